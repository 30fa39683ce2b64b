import pandas as pd
import pytest

import precisionlab as pl
from precisionlab.lab import sweep
from precisionlab.lab.reports import csv_bytes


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
    with pytest.raises(ValueError, match="pivoting"):
        sweep(lambda n: pl.linalg.lu(pl.array([[n]], "fp16:saturate=on"), "typo"), {"n": [1e9]})


def test_workers_know_the_arithmetics_that_users_define():
    pl.define_arithmetic("whole", round, t=1)
    table = sweep(lambda n: {"third": pl.array(n, "whole") / 3}, {"n": [4, 5]}, jobs=2)
    assert table.third.tolist() == [1, 2]
