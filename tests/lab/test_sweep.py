import os
import time
from fractions import Fraction

import joblib
import pandas as pd
import pytest

import precisionlab as pl
from precisionlab.lab import engines, sweep
from precisionlab.lab.tables import column_types, csv_bytes, read_table


def test_rows_statuses_and_unions():
    def trial(n, arithmetic, extra=0):
        A = pl.gallery.wilkinson_growth(n, arithmetic)
        if extra:
            A *= 1e6
        return [{"k": k, "growth": pl.linalg.lu(A).growth_factor} for k in range(2)]

    grid = [
        {"n": [3, 20], "arithmetic": ["half:rounding=zero"]},
        {"n": [1], "arithmetic": ["fp16", "fp16:rounding=zero"], "extra": [1]},
    ]
    assert csv_bytes(sweep(trial, grid)).decode().splitlines() == [
        "n,arithmetic,extra,status,k,growth",
        "3,fp16:rounding=zero,,ok,0,4.0",
        "3,fp16:rounding=zero,,ok,1,4.0",
        "20,fp16:rounding=zero,,overflow,,",
        "1,fp16,1,overflow,,",
        "1,fp16:rounding=zero,1,overflow,0,1.0",
        "1,fp16:rounding=zero,1,overflow,1,1.0",
    ]


def test_stochastic_rows_belong_to_their_points():
    def trial(seed, arithmetic):
        return {"sum": (pl.ones(500, arithmetic) / 3).sum()}

    spec = "fp16:rounding=stochastic"
    table = sweep(trial, {"seed": range(6), "arithmetic": [spec]})
    assert table["sum"].nunique() > 3
    pd.testing.assert_frame_equal(
        sweep(trial, {"seed": range(6), "arithmetic": [spec]}, jobs=2), table
    )
    alone = sweep(trial, {"arithmetic": [f"{spec}:backend=reference"], "seed": [4]})
    assert alone["sum"][0] == table["sum"][4]


def test_text_stays_text_in_a_spreadsheet():
    table = sweep(lambda name: {"x": -1.5}, {"name": ["=1+1", "@cmd", "-2", "plain"]})
    assert csv_bytes(table).decode().split()[1:] == [
        f"{n},ok,-1.5" for n in ("'=1+1", "'@cmd", "-2", "plain")
    ]


@pytest.mark.parametrize(
    ("trial", "grid", "message"),
    [
        (dict, {"arithmetic": "fp16"}, "list of values"),
        (dict, {"n": []}, "no values"),
        (dict, {"arithmetic": ["fp17"]}, "unknown name"),
        (lambda n: n, {"n": [1]}, "must return a dict"),
        (lambda n: {"n": 2}, {"n": [1]}, "replace the axis"),
    ],
)
def test_misuse(trial, grid, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep(trial, grid)


def test_nothing_is_lost_or_hidden():
    tiny = sweep(lambda n: {"x": pl.array("1e-400", "mp")}, {"n": [1]})
    assert csv_bytes(tiny).decode().endswith("1,ok,1e-400\n")
    assert sweep(lambda f: {"y": f()}, [{"f": [lambda: 1]}, {"f": [lambda: 2]}]).y.tolist() == [
        1,
        2,
    ]
    typo = sweep(lambda n: pl.linalg.lu(pl.array([[n]], "fp16:saturate=on"), "typo"), {"n": [1e9]})
    assert typo.status[0] == "error"
    assert "pivoting" in typo.exception[0]


def test_workers_know_the_arithmetics_that_users_define():
    pl.define_arithmetic("whole", round, t=1)
    table = sweep(lambda n: {"third": pl.array(n, "whole") / 3}, {"n": [4, 5]}, jobs=2)
    assert table.third.tolist() == [1, 2]


def test_a_trial_that_raises_is_a_row_and_the_sweep_goes_on():
    def trial(n):
        if n == 0:
            raise KeyError(object())
        return {"error": 1 / n}

    table = sweep(trial, {"n": [1, 0, 2]})
    assert table.status.tolist() == ["ok", "error", "ok"]
    assert table.error[2] == 0.5
    line = trial.__code__.co_firstlineno + 2
    assert table.exception[1] == f"KeyError: <object object> (test_sweep.py, line {line})"


def test_points_are_drawn_lazily_in_batches_by_workers_that_share_the_cores():
    def trial(k):
        time.sleep(0.3 * (300 <= k < 304))  # so that a batch is cut short
        return {"k": k, "threads": int(os.environ["OPENBLAS_NUM_THREADS"])}

    drawn = []
    tasks = (drawn.append(k) or (k, {"k": k}) for k in range(5000))
    batches = engines.batches(trial, tasks, 2, None, False)
    first = next(batches)
    assert len(drawn) < 10
    finished = [first, *batches]
    assert len(finished) < 200
    pairs = [pair for batch in finished for pair in zip(batch.tasks, batch.rows, strict=True)]
    assert sorted((task[0], row["k"]) for task, (row,) in pairs) == [(k, k) for k in range(5000)]
    assert 2 * first.rows[0][0]["threads"] <= max(2, joblib.cpu_count())


def test_a_table_comes_back_from_its_csv():
    def trial(k):
        return {
            "float": [0.1 + 0.2, 5e-324, float("inf")][k],
            "gaps": [2**60 + 1, None, 3][k],
            "huge": [2**70 + 1, None, 3][k],
            "flag": k == 1,
            "maybe": [True, None, False][k],
            "text": ["=1+1", "", 'NA,\n"007"'][k],
            "optional": ["007", None, "nan"][k],
            "mixed": [Fraction(1, 3), 2, pl.array(2, "mp") ** -2000][k],
            "complex": complex(k, 0.1),
        }

    table = sweep(trial, {"k": range(3)})
    again = read_table(csv_bytes(table), column_types(table))
    pd.testing.assert_frame_equal(again, table[again.columns].assign(mixed=again.mixed))
    assert again.huge[0] == 2**70 + 1
    assert again.mixed[:2].tolist() == [Fraction(1, 3), 2]
    assert abs(again.mixed[2] / table.mixed[2] - 1) < 1e-14
    assert csv_bytes(again) == csv_bytes(table)


def test_a_scripts_cached_function_reaches_the_workers():
    script = {"__name__": "a_script"}
    exec(
        "from functools import cache\n"
        "@cache\n"
        "def factorial(n): return n * factorial(n - 1) if n else 1\n"
        "def trial(n): return {'value': factorial(n)}",
        script,
    )
    table = pl.lab.sweep(script["trial"], {"n": range(6)}, jobs=2)
    assert list(table.value) == [1, 1, 2, 6, 24, 120]
