import errno
import os
import pickle
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from typer.testing import CliRunner

from precisionlab.cli import app
from precisionlab.lab import folders, provenance

SCRIPT = """
import os
from fractions import Fraction
from pathlib import Path

import precisionlab as pl
from precisionlab import lab

AT_LOAD = int(Path("at_load.txt").read_text())

def trial(n):
    import helper

    with open("calls", "a") as log:
        print(n, file=log)
    if os.environ.get("FAIL") == str(n):
        raise MemoryError
    if os.environ.get("INTERRUPT") == str(n):
        raise KeyboardInterrupt
    value = n + AT_LOAD + helper.TERM + int(Path("in_trial.txt").read_text()) + 0
    return {"value": value, "tiny": pl.array("1e-400", "mp"), "third": Fraction(1, 3), "z": 1j}

experiment = lab.Experiment(question="?", trial=trial, grid={"n": [1, 2, 3]})
"""
RESULTS = Path("reports/mine/results.csv")
DATABASE = Path("reports/.precisionlab/mine.sqlite")


@pytest.fixture(autouse=True)
def _with_a_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"mine.py": SCRIPT, "helper.py": "TERM = 0", "at_load.txt": "0", "in_trial.txt": "0"}
    for name, text in files.items():
        Path(name).write_text(text)


def computed(*options, status=0, **environment):
    """Run the script, and return the points at which its trial was called."""
    Path("calls").write_text("")
    arguments = ["run", "mine.py", "--jobs", "1", *options]
    result = CliRunner().invoke(app, arguments, env=environment, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return list(map(int, Path("calls").read_text().split()))


def report():
    return {path: path.read_bytes() for path in RESULTS.parent.rglob("*") if path.is_file()}


def test_a_rerun_computes_only_what_is_missing():
    assert computed(INTERRUPT="2", status=130) == [1, 2]
    assert computed(FAIL="2", status=1) == [2, 3]
    assert computed() == [2]
    resumed = report()
    assert computed("--fresh") == [1, 2, 3]
    assert report() == resumed
    assert computed("--grid", "n=0..4") == [0, 4]


@pytest.mark.parametrize("name", ["mine.py", "helper.py", "at_load.txt", "in_trial.txt"])
def test_a_changed_script_module_or_file_leaves_no_stale_row(name):
    computed()
    head, _, tail = Path(name).read_text().rpartition("+ 0" if name == "mine.py" else "0")
    Path(name).write_text(f"{head}+10{tail}")
    assert computed() == [1, 2, 3]
    assert RESULTS.read_text().split()[1].startswith("1,ok,11,")


def test_nor_does_another_package_version(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    Path("other-1.0.dist-info").mkdir()
    computed()
    Path("other-1.0.dist-info").rename("other-1.1.dist-info")
    assert computed() == [1, 2, 3]


def test_nor_does_a_change_to_our_own_source(monkeypatch, tmp_path):
    (package := tmp_path / "package" / "linalg").mkdir(parents=True)
    monkeypatch.setattr(provenance, "_PACKAGE", package.parent)
    monkeypatch.setattr(provenance, "source_digest", provenance.source_digest.__wrapped__)
    for source, expected in [("x = 1", [1, 2, 3]), ("x = 1", []), ("x = 2", [1, 2, 3])]:
        (package / "lu.py").write_text(source)
        assert computed() == expected


def test_a_damaged_store_is_computed_again_and_runs_no_code():
    class Call:
        def __reduce__(self):
            return os.mkdir, ("called",)

    computed()
    with closing(sqlite3.connect(DATABASE)) as database, database:
        database.execute("UPDATE results SET rows = ?", [pickle.dumps(Call())])
    assert computed() == [1, 2, 3]
    assert not Path("called").exists()
    DATABASE.write_bytes(b"not a database" * 100)
    assert computed() == [1, 2, 3]


def test_git_sees_only_the_report():
    computed()
    subprocess.run(["git", "init", "--quiet"], check=True)
    listed = subprocess.check_output(["git", "ls-files", "-o", "--exclude-standard", "reports"])
    names = ["manifest.json", *folders.read_manifest(RESULTS.parent)["files"]]
    assert set(listed.decode().split()) == {
        "reports/index.html",
        *(f"reports/mine/{name}" for name in names),
    }


def test_a_full_disk_leaves_the_earlier_report_and_the_new_rows(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    computed()
    before = report()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert computed("--grid", "n=4", status=2) == [4]
    assert report() == before
    assert computed("--grid", "n=4") == []


@pytest.mark.parametrize("earlier", [False, True])
def test_a_kill_between_two_renames_is_made_good(monkeypatch, earlier):
    def die_after_one_file(folder):
        if folders.is_half_replaced(folder):
            (folder / ".precisionlab-ready" / "results.csv").replace(RESULTS)
            monkeypatch.setattr(folders, "_finish_replacing", lambda folder: None)
            raise KeyboardInterrupt

    finish = folders._finish_replacing
    if earlier:
        computed()
    monkeypatch.setattr(folders, "_finish_replacing", die_after_one_file)
    computed("--grid", "n=4", status=130)
    monkeypatch.setattr(folders, "_finish_replacing", finish)
    assert computed("--replot") == []
    assert RESULTS.read_text().split()[1].startswith("4,ok,4,")
    assert not list(RESULTS.parent.glob(".*"))
