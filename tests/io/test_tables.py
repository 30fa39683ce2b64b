import datetime
import warnings
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from precisionlab.io import MatrixFileError, MatrixFileWarning, read_matrix

from support import fractions_of

A = [[F("1.5"), -2], [F("0.1"), F("1200.25")]]


def with_notices(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MatrixFileWarning)
        matrix = read_matrix(path, "exact", **options)
    values = matrix.to_numpy().tolist() if matrix.is_complex else fractions_of(matrix)
    return values, "\n".join(str(w.message).removeprefix(str(path)) for w in caught)


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "A.txt").write_bytes(text.encode(saved_as))
        return with_notices(tmp_path / "A.txt", **options)

    return read


@pytest.fixture
def read_book(tmp_path):
    def read_book(sheets, **options):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "A.xlsx")
        return with_notices(tmp_path / "A.xlsx", **options)

    return read_book


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0.1,1200.25",
        "1.5, -2\r\n.1, 1200.25\r\n\r\n",
        "1.5\t-2\r0.1\t1200.25\r",
        "  1.5 \t -2\n  0.1   1200.25 \n",
        "1.5\u00a0-2\n0.1\u00a01200.25",
        "1,5;-2\n0,1;1200,25",
        "1,5 -2\n0,1 1200,25",
        "1,5;-2\n0,1;1.200,25",
        "1,5;-2\n0,1;1 200,25",
        '"1,5","-2"\n"0,1","1200,25"',
        '1.5,-2\n0.1,"1,200.25"',
        "sep=|\n1.5|-2\n0.1|1200.25",
        "0.15D+01 \u22122\n1d-1 1.20025E3",
        "3/2 -2\n1/10 4801/4",
        "１.５,－２\n0.1,1200.25",
        "1.5 -2;\n0.1 1200.25;",
        "[1.5 -2; 0.1 1200.25]",
        "A = [ % stiffness\n 1.5, ...\n -2\n 1/10, 1200.25;\n];\n",
        "[[1.5, -2], [0.1, 1200.25]]",
        "[\n [\n  1.5,\n  -2\n ],\n [\n  0.1,\n  1200.25\n ]\n]",
        "A = np.array([[1.5, -2.],\n  [0.1, 1200.25]])",
        "[[ 1.5 -2. ]\n [ 0.1 1200.25]]",
        "[1.5 -2]\n[0.1 1200.25]",
    ],
)
def test_spellings_of_one_matrix(read, text):
    assert read(text) == (A, "")


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("x,y\n1.5,-2\n0.1,1200.25", "line 1 ('x y')"),
        ("Stiffness, 2024\nx,y\n1.5,-2\n0.1,1200.25", "line 1 ('Stiffness 2024')"),
        ("Saved in May\n\na 1.5 -2\nb 0.1 1200.25", "Saved in May"),
        ("Run 7, May\n\nx;y\n[m];[s]\n1,5;-2\n0,1;1200,25", "4 ('[m] [s]')"),
        ("Matrix of order 2\n1.5 -2\n0.1 1200.25\nend of data", "below the matrix: line 4"),
        ("Order:,2\n\n,x,y\na,1.5,-2\nb,0.1,1200.25", "row labels: column 1 ('a', 'b')"),
        ("row 1\t1.5\t-2\nrow 2\t0.1\t1200.25", "row labels"),
        ("Row 1 1.5 -2\nRow 2 0.1 1200.25", "column 2 ('1', '2')"),
        (",0,1\n0,1.5,-2\n1,0.1,1200.25", "header"),
        (",2020,2030\na,1.5,-2\nb,0.1,1200.25", "header"),
        ("     0  1\n0 1.5 -2\n1 0.1 1200.25", "header"),
        ("2\n1.5 -2\n0.1 1200.25", "header: line 1"),
        ("# saved\n1.5 -2 # first\n% more\n0.1 1200.25", "comments: line 1, 2, 3"),
        ("1.5,-2\n\n0.1,1200.25\n,", "blank rows: line 2, 4"),
        (",1.5,-2,\n,0.1,1200.25,", "left and right"),
        ("x,y,note\n1.5,-2,good\n0.1,1200.25,", "as text: column 3"),
        ("1.5,(2)\n0.1,1200.25", "negative"),
        ("1,5;-2\n0,1;1\u00a0200,25", "thousands"),
        ("1,5;-2\n0.1;1200,25", "both the point (line 2) and the comma (line 1)"),
        ("| x | y |\n|---|---|\n| 1.5 | -2 |\n| 0.1 | 1200.25 |", "line 1"),
        ("clear\nA = [1.5 -2; 0.1 1200.25]; b = [1; 2];", "skipped 'b'"),
    ],
)
def test_what_is_skipped_is_noticed(read, text, notice):
    matrix, notices = read(text)
    assert matrix == A
    assert notice in notices


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp932"]
)
def test_encodings(read, encoding):
    assert read("Матрица\r\n1,5;-2\r\n0,1;1200,25\r\n", encoding)[0] == A


