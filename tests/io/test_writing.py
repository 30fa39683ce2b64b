import numpy as np
import pytest

import precisionlab as pl
from precisionlab.io import read_matrix, write_matrix

from support import awkward_operands, bits

NAMES = ["A.mtx", "A.mtx.gz", "A.csv", "A.tsv", "A.txt"]


def assert_round_trips(folder, A, names=NAMES):
    for name in names:
        write_matrix(folder / name, A)
        back = read_matrix(folder / name, A.arithmetic)
        assert (back.shape, bits(back)) == (A.shape, bits(A)), name


@pytest.mark.parametrize(
    "spec",
    [
        *["fp64", "fp128", "bf16", "fp16:rounding=up", "fp16:rounding=stochastic", "e4m3", "e2m1"],
        *["binary8p3se", "decimal32", "decimal128", "ibm32", "mp:bits=90", "mpmath:bits=70"],
        "float:base=3:t=4:emin=-9:emax=9",
    ],
)
def test_floating_formats_lose_nothing(tmp_path, spec):
    owner = pl.arithmetic(spec)
    if spec.startswith("mp"):
        operands = awkward_operands(pl.arithmetic("float:t=70"), 20, seed=0)
    else:
        operands = awkward_operands(owner, 20, seed=0, specials=spec != "e2m1" and spec != "ibm32")
    assert_round_trips(tmp_path, pl.array(operands, owner))


@pytest.mark.parametrize(
    "spec", ["exact", "dd", "posit:bits=16:es=2", "fixed:integer=8:fraction=8", "fp32"]
)
def test_other_arithmetics_and_complex_entries_lose_nothing(tmp_path, spec):
    A = pl.array(
        [["1/3", "-1e-30", "100.1"], [0, "1.0000000000000000000000000000000000000001", 7]], spec
    )
    assert_round_trips(tmp_path, A)
    assert_round_trips(tmp_path, A * (1 - 2j))


def test_special_complex_entries_and_huge_exponents(tmp_path):
    A = pl.array([[complex(np.nan, -np.inf), complex(-0.0, -0.0), complex(np.inf, np.nan)]])
    assert_round_trips(tmp_path, A, [*NAMES, "A.npy"])
    huge = pl.array([["0x1.8p90000000", "-0x1.1p-90000000"]], "mp:bits=60")
    for name in NAMES:
        write_matrix(tmp_path / name, huge)
        assert np.array_equal(read_matrix(tmp_path / name, "mp:bits=60"), huge)


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 1], [5, 7], [8, 3]],
        [[2, 2], [1, 5], [7, 3]],
        [[0, 5, 7], [1, 8, 3]],
        [[1, 5]],
        [["1.234"]],
    ],
)
def test_written_tables_are_never_in_doubt(tmp_path, rows):
    assert_round_trips(tmp_path, pl.array(rows, "exact"))


def test_a_format_that_would_round_is_refused_and_the_old_file_kept(tmp_path):
    assert_round_trips(tmp_path, pl.array([[0.5, 0, 3]], "exact"), ["A.npy"])
    with pytest.raises(ValueError, match="would round"):
        write_matrix(tmp_path / "A.npy", pl.array(["1/3"], "exact"))
    with pytest.raises(ValueError, match="not written"):
        write_matrix(tmp_path / "A.xlsx", pl.eye(2))
    assert np.load(tmp_path / "A.npy").tolist() == [[0.5, 0, 3]]
    assert [path.name for path in tmp_path.iterdir()] == ["A.npy"]
