import csv
import hashlib
import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from precisionlab.cli import app
from precisionlab.lab import reports, tables

from support import ROOT

FORMAT_1 = ROOT / "tests" / "cli" / "format_1"

SCRIPT = """
from pathlib import Path

import precisionlab as pl
from precisionlab import lab

Path("ran").touch()

def trial(n, arithmetic):
    from helper import DIVISOR

    start = int(Path(__file__).with_name("start.txt").read_text())
    total = (pl.ones(start + n, arithmetic) / DIVISOR).sum()
    # Points have from 0 to 2 rows, and only one of them makes `k` a column of floats.
    return [{"k": k if n != 5 else 0.5, "total": total} for k in range(n % 3)]

experiment = lab.Experiment(
    question="Sums?",
    trial=trial,
    grid={"n": range(12), "arithmetic": ["fp16", "bf16:rounding=stochastic"]},
    inputs=["start.txt"],
)
"""


def cli(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def verify(*arguments, status=0):
    return cli("verify", *arguments, "--jobs", 1, status=status)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def folder():
    """A user's report, with its sources gone."""
    Path("work").mkdir()
    Path("work/mine.py").write_text(SCRIPT)
    Path("work/helper.py").write_text("DIVISOR = 3")
    Path("work/start.txt").write_text("100")
    cli("run", "work/mine.py", "--jobs", 1)
    shutil.rmtree("work")
    Path("ran").unlink()
    return Path("reports/mine")


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def change_a_digit(folder, row, column, rehash):
    lines = list(csv.reader((folder / "results.csv").read_text().splitlines()))
    cell = lines[row][place := lines[0].index(column)]
    lines[row][place] = cell[:-1] + str((int(cell[-1]) + 1) % 10)
    with (folder / "results.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
    if rehash:
        digest = hashlib.sha256((folder / "results.csv").read_bytes()).hexdigest()
        edit_manifest(folder, lambda manifest: manifest["files"].update({"results.csv": digest}))
    return f"column {column}: stored {lines[row][place]}, computed {cell}"


def test_a_script_runs_only_when_asked(folder):
    assert "--run-script" in verify(folder, status=2)
    edit_manifest(folder, lambda manifest: manifest["settings"].update(shipped=True))
    verify(folder, status=2)
    assert not Path("ran").exists()
    before = sorted(folder.rglob("*"))
    assert "24 of 24 rows" in verify("reports", "--run-script")
    assert Path("ran").exists()
    assert sorted(folder.rglob("*")) == before


@pytest.mark.parametrize("name", ["mine.py", "helper.py", "start.txt"])
def test_a_changed_input_fails_and_is_not_run(folder, name):
    with (folder / "inputs" / name).open("a") as file:
        file.write("\n")
    assert f"inputs/{name} does not match" in verify(folder, "--run-script", status=1)
    assert not Path("ran").exists()


@pytest.mark.parametrize("rehash", [False, True])
def test_one_changed_digit_is_found_and_named(folder, rehash):
    expected = change_a_digit(folder, 7, "total", rehash)
    edit_manifest(folder, lambda manifest: manifest["versions"].update(numpy="1.0.0"))
    output = verify(folder, "--run-script", *["--sample", 1] * (not rehash), status=1)
    assert f"row 7 (n=4, arithmetic=fp16), {expected}" in output
    assert "numpy 1.0.0 then" in output
    assert ("does not match its hash" in output) != rehash


def test_samples_are_seeded_and_compare_the_right_rows(folder):
    def caught(seed):
        arguments = "--sample", "9", str(folder), "--seed", str(seed), "--run-script"
        return CliRunner().invoke(app, ["verify", *arguments]).exit_code

    assert [caught(seed) for seed in range(8)] == [0] * 8
    change_a_digit(folder, 7, "total", rehash=True)
    outcomes = [caught(seed) for seed in range(8)]
    assert set(outcomes) == {0, 1}
    assert outcomes == [caught(seed) for seed in range(8)]


def test_a_shipped_study_needs_no_flag_even_on_another_grid():
    grid = "--grid", "n=16,100", "--grid", "seed=3", "-a", "half:rounding=stochastic"
    assert "left out" in cli("run", "rounding_modes", *grid, "--jobs", 1, status=0)
    assert not Path("reports/rounding_modes/inputs").exists()
    assert "2 of 2 rows" in verify("reports/rounding_modes")
    assert "1 of 2 rows" in verify("reports/rounding_modes", "--sample", 1)


def test_an_analysis_verifies_without_its_original_files():
    header = "%%MatrixMarket matrix array real general\n"
    for name, text in {"A": "2 2\n4\n0.1\n0.3\n3\n", "b": "2 1\n0.7\n1\n"}.items():
        Path(name).mkdir()
        Path(name, "data.mtx").write_text(header + text)
    cli("analyze", "A/data.mtx", "--rhs", "b/data.mtx", "-a", "fp16", "--out", "out")
    shutil.rmtree("A")
    shutil.rmtree("b")
    verify("out")
    expected = change_a_digit(Path("out"), 1, "backward_error", rehash=True)
    assert expected in verify("out", status=1)


def test_a_folder_of_format_version_1_still_opens():
    assert "8 of 8 rows" in verify(FORMAT_1, "--run-script")
    manifest = reports.open_manifest(FORMAT_1)
    table = tables.read_table((FORMAT_1 / "results.csv").read_bytes(), manifest["columns"])
    assert table.total[table.arithmetic == "fp16"].tolist() == [1000, 1000, 2048, 2048]

    folder = Path(shutil.copytree(FORMAT_1, "elsewhere"))
    edit_manifest(folder, lambda manifest: manifest["versions"].update(numba="0.1", gone="2"))
    output = verify(folder, "--run-script")
    assert "numba 0.1 then" in output
    assert "gone 2 then, absent now" in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "newer precisionlab"),
        ({"format": "other"}, "no precisionlab report"),
        ({"files": []}, "damaged"),
        ({"files": {"../outside": "0"}}, "outside the folder"),
        ({"inputs": {}, "name": "inputs/stagnation.py"}, "ships no study"),
    ],
)
def test_unusable_manifests(change, message):
    folder = Path(shutil.copytree(FORMAT_1, "copy"))
    edit_manifest(folder, lambda manifest: manifest.update(change))
    assert message in verify(folder, status=2)


def test_missing_things():
    assert "not a folder" in verify("absent", status=2)
    assert "no precisionlab report" in verify(".", status=2)
    assert "count from 1" in verify(FORMAT_1, "--sample", 0, status=2)
    shutil.copytree(FORMAT_1, "copy", ignore=shutil.ignore_patterns("results.csv"))
    assert "results.csv is missing" in verify("copy", "--run-script", status=1)