def test_a_number_in_an_unmarked_code_page_needs_its_name(read):
    text = "1.5,\u22122\n0.1,1200.25"
    with pytest.raises(MatrixFileError, match=r"line 1: .*--encoding"):
        read(text, "shift_jis")
    assert read(text, "shift_jis", encoding="shift_jis")[0] == A


@pytest.mark.parametrize(
    ("text", "line", "flag", "options", "expected"),
    [
        ("1,2\n,4", 2, "--empty zero", {"empty": "zero"}, [[1, 2], [0, 4]]),
        ("1\t2\n3\t", 2, "--empty zero", {"empty": "zero"}, [[1, 2], [3, 0]]),
        (",5\n7,4", 1, "--empty zero", {"empty": "zero"}, [[0, 5], [7, 4]]),
        ("1,234;2\n3;4", 1, "--decimal ','", {"decimal": ","}, [[F("1.234"), 2], [3, 4]]),
        ("1;2\n3;1.234", 2, "--decimal ','", {"decimal": ","}, [[1, 2], [3, 1234]]),
        ("1,234 2\n3 4", 1, "--decimal '.'", {"decimal": "."}, [[1234, 2], [3, 4]]),
        ("1,5\n2,05", 2, "--decimal ','", {"decimal": "comma"}, [[1.5], [F("2.05")]]),
        ("1,5\n2\n3,5", 1, "--decimal ','", {"decimal": ","}, [[1.5], [2], [3.5]]),
        ("[1,5 2; 3 4]", 1, "--decimal ','", {"decimal": ","}, [[1.5, 2], [3, 4]]),
        ("0,1\n5,7\n8,3", 1, "--header", {"header": True}, [[5, 7], [8, 3]]),
        ("0,1\n5,7\n8,3", 1, "--no-header", {"header": False}, [[0, 1], [5, 7], [8, 3]]),
        ("2 2\n5 7\n8 3", 1, "--header", {"header": True}, [[5, 7], [8, 3]]),
        ("0,5,7\n1,8,3", 1, "--row-labels", {"row_labels": True}, [[5, 7], [8, 3]]),
        ("0,5,7\n1,8,3", 1, "--no-row-labels", {"row_labels": False}, [[0, 5, 7], [1, 8, 3]]),
        ("1:2\n3:4", 2, "--delimiter", {"delimiter": ":"}, [[1, 2], [3, 4]]),
    ],
)
def test_doubt_names_the_line_and_the_option(read, text, line, flag, options, expected):
    with pytest.raises(MatrixFileError, match=f"line {line}: ") as caught:
        read(text)
    assert flag in str(caught.value)
    assert f"{next(iter(options))}=" in str(caught.value)
    assert read(text, **options)[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n6,7,8", "line 2: this row has 2 cells, but line 1 has 3"),
        ("1,2x\n3,4\n5,6", "line 1: column 2 has '2x'"),
        ("n/a,n/a\n3,4", "line 1: column 1 has 'n/a'"),
        ("#DIV/0!,2\n3,4", "line 1: column 1 has '#DIV/0!'"),
        ("1,2\n3,4\n5,oops", "line 3: column 2 has 'oops'"),
        ("1,2\n3,oops\n5,6", "line 2: column 2 has 'oops'"),
        ("1 2\n3 4\nsecond matrix\n5 6\n7 8", "line 3"),
        ("1,2\n3,4\n5 6", "line 3"),
        ("1,2\n3,4\n5.5e", "line 3"),
        ("(1,2) (3,4)", "line 1: .*pair"),
        ("1,2;3,4", "line 1: .*--decimal"),
        ("5%,1\n2,3", "line 1: column 1 has '5%'"),
        ("1/0 1\n2 3", "line 1: column 1 has '1/0'"),
        ("2² 1\n2 3", "line 1: column 1"),
        ("1,5;1.234\n2.5;1", "decimal mark"),
        ("1.0e+03 *\n\n1.5 2.5\n3.5 4.5", "line 1"),
        ("[1 2; 3 4]'", "not evaluated"),
        ("[1 - 2; 3 - 4]", "'-'"),
        ("[1 2\n3]", "line 2: this row has 1"),
        ("[1 2; 3", "closing bracket"),
        ("[[1 2 ... 8 9]\n [1 2 ... 8 9]]", "'...'"),
        ("# name: A\n# type: sparse matrix\n1 1 2\n2 2 3", "line 2: Octave"),
        ("1 2\n3 inf", "line 2: .*infinite"),
        (" \n", "empty"),
    ],
)
def test_faults_are_never_read_past(read, text, message):
    with pytest.raises(MatrixFileError, match=message):
        read(text)


