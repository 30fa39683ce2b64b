import pickle

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.sparse.operators import as_operator

from conformance import fingerprint

SPECS = ["fp16", "fp64", "fp16:fma=on", "bf16:accumulate=fp32", "float:base=10:t=4", "mp:bits=80"]


def problem(spec, is_complex=False, n=9):
    rng, i = np.random.default_rng(0), 1j if is_complex else 0
    entries = (rng.normal(size=(n, n)) + i * rng.normal(size=(n, n))) * (rng.random((n, n)) < 0.4)
    return pl.array(entries + 3 * np.eye(n), spec), pl.array(rng.normal(size=(n, 2)) + i, spec)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("spec", SPECS)
def test_operations_round_as_dense_ones(spec, is_complex):
    D, X = problem(spec, is_complex)
    A, y, z = pl.SparseMatrix(D), X.copy(), X.copy()
    y.subtract_product(A, y)
    z.subtract_product(D, z)
    pairs = [(y, z), (A @ X[:, 0], D @ X[:, 0]), (A @ A, D @ D), (A - A.T, D - D.T)]
    pairs += [(X[0, 0] * A, X[0, 0] * D), (A[[2, 1]][:, 1:4], D[[2, 1]][:, 1:4])]
    pairs += [(pickle.loads(pickle.dumps(A)), D), (A.diagonal(-2), D.diagonal(-2))]
    for lower in () if "accumulate" in spec else (False, True):
        solve = pl.sparse.solve_triangular, pl.linalg.solve_triangular
        pairs += [(solve[0](A, X, lower=lower), solve[1](D, X, lower=lower))]
    for ours, dense in pairs:
        assert (pl.array(ours, spec) == dense).all()


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero", "fp16:rounding=stochastic:seed=1"])
def test_overflow_has_the_reference_bits_and_flag(spec):
    def run(backend):
        D, X = problem(pl.arithmetic(spec, backend=backend))
        X[5] = 60000
        with pl.watch_overflow() as watch:
            return fingerprint(pl.SparseMatrix(D) @ X), watch.overflow

    assert run("auto") == run("reference")
    assert run("auto")[1]
    with pytest.raises(pl.Breakdown, match="overflow"):
        pl.sparse.solve_triangular(pl.SparseMatrix([[0.01]], spec), [60000])


def test_an_operator_scales_into_its_range():
    D, X = problem("fp16")
    tiny = X.to("fp64") * 1e-30
    product = as_operator(pl.SparseMatrix(D)).apply_adjoint(tiny)
    assert pl.measure.relative_error(product, D.to("fp64").T @ tiny) < 2e-3


@pytest.mark.parametrize("kind", ["normwise", "componentwise"])
def test_backward_error_is_the_dense_one(kind):
    D, X = problem("fp32", True)
    D[3] = 0
    errors = [pl.measure.backward_error(A, X, D @ X, kind) for A in (pl.SparseMatrix(D), D)]
    assert 0 < errors[0] == errors[1]


@pytest.mark.parametrize("name", ["A.mtx", "A.mtx.gz", "A.npz", "A.mat"])
def test_files_keep_a_matrix_too_large_to_be_dense(tmp_path, name):
    shape = (300_000, 200_000)
    A = pl.SparseMatrix.from_triplets([7, 0, 7], [1, 199_999, 1], [0.1, 2j, 3], shape, "fp16")
    pl.io.write_matrix(tmp_path / name, A)
    assert fingerprint(pl.io.read_matrix(tmp_path / name, "fp16", sparse=True)) == fingerprint(A)
    with pytest.raises(pl.io.MatrixFileError, match="dense"):
        pl.io.read_matrix(tmp_path / name)


def test_gallery():
    assert pl.io.read_matrix("gallery:poisson:300", sparse=True).nnz == 5 * 300**2 - 4 * 300
    options = {"boundary": "neumann", "symmetric": True}
    T = pl.gallery.second_difference(5, sparse=True, **options)
    assert (T.to_dense() == pl.gallery.second_difference(5, **options)).all()


def test_a_matrix_unit_takes_blocks_of_stored_entries():
    spec = "fp32:unit=v100-fp16"
    D, x = pl.gallery.randn((3, 6), spec, seed=0), pl.gallery.randn((12,), spec, seed=1)
    spread = pl.zeros((3, 12), spec)
    spread[:, ::2] = D
    assert (pl.SparseMatrix(spread) @ x == D @ x[::2]).all()
