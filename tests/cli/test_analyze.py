from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from typer.testing import CliRunner

import precisionlab as pl
from precisionlab.cli import app

from support import DATA, needs_data


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cli(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def analyze(matrix, *options):
    cli("analyze", matrix, *options, "--out", "out")
    return pd.read_csv("out/results.csv").set_index("arithmetic")


def test_errors_include_the_cost_of_storing_the_file():
    pl.io.write_matrix("A.mtx", pl.array([["1.04"]], "exact"))
    pl.io.write_matrix("b.mtx", pl.array([1], "exact"))
    table = analyze(
        "A.mtx", "--rhs", "b.mtx", "-a", "float:base=10:t=2", "-a", "exact", "-a", "mp:bits=2000"
    )
    assert table.forward_error.tolist()[:2] == [0.04, 0]
    assert "e-60" in Path("out/results.csv").read_text()


def test_failures_are_rows():
    pl.io.write_matrix("B.mtx", pl.array([["1e6", 3], [1, "0.7"]], "exact"))
    assert analyze("B.mtx", "-a", "fp16", "-a", "mp:bits=1100").status.tolist() == [
        "overflow",
        "ok",
    ]
    pl.io.write_matrix("W.mtx", pl.gallery.wilkinson_growth(20))
    assert analyze("W.mtx", "-a", "fp16:rounding=zero", "-a", "fp32").status.tolist() == [
        "overflow",
        "ok",
    ]
    pl.io.write_matrix("S.mtx", pl.array(np.arange(1, 10).reshape(3, 3), "exact") / 10)
    assert set(analyze("S.mtx").status) == {"singular"}
    pl.io.write_matrix("N.mtx", pl.array([[1, 1j], [1, 1.00001j]]))
    assert analyze("N.mtx", "-a", "fp16", "-a", "fp64").status.tolist() == ["singular", "ok"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.mtx"], "absent.mtx: No such file"),
        (["A.mtx", "-a", "fp17"], "unknown name 'fp17'"),
        (["b.mtx"], "must be square"),
        (["A.mtx", "--rhs", "b.mtx"], "does not fit"),
        (["cut.mtx"], "line 6: the header states 4 entries, but the file has 3"),
        (["."], "directory"),
    ],
)
def test_bad_input_to_analyze(arguments, cause):
    pl.io.write_matrix("A.mtx", pl.eye(2))
    pl.io.write_matrix("b.mtx", pl.ones(3))
    Path("cut.mtx").write_text(Path("A.mtx").read_text()[:-2])
    (message,) = cli("analyze", *arguments, "--out", "out", status=2).stderr.splitlines()
    assert cause in message
    assert not Path("out").exists()


@needs_data
@pytest.mark.parametrize(("name", "fp16"), [("west0479", "overflow"), ("494_bus", "ok")])
def test_real_matrices(name, fp16):
    path = DATA / f"matrices/{name}.mtx"
    table = analyze(path, "-a", "fp16", "-a", "fp32", "-a", "fp64")
    assert table.status.tolist() == [fp16, "ok", "ok"]
    # The same elimination in NumPy's float32, whose errors binary64 is fine enough to measure.
    exact = scipy.io.mmread(path, spmatrix=False).toarray()
    b = exact.sum(axis=1)
    M = np.column_stack([exact, pl.io.read_matrix(path, "exact").sum(axis=1).to_numpy()]).astype(
        np.float32
    )
    for k in range(len(M)):
        p = k + np.abs(M[k:, k]).argmax()
        M[[k, p]] = M[[p, k]]
        M[k + 1 :, k + 1 :] -= np.outer(M[k + 1 :, k] / M[k, k], M[k, k + 1 :])
    x = M[:, -1]
    for k in reversed(range(len(M))):
        x[k] /= M[k, k]
        x[:k] -= M[:k, k] * x[k]
    scale = np.abs(exact).sum(axis=1).max() * np.abs(x).max() + np.abs(b).max()
    assert table.forward_error["fp32"] == pytest.approx(np.abs(x - np.float64(1)).max(), rel=1e-7)
    assert table.backward_error["fp32"] == pytest.approx(
        np.abs(b - exact @ x).max() / scale, rel=1e-6
    )
