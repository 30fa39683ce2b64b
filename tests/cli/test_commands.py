import hashlib
import json
import pkgutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from precisionlab.cli import app

SCRIPT = """
from precisionlab import lab

def trial(n):
    return {{"square": {square}}}

def squares(table):
    figure, (axes,) = lab.new_figure("Is $x_ < y?")
    axes.plot(table.n, table.square)
    return figure

experiment = lab.Experiment(
    question="<script>alert(1)</script> | *why*?",
    trial=trial,
    grid={{"n": [1, 2, 3]}},
    quick={{"n": [2]}},
    figures=[squares],
    claims=[lambda table: lab.Claim("Squares", (table.square == table.n**2).all(), "seen")],
)
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cli(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def snapshot():
    files = [Path("reports/index.html"), *Path("reports/mine").rglob("*")]
    return {path: path.read_bytes() for path in files if path.is_file()}


def run_script(square="n * n", *options, status=0):
    Path("mine.py").write_text(SCRIPT.format(square=square))
    return cli("run", "mine.py", "--jobs", 1, *options, status=status)


@pytest.mark.exhaustive
def test_the_shipped_studies_run_and_their_claims_hold():
    cli("run", "--all", "--quick", "--jobs", 1)
    for study in json.loads(cli("list", "experiments", "--json").stdout):
        folder = Path("reports", study["name"])
        manifest = json.loads((folder / "manifest.json").read_text())
        assert manifest["claims"]
        assert manifest["figures"]
        for name, digest in manifest["files"].items():
            assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
        assert f"{study['name']}/results.csv" in Path("reports/index.html").read_text(
            encoding="utf-8"
        )


def test_a_users_script():
    run_script()
    assert (
        Path("reports/mine/results.csv").read_text() == "n,status,square\n1,ok,1\n2,ok,4\n3,ok,9\n"
    )
    for page in ("reports/index.html", "reports/mine/README.md"):
        assert "<script>" not in Path(page).read_text(encoding="utf-8")
    Path("reports/mine/notes.txt").write_text("mine")
    assert "NO" in run_script("n + 1", "--quick", status=1).stdout
    assert Path("reports/mine/notes.txt").read_text() == "mine"


def test_bad_input_damages_no_earlier_report():
    run_script()
    before = snapshot()
    assert "would replace the axis" in run_script("1, 'n': 0", status=2).stderr
    assert "mine.py, line 18: AttributeError" in run_script("1} and {'m': 0", status=2).stderr
    assert "SyntaxError" in run_script("1 +* 2", status=2).stderr
    assert "did you mean 'strassen'" in cli("run", "strasen", status=2).stderr
    assert "No such file" in cli("run", "absent.py", status=2).stderr
    assert snapshot() == before


def test_a_trial_that_raises_is_a_row():
    assert "ZeroDivisionError" in run_script("n * n + 0 // (n - 2)", status=1).stdout
    rows = Path("reports/mine/results.csv").read_text().splitlines()
    assert rows[0] == "n,status,square,exception"
    assert rows[2].startswith('2,error,,"ZeroDivisionError')
    assert rows[2].endswith('(mine.py, line 5)"')
    assert rows[3] == "3,ok,9,"
    # With no column to draw or judge, the rows are still written.
    assert "Figure 1 (squares): left out" in run_script("1 / 0", status=1).stdout
    assert Path("reports/mine/results.csv").read_text().count("ZeroDivisionError") == 3


def test_a_grid_from_the_command_line():
    run_script("n * n", "--grid", "n=7,4..5,7")
    assert Path("reports/mine/results.csv").read_text().split()[1:] == [
        "7,ok,49",
        "4,ok,16",
        "5,ok,25",
    ]
    command = json.loads(Path("reports/mine/manifest.json").read_text())["command"]
    assert command == "precisionlab run mine.py --grid n=7,4..5,7"
    for grid, message in {
        "m=1": "no axis is named 'm'",
        "n=big": "such as 1, 2, 3, not 'big'",
        "n=1.5": "not '1.5'",
        "n=5..1": "is empty",
        "n": "AXIS=VALUE",
    }.items():
        assert message in run_script("n * n", "--grid", grid, status=2).stderr
    assert "fp17" in cli("run", "rounding_modes", "-a", "fp17", status=2).stderr


def test_replot_redraws_without_computing():
    run_script()
    before = snapshot()
    cli("run", "mine.py", "--replot")
    assert snapshot() == before
    script = SCRIPT.format(square="1 / 0").replace("axes.plot", "axes.loglog")
    Path("mine.py").write_text(script)
    cli("run", "mine.py", "--replot")
    changed = {path.name for path, content in snapshot().items() if content != before[path]}
    assert "squares.png" in changed
    assert not changed & {"results.csv", "mine.py"}
    cli("verify", "reports/mine", "--run-script", "--jobs", 1)

    Path("reports/mine/results.csv").write_text("n,status,square\n1,ok,2\n")
    assert "has changed" in cli("run", "mine.py", "--replot", status=2).stderr
    assert "no precisionlab report" in cli("run", "strassen", "--replot", status=2).stderr


@pytest.mark.parametrize("path", ["reports/mine/thesis.tex", "reports/index.html", "reports"])
def test_other_peoples_files_are_never_replaced(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("precious")
    run_script(status=2)
    assert Path(path).read_text() == "precious"


def test_lists():
    for topic in ("experiments", "algorithms", "arithmetics", "matrices"):
        for item in json.loads(cli("list", topic, "--json").stdout)[:2]:
            assert item["name"] in cli("list", topic).stdout
    for item in json.loads(cli("list", "algorithms", "--json").stdout):
        assert callable(pkgutil.resolve_name(item["function"]))
    cli("list", "colours", status=2)


def test_show():
    lines = " ".join(cli("show", "0.1", "-a", "fp16").stdout.split())
    half = np.float16(0.1)
    assert f"stored {float(half)} digits 1.1001100110 x 2^-4 error -2.44140...e-05" in lines
    assert (
        f"next below {float(np.nextafter(half, 0))} next above {float(np.nextafter(half, 1))}"
        in lines
    )
    assert "-448 (overflow)" in cli("show", "-1e999999999", "-a", "e4m3:saturate=on").stdout
    for spec in ("exact", "dd", "posit:bits=8", "fixed:integer=2:fraction=4", "float:base=100:t=2"):
        assert "error" in cli("show", "1/3", "-a", spec).stdout
    assert "not a number" in cli("show", "pie", status=2).stderr
