import itertools
import pickle

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precisionlab as pl
from precisionlab.gallery.laplacians import poisson, second_difference

BOUNDARIES = ["dirichlet", "mixed", "neumann", "periodic"]


def normal(*shape, spec="fp64"):
    return pl.array(np.random.default_rng(shape).normal(size=shape), spec)


def test_the_books_four_matrices():
    ends = {
        "dirichlet": ([2, -1, 0, 0, 0], [0, 0, 0, -1, 2]),
        "mixed": ([2, -1, 0, 0, 0], [0, 0, 0, -2, 2]),
        "neumann": ([2, -2, 0, 0, 0], [0, 0, 0, -2, 2]),
        "periodic": ([2, -1, 0, 0, -1], [-1, 0, 0, -1, 2]),
    }
    inner = [[-1, 2, -1, 0, 0], [0, -1, 2, -1, 0], [0, 0, -1, 2, -1]]
    for boundary, (first, last) in ends.items():
        assert (second_difference(5, boundary=boundary) == [first, *inner, last]).all()


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_eigensystems(boundary, symmetric):
    for n in (1, 2, 3, 4, 13, 16)[boundary == "neumann" :]:
        T = second_difference(n, boundary=boundary, symmetric=symmetric).to_numpy()
        system = pl.linalg.eig_second_difference(n, boundary=boundary, symmetric=symmetric)
        system = pickle.loads(pickle.dumps(system))
        values, V = system.values.to_numpy(), system.vectors.to_numpy()
        assert np.isrealobj(V)
        assert abs(np.sort(values) - np.sort(scipy.linalg.eigvals(T).real)).max() < 1e-13
        assert abs(T @ V - V * values).max() < 1e-13
        assert abs(system.inverse(system.vectors, axis=0).to_numpy() - np.eye(n)).max() < 1e-14
        if symmetric:
            assert (T == T.T).all()
            assert abs(np.triu(V.T @ V, 1)).max() < 1e-13


def test_small_eigenvalues_are_correctly_rounded():
    with mpmath.workprec(200):
        truth = [4 * mpmath.sinpi(mpmath.mpf(j) / 602) ** 2 for j in range(1, 301)]
    for spec in ("fp16", "fp64"):
        assert (pl.linalg.eig_second_difference(300, spec).values == pl.array(truth, spec)).all()


@pytest.mark.parametrize(("first", "second"), list(itertools.product(BOUNDARIES, repeat=2)))
def test_every_pair_of_boundaries(first, second):
    T1, T2 = second_difference(11, boundary=first), second_difference(6, boundary=second)
    U = normal(11, 6)
    B = T1 @ U + U @ T2.T
    if {first, second} <= {"neumann", "periodic"}:
        with pytest.raises(pl.Breakdown) as failure:
            pl.linalg.solve_poisson(B, boundary=(first, second))
        assert (failure.value.status, failure.value.step) == ("singular", 0)
        weights = np.ones(B.shape)
        weights[[0, -1]] /= 1 + (first == "neumann")
        weights[:, [0, -1]] /= 1 + (second == "neumann")
        U, B = U - np.average(U.to_numpy(), weights=weights), B + 3
    solution = pl.linalg.solve_poisson(B, boundary=(first, second), singular="lstsq")
    assert not solution.is_complex
    assert pl.measure.relative_error(solution, U) < 1e-13


def test_the_poisson_matrix_and_a_cube():
    B = normal(9, 9)
    U = pl.linalg.solve_poisson(B)
    assert pl.measure.backward_error(poisson(9), U.ravel(), B.ravel()) < 1e-15
    V = np.pad(pl.linalg.solve_poisson(pl.ones((3, 4, 5))).to_numpy(), 1)
    laplacian = 6 * V - sum(np.roll(V, step, axis) for step in (1, -1) for axis in range(3))
    assert abs(laplacian[1:-1, 1:-1, 1:-1] - 1).max() < 1e-13


def test_a_fine_grid_stays_in_range_in_fp16():
    k = np.arange(1, 256)
    u = pl.linalg.solve_poisson(pl.ones(255, "fp16"))
    assert pl.measure.relative_error(u, k * (256 - k) / 2) < 0.01


