import json

import numpy as np
import pytest
import scipy.io

import precisionlab as pl
from precisionlab import lab
from precisionlab.io.regression import read_regression
from precisionlab.lab.analysis.least_squares import recipes
from precisionlab.lab.analysis.least_squares.problem import Problem

from support import DATA, needs_data


def error(x, truth):
    return np.abs(x.to_numpy() - truth).max() / np.abs(truth).max()


@pytest.mark.parametrize("shape", [(9, 3), (3, 9)])
@pytest.mark.parametrize("sides", [(), (2,)])
def test_every_recipe_is_its_code(shape, sides):
    rng, specs = np.random.default_rng(0), ["fp16", "fp32", "fp64"]
    A, b = (pl.array(1e6 * rng.normal(size=s), "exact") for s in (shape, (shape[0], *sides)))
    problem = Problem(A, b)
    found = recipes.candidates(problem, specs, specs, 1e-6)
    assert any(r.scaling != "none" and not r.working for r in found)
    for recipe in found:
        if (recipe.arithmetic, recipe.scaling) != ("fp16", "none"):
            exec(
                "\n".join(recipes.code_lines(recipe, problem)), names := {"pl": pl, "A": A, "b": b}
            )
            assert (names["x"] == recipes.run(recipe, problem).x).all()
            assert error(names["x"], np.linalg.pinv(A.to_numpy()) @ b.to_numpy()) < 0.02


def test_a_wide_matrix_is_a_minimum_norm_problem():
    A, b = np.array([[1, 2j, 3], [4, 5, 0.7]]), np.array([1, 0.3])
    result = lab.analyze(A, b, target=1e-12)
    exec(result.code, names := {"A": A, "b": b})
    assert result.problem == "minimum-norm"
    assert error(names["x"], np.linalg.pinv(A) @ b) < 1e-12


def test_a_large_residual_is_named_as_the_cause():
    A, b = [[1, 1], [1, "1.001"], [1, "0.999"]], [-199, "101.001", "100.999"]
    result = lab.analyze(A, b, target=1e-6, arithmetics="fp32")
    assert (result.reason, "κ² dominates" in result.verdict) == ("conditioning", True)
    assert json.loads(result.to_json())["sensitivity"]["residual_norm"] == pytest.approx(6e4**0.5)


def test_a_given_solution():
    result = lab.analyze([[1], [1]], [1, 3], solution=[2.5], target=0.01)
    assert (result.forward_error, result.met) == (0.25, False)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,1.5\n1,2\n2,4\n",
        "Results for y\n\ny;x\n1,5;0\n2;1\n4;2\nSource: lab\n",
        "# x y\n0 1.5\n1 2\n2 4\n",
        ",x,y\n0,0,1.5\n1,1,2\n2,2,4\n",
        '"x" "y"\n"1" 0 1.5\n"2" 1 2\n"3" 2 4\n',
    ],
)
@pytest.mark.filterwarnings("ignore::precisionlab.io.MatrixFileWarning")
def test_a_line_is_fitted_however_the_table_is_written(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    found = lab.analyze(path, response="y").coefficients
    assert found[["name", "value"]].values.tolist() == [["(intercept)", 1.25], ["x", 1.25]]
    assert lab.analyze(path, response="y", intercept=False).coefficients.value.tolist() == [2]


def test_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in ["id", "x", "y"], ["a", 0.1, 1], ["b", 2, 3]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    data = read_regression(tmp_path / "t.xlsx", "y", row_labels=True)
    assert (data.A.to_numpy().tolist(), data.names) == ([[1, 0.1], [1, 2]], ("(intercept)", "x"))


def test_the_redundant_column_is_named(tmp_path):
    (path := tmp_path / "t.csv").write_text("day,night,y\n1,0,3\n0,1,4\n1,0,5\n0,1,7\n")
    result = lab.analyze(path, response="y")
    assert (result.reason, result.rank, result.met) == ("rank-deficient", 2, False)
    assert "column 'night'" in result.verdict


@needs_data
@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["illc1033", "well1033"])
def test_verdicts_on_the_surveying_problems(name, capsys):
    paths = [DATA / f"matrices/{name}{part}.mtx" for part in ("", "_rhs1")]
    A, b = scipy.io.mmread(paths[0], spmatrix=False).toarray(), scipy.io.mmread(paths[1]).ravel()
    truth, (squares,), _, sigma = np.linalg.lstsq(A, b)
    result = lab.analyze(*paths)
    exec(result.code, names := {})
    assert float(capsys.readouterr().out) == result.forward_error <= 1e-6
    assert error(names["x"], truth) == pytest.approx(result.forward_error, abs=1e-10)
    kappa = sigma[0] / sigma[-1]
    term = kappa**2 * squares**0.5 / (sigma[0] * np.linalg.norm(truth))
    assert result.condition_numbers["2"] == pytest.approx(kappa)
    assert result.sensitivity["residual_term"] == pytest.approx(term, rel=1e-5)
