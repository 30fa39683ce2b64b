"""Real processes: the results depend neither on who computes them nor on what goes wrong."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import precisionlab as pl
from precisionlab.lab.tables import csv_bytes

from support import ROOT

pytestmark = pytest.mark.exhaustive

SCRIPT = """
import os
import time
from pathlib import Path

import precisionlab as pl
from precisionlab import lab

HERE = Path(__file__).parent

def trial(seed, arithmetic):
    with open(HERE / "calls", "a") as log:
        print(seed, os.getpid(), file=log)
    while seed == 6 and (HERE / "hold").exists():
        time.sleep(0.02)
    A = pl.gallery.randsvd(40, cond=100, seed=seed, arithmetic=arithmetic)
    b = A @ pl.ones(40, arithmetic)
    x = pl.linalg.solve(A, b)
    return {"x0": x[0], "error": pl.measure.forward_error(A, x, b), "ratio": 1 / (seed - 2.5)}

grid = {"seed": range(8), "arithmetic": ["fp16:rounding=stochastic", "fp64"]}
experiment = lab.Experiment(question="?", trial=trial, grid=grid)
"""
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")


class Workplace:
    def __init__(self, folder):
        self.folder = folder
        (folder / "mine.py").write_text(SCRIPT)
        (folder / "calls").touch()

    @contextmanager
    def started(self, *options, **environment):
        command = [sys.executable, "-m", "precisionlab", "run", "mine.py", *options]
        environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
        with subprocess.Popen(
            command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, *options, **environment):
        with self.started(*options, **environment) as process:
            return self.finish(process)

    def finish(self, process):
        output = process.communicate(timeout=300)[0]
        assert process.returncode == 0, output
        return self.results()

    def results(self):
        return (self.folder / "reports/mine/results.csv").read_bytes()

    def calls(self):
        lines = (self.folder / "calls").read_text().splitlines()
        return [tuple(map(int, line.split())) for line in lines]

    def hold(self):
        (self.folder / "hold").touch()

    def release(self):
        (self.folder / "hold").unlink()

    def held_process(self):
        wait_until(lambda: 6 in dict(self.calls()))
        return dict(self.calls())[6]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def place(tmp_path):
    return Workplace(tmp_path)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    place = Workplace(tmp_path_factory.mktemp("undisturbed"))
    results = place.run("--jobs", "1", **dict.fromkeys(THREADS, "1"))
    assert results.count(b",ok,") == 16
    return results


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_two_jobs(place, undisturbed):
    assert place.run("--jobs", "2") == undisturbed


def test_two_threads(place, undisturbed):
    assert place.run("--jobs", "1", **dict.fromkeys(THREADS, "2")) == undisturbed


def test_a_generic_cpu(place, undisturbed, tmp_path):
    cache = tmp_path / "numba"
    assert place.run("--jobs", "1", NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=cache) == undisturbed
    assert list(cache.rglob("*.nbc"))


def test_dask_with_a_worker_killed_part_way(place, undisturbed, client):
    assert place.run("--scheduler", client.scheduler.address) == undisturbed
    workers = set(client.run(os.getpid).values())
    assert {pid for _, pid in place.calls()} == workers

    (place.folder / "calls").write_text("")
    place.hold()
    with place.started("--scheduler", client.scheduler.address, "--fresh") as process:
        victim = place.held_process()
        assert victim in workers
        os.kill(victim, signal.SIGKILL)
        place.release()
        assert place.finish(process) == undisturbed
    assert len(place.calls()) > 16


def test_a_client_runs_a_trial_from_a_notebook(client):
    notebook = {"__name__": "__main__", "pl": pl}
    exec("def trial(n, arithmetic): return {'sum': (pl.ones(n, arithmetic) / 3).sum()}", notebook)
    grid = {"n": range(1, 200), "arithmetic": ["fp16:rounding=stochastic"]}
    remote = pl.lab.sweep(notebook["trial"], grid, client=client)
    assert set(remote.status) == {"ok"}
    assert csv_bytes(remote) == csv_bytes(pl.lab.sweep(notebook["trial"], grid))


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_killed_run_goes_on_where_it_stopped(place, undisturbed, jobs):
    import psutil

    earlier = place.run("--jobs", "1", "--grid", "seed=0")
    place.hold()
    with place.started("--jobs", jobs) as process:
        worker = psutil.Process(place.held_process())
        process.kill()
        process.wait()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert place.results() == earlier

    place.release()
    before = len(place.calls())
    assert place.run("--jobs", "1") == undisturbed
    seeds = [seed for seed, _ in place.calls()[before:]]
    assert seeds == [6, 6, 7, 7] if jobs == "1" else 0 < len(seeds) < 14


def test_two_runs_into_one_folder(place, undisturbed):
    place.hold()
    with place.started("--jobs", "1") as first:
        place.held_process()
        with place.started("--jobs", "1") as second:
            assert "Waiting for another run" in second.stdout.readline()
            place.release()
            assert place.finish(first) == place.finish(second) == undisturbed
    assert len(place.calls()) == 16
    assert not list(Path(place.folder, "reports/mine").glob(".*"))
