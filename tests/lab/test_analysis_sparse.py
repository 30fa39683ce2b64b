import numpy as np
import pytest
import scipy.sparse

import precisionlab as pl
from precisionlab import lab
from precisionlab.lab.analysis.search import roundoff
from precisionlab.lab.analysis.sparse import plan, recipes
from precisionlab.lab.analysis.sparse import reference as references
from precisionlab.lab.analysis.sparse.system import SparseSystem


def matrix(kind):
    A = pl.gallery.poisson(4).to_numpy()
    scales = np.logspace(0, 1, 16)[:, None]
    changes = {"definite": 0.1, "indefinite": -1.1, "complex": 1j}
    return A + changes[kind] * np.eye(16) if kind in changes else scales * (A + np.triu(A) / 3)


@pytest.mark.parametrize("kind", ["definite", "indefinite", "general", "complex"])
def test_each_recipe_is_its_code_and_its_estimates_are_the_certified_errors(kind):
    dense, b = matrix(kind), pl.gallery.rand((16,), seed=1).to("exact")
    system, specs = SparseSystem(A := pl.SparseMatrix(dense, "exact"), b), ["fp16", "fp64"]
    runner = recipes.Runner(system, 1e-8)
    for recipe in plan.candidates(system, specs, specs, 1e-8)[0]:
        row = runner.attempt(recipe, np.inf)
        exec("\n".join(recipes.code_lines(recipe, row)), names := {"pl": pl, "A": A, "b": b})
        assert row["forward_error"] == pl.measure.forward_error(dense, names["x"], b)
        assert row["backward_error"] == pl.measure.backward_error(dense, names["x"], b)
        assert row["forward_error"] <= 1e-8 or roundoff(recipe.arithmetic) > 1e-8
    for name, p in ("1", 1), ("inf", np.inf):
        assert 1 / 3 < system.condition_numbers[name] / abs(np.linalg.cond(dense, p)) < 1.06


def test_a_matrix_too_large_for_any_factorization(monkeypatch):
    monkeypatch.setattr(references, "_MOST_FACTOR_WORK", 0)
    result = lab.analyze(A := matrix("definite"), b := np.arange(16), sparse=True)
    exec(result.code, names := {"A": A, "b": b})
    assert result.forward_error == pl.measure.forward_error(A, names["x"], b) <= 1e-6
    assert "only Krylov solvers" in result.notices[-1]


def test_a_singular_matrix_gets_no_forward_error():
    A = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
    result = lab.analyze(pl.array(A, "exact") / 10, [1, 0, -1], sparse=True)
    assert (result.met, result.reason) == (False, "no-reference")
    assert result.table.forward_error.isna().all()
    empty_column = lab.analyze([[1, 0], [1, 0]], sparse=True)
    assert {empty_column.reason, *empty_column.table.status} == {"singular"}


def test_too_few_digits():
    result = lab.analyze(matrix("general"), np.arange(16), sparse=True, target=1e-20)
    assert (result.met, result.reason) == (False, "conditioning")


@pytest.mark.exhaustive
def test_a_large_matrix_stays_sparse(monkeypatch):
    monkeypatch.delattr(pl.SparseMatrix, "to_dense")
    A = pl.gallery.poisson(51, sparse=True).to_scipy()
    result = lab.analyze(A, b := np.cos(np.arange(51**2) / 300))
    exec(result.code, names := {"A": A, "b": b})
    truth = scipy.sparse.linalg.spsolve(A, b)
    error = np.abs(names["x"].to_numpy() - truth).max() / np.abs(truth).max()
    assert (result.route, result.met) == ("sparse", True)
    assert error == pytest.approx(result.forward_error, abs=1e-11)
