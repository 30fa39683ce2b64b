import contextlib
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import precisionlab as pl
from precisionlab.io import MatrixFileError, read_matrix, write_matrix

from support import DATA, fractions_of, needs_data


@pytest.fixture
def read(tmp_path):
    def read(kind, body, arithmetic="exact", encoding="utf-8"):
        path = tmp_path / "A.mtx"
        path.write_bytes(
            f" %%MatrixMarket matrix {kind}\n% é\n{body}".replace(";", "\r\n").encode(encoding)
        )
        return read_matrix(path, arithmetic)

    return read


@pytest.mark.parametrize(
    ("kind", "body", "expected"),
    [
        ("array real general", "2 2;1;2;1.5D+03;.5", [[1, 1500], [2, 0.5]]),
        ("array integer symmetric", "2 2;1;2;3", [[1, 2], [2, 3]]),
        ("array real skew-symmetric", "2 2;5", [[0, -5], [5, 0]]),
        ("array complex hermitian", "2 2;1 0;2 3;4 0", [[1, 2 - 3j], [2 + 3j, 4]]),
        ("COORDINATE Real General", "1 2 2;;1 2 .25;1\t2 -.75;", [[0, -0.5]]),
        ("coordinate pattern symmetric", "2 2 2;1 1;2 1", [[1, 1], [1, 0]]),
        ("coordinate integer skew-symmetric", "2 2 1;1 2 7", [[0, 7], [-7, 0]]),
        ("coordinate complex symmetric", "2 2 1;2 1 0 1", [[0, 1j], [1j, 0]]),
        ("coordinate real general", "1 1 0", [[0]]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_layouts_fields_and_symmetries(read, kind, body, expected, encoding):
    assert np.array_equal(read(kind, body, encoding=encoding), expected)


def test_text_is_rounded_once(read):
    assert read("array real general", "1 1;-.03599942", "decimal64") == Fraction("-0.03599942")
    assert (
        read("array real general", "1 1;1.00000000000000000001", "fp16:rounding=up") == 1 + 2**-10
    )
    skew = read("array real skew-symmetric", "2 2;0.14", "float:base=10:t=1:rounding=up")
    assert fractions_of(skew) == [[0, Fraction("-0.1")], [Fraction("0.2"), 0]]


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("coordinate real general", "2 2 3;1 1 1", "line 4: .* 3 entries, but the file has 1"),
        ("array real general", "1 1;1;2", "line 5: .* 1 entries, but the file has 2"),
        ("coordinate real general", "2 2 1;3 1 1", "line 4: the row must be between 1 and 2"),
        ("coordinate real general", "2 2 1;1 0 1", "line 4: the column"),
        ("coordinate real general", "2 2 1;1 1", "line 4: .* 3 numbers, but this line has 2"),
        ("coordinate real general", "2 2 1;1 1 1,5", "line 4: '1,5' is not a number"),
        ("coordinate integer general", "2 2 1;1 1 1.5", "line 4: .* integers"),
        ("coordinate real symmetric", "2 2 2;2 1 1;1 2 1", "line 5: .* both"),
        ("coordinate real skew-symmetric", "2 2 1;1 1 1", "line 4: .* diagonal"),
        ("coordinate real symmetric", "2 3 0", "line 3: .* square"),
        ("coordinate real general", "2 2", "line 3: expected"),
        ("coordinate real general", "", "ends before"),
        ("coordinate quaternion general", "1 1 0", "line 1: the field"),
        ("coordinate real general", "999999999 999999999 0", "over the limit"),
        ("array real general", "1 1;1e999999999", "line 4: .* too large"),
        ("array real general", "1 2;1;inf", "line 5: .* infinite"),
    ],
)
def test_malformed_files_name_the_line_and_cause(read, kind, body, message):
    with pytest.raises(MatrixFileError, match=f"A.mtx.*{message}"):
        read(kind, body)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.sampled_from(
        ["coordinate real symmetric", "array complex general", "coordinate integer general"]
    ),
    st.lists(st.text("012 .e-/\x00n²", max_size=7), max_size=4),
)
def test_garbage_is_read_or_refused_with_our_own_error(read, kind, lines):
    size = "1 2" if "array" in kind else f"2 2 {len(lines)}"
    with contextlib.suppress(MatrixFileError):
        assert read(kind, ";".join([size, *lines])).shape[1] == 2


def test_written_files_keep_long_integers_and_open_in_scipy(tmp_path):
    path, entries = tmp_path / "A.mtx", [[2**31, -(2**63 - 1)], [2**63 - 1, 2**63 - 1]]
    write_matrix(path, pl.array(entries, "exact"))
    assert fractions_of(read_matrix(path, "exact")) == entries
    A = pl.gallery.randn((2, 3), seed=0) * (1 + 2j)
    write_matrix(path, A)
    assert np.array_equal(scipy.io.mmread(path), A.to_numpy())


@needs_data
def test_real_files_agree_with_scipy():
    paths = sorted((DATA / "matrices").glob("*.mtx"))
    assert len(paths) > 20
    for path in paths:
        expected = scipy.io.mmread(path, spmatrix=False)
        dense = expected.toarray() if hasattr(expected, "toarray") else expected
        assert np.array_equal(read_matrix(path).to_numpy(), dense), path.name


@needs_data
def test_a_real_file_with_no_banner_is_read_with_a_notice():
    path = DATA / "matrices/irregular/jpwh_991_no_banner.mtx"
    with pytest.warns(pl.io.MatrixFileWarning, match="no Matrix Market banner"):
        A = read_matrix(path)
    i, j, values = np.loadtxt(path, skiprows=1).T
    expected = np.zeros((991, 991))
    expected[i.astype(int) - 1, j.astype(int) - 1] = values
    assert np.array_equal(A.to_numpy(), expected)


@needs_data
def test_a_real_pattern_with_values_is_refused_with_the_cause():
    with pytest.raises(MatrixFileError, match=r"line \d+: .*change 'pattern' to 'real'"):
        read_matrix(DATA / "matrices/irregular/Ragusa16_pattern_with_values.mtx")


def test_one_triangle_with_no_banner_is_not_guessed_at(tmp_path):
    (tmp_path / "A.mtx").write_text("2 2 3\n1 1 4\n2 1 1\n2 2 4\n")
    with pytest.raises(MatrixFileError, match=r"line 1: .*banner.*symmetric"):
        read_matrix(tmp_path / "A.mtx")