def test_small_whole_numbers_are_data(read):
    assert read("1,2\n3,4") == ([[1, 2], [3, 4]], "")
    assert read("1,2,3\n4,5,6\n7,8,9\n1,1,1")[0][0] == [1, 2, 3]
    assert read("2 2 2\n1 1 5\n2 2 7") == ([[2, 2, 2], [1, 1, 5], [2, 2, 7]], "")
    assert "--decimal" in read("1,5\n2,5\n7,25")[1]


def test_blank_rows_are_zeros_only_on_request(read):
    assert read("1,,\n,,\n,,3", empty="zero")[0] == [[1, 0, 0], [0, 0, 0], [0, 0, 3]]
    assert read("1\n\n\n3", empty="zero")[0] == [[1], [0], [0], [3]]


def test_complex_entries(read):
    assert read("1+2i (3-4j)\n-5i 6")[0] == [[1 + 2j, 3 - 4j], [-5j, 6]]


def test_a_cell_is_rounded_once(tmp_path):
    (tmp_path / "A.csv").write_text("1,00000000000000000001;1")
    assert fractions_of(read_matrix(tmp_path / "A.csv", "fp16:rounding=up")) == [[1 + 2**-10, 1]]


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
def test_what_pandas_saves(tmp_path, options):
    values = np.random.default_rng(0).standard_normal((4, 4))
    pd.DataFrame(values).to_csv(tmp_path / "A.csv", **options)
    pd.DataFrame(values.round(9)).to_excel(tmp_path / "A.xlsx")
    with pytest.warns(MatrixFileWarning):
        assert np.array_equal(read_matrix(tmp_path / "A.csv").to_numpy(), values)
    with pytest.warns(MatrixFileWarning):
        assert np.array_equal(read_matrix(tmp_path / "A.xlsx").to_numpy(), values.round(9))


def test_workbooks(read_book):
    rows = [[1.5, -2], [0.1, 1200.25]]
    assert read_book({"K": rows}) == (A, "")
    assert read_book({"K": [[1.5, "\u22122"], ["0,1", 1200.25]]}) == (A, "")
    dressed = [["Stiffness"], [], [None, None, "x", "y"], *([None, "r", *row] for row in rows)]
    matrix, notices = read_book({"Notes": [["Saved by hand"], ["Version", 2]], "K": dressed})
    assert matrix == A
    assert "skipped 'Notes'" in notices
    with pytest.raises(MatrixFileError, match=r"'K', 'M'.*--name K"):
        read_book({"K": [[7, 1]], "M": rows})
    assert read_book({"K": [[7, 1]], "M": rows}, name="M") == (A, "")
    assert (
        read_book({"K": [[1], [], [None, None, 3]]}, empty="zero")[0] == np.diag([1, 0, 3]).tolist()
    )


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1/3", "formula with no saved result"),
        (datetime.date(2024, 1, 3), "not a number"),
        (True, "not a number"),
        (None, "--empty zero"),
    ],
)
def test_cells_that_hold_no_number(read_book, cell, message):
    with pytest.raises(MatrixFileError, match=f"line 2: column 2 .*{message}"):
        read_book({"K": [[1, 2], [3, cell]]})


@settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300, derandomize=True
)
@given(
    entries=st.integers(2, 4).flatmap(
        lambda n: st.lists(
            st.lists(st.decimals(-9999, 9999, places=2), min_size=n, max_size=n),
            min_size=n,
            max_size=n,
        )
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    title=st.sampled_from([[], ["Results"], ["Exported on 3 May 2024", ""], ["# note"]]),
    header=st.booleans(),
    labels=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_mix_of_habits(read, entries, marks, title, header, labels, end, encoding):
    delimiter, decimal = marks
    rows = [
        [f"é{i}"] * labels + [f"{x:.2f}".replace(".", decimal) for x in row]
        for i, row in enumerate(entries)
    ]
    names = [[""] * labels + [f"c{j}" for j in range(len(entries))]] * header
    matrix, notices = read(end.join(title + list(map(delimiter.join, names + rows))), encoding)
    assert matrix == [list(map(F, row)) for row in entries]
    assert bool(notices) == bool(title or header or labels)