@pytest.mark.parametrize("n", [1, 2, 3, 64, 101])
def test_circulant_systems_agree_with_scipy(n):
    real, imaginary = normal(n, 2).T
    for c, b in itertools.product([real, real + 1j * imaginary], [normal(n), 1j * normal(n, n)]):
        x = pl.linalg.solve_circulant(c, b)
        truth = scipy.linalg.solve(scipy.linalg.circulant(c.to_numpy()), b.to_numpy())
        assert pl.measure.relative_error(x, truth) < 1e-12
        assert x.is_complex == np.iscomplexobj(truth)


def test_a_long_circulant_in_fp16_is_not_taken_for_singular():
    c, b = pl.zeros(1024, "fp16"), normal(1024, spec="fp16")
    c[[0, 1, -1]] = [4, 1, -2]
    truth = scipy.linalg.solve_circulant(c.to_numpy(), b.to_numpy())
    assert pl.measure.relative_error(pl.linalg.solve_circulant(c, b), truth) < 0.01


@pytest.mark.parametrize("c", [[1, 1, 0, 0], [1, 1, 1], [5, -7, 1, 3, -2], [0, 0]])
def test_singular_circulants(c):
    b = np.arange(1.0, len(c) + 1)
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.solve_circulant(pl.array(c), b)
    assert failure.value.status == "singular"
    x = pl.linalg.solve_circulant(pl.array(c), b, singular="lstsq")
    truth = scipy.linalg.pinv(scipy.linalg.circulant(c), rtol=1e-10) @ b
    assert abs(x.to_numpy() - truth).max() < 1e-14


def test_the_identity_is_not_singular_in_an_8_bit_format():
    x = pl.linalg.solve_circulant(pl.eye(16, "e5m2")[0], np.ones(16))
    assert (x == 1).all()


def test_tol_is_compared_with_the_modulus():
    c = pl.array([3 + 4j])
    assert pl.linalg.solve_circulant(c, [3 + 4j], tol=4.5)[0] == 1
    with pytest.raises(pl.Breakdown, match="singular"):
        pl.linalg.solve_circulant(c, [1], tol=5)


def test_eigenvalues_that_cancel_in_a_kronecker_sum():
    first, second = (pl.linalg.eig_circulant(pl.array(c)) for c in ([3, 1], [-1, 1]))
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.solve_kronecker_sum([first, second], np.ones((2, 2)))
    assert (failure.value.status, failure.value.step) == ("singular", 3)


def test_several_right_hand_sides_get_the_bits_of_each_alone():
    systems = [pl.linalg.eig_second_difference(n, "fp16", boundary="mixed") for n in (3, 4)]
    B = normal(3, 4, 2, spec="fp16")
    U = pl.linalg.solve_kronecker_sum(systems, B)
    for k in range(2):
        assert (U[..., k] == pl.linalg.solve_poisson(B[..., k], boundary="mixed")).all()


def test_costs_grow_like_n_log_n():
    def operations(function, *arguments):
        with pl.count_operations() as counts:
            function(*arguments)
        return counts.operations.total()

    small, large = (operations(pl.linalg.solve_poisson, normal(n, n)) for n in (15, 31))
    assert large < 5.5 * small  # a dense transform along each axis would give nearly 9
    assert operations(pl.linalg.solve_circulant, normal(256), normal(256)) < 20 * 256 * 8


def test_overflow_and_misuse():
    with pytest.raises(pl.Breakdown) as failure:
        pl.linalg.solve_poisson(1000 * pl.ones(31, "fp16:rounding=zero"))
    assert failure.value.status == "overflow"
    with pytest.raises(ValueError, match="does not fit"):
        pl.linalg.solve_circulant(normal(4), [1, 2, 3])
    with pytest.raises(ValueError, match="must be a vector"):
        pl.linalg.solve_circulant(normal(2, 2), [1, 2])
    with pytest.raises(ValueError, match="tol must be"):
        pl.linalg.solve_circulant(normal(2), [1, 2], tol=-1)
    with pytest.raises(ValueError, match="3 boundaries"):
        pl.linalg.solve_poisson(normal(2, 2), boundary=["mixed"] * 3)
    with pytest.raises(ValueError, match="boundary must be"):
        pl.linalg.solve_poisson(normal(2), boundary="robin")
    with pytest.raises(ValueError, match="at least 2"):
        pl.linalg.solve_poisson(normal(1), boundary="neumann")
    with pytest.raises(TypeError, match="FastEigensystem"):
        pl.linalg.solve_kronecker_sum([pl.eye(2)], [1, 2])
    with pytest.raises(TypeError, match="cannot mix"):
        pl.linalg.eig_second_difference(2, "fp16").solve(normal(2))
