import bz2
import contextlib
import gzip
import io
import lzma
import random
import struct
import tarfile
import tracemalloc
import warnings
import zipfile
import zlib
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import precisionlab as pl
from precisionlab.io import MatrixFileError, MatrixFileWarning, read_matrix

from support import DATA, bits, fractions_of, needs_data

A = np.array([[1.5, 0, -2], [0, 0.25, 7]])
BANNER = b"%%MatrixMarket matrix coordinate real general\n"
MTX = BANNER + b"2 3 4\n1 1 1.5\n2 2 .25\n1 3 -2\n2 3 7\n"


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def tarred(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def workbook():
    book = openpyxl.Workbook()
    for row in A.tolist():
        book.active.append(row)
    return saved(book.save)


def boeing(kind, formats, *cards, right_sides=0):
    return "\n".join(["Title", f"3 1 1 1 {right_sides}", kind, formats, *cards]).encode()


SPARSE = scipy.sparse.csc_array(A)
SAMPLES = {
    "A.mtx": MTX,
    "A.mtx.gz": gzip.compress(MTX, mtime=0),
    "A.mtx.bz2": bz2.compress(MTX),
    "A.mtx.xz": lzma.compress(MTX),
    "A.tar": tarred({"A/A.mtx": MTX}),
    "A.zip": zipped({"A.mtx": MTX}),
    "A.rra": boeing("RRA 2 3 4 0", "(4I1) (4I1) (4F4.2)", "1235", "1212", "1.500.25-2.07.00"),
    "A.npy": saved(np.save, A),
    "fortran.npy": saved(np.save, np.asfortranarray(A.astype(">f4"))),
    "A.npz": saved(np.savez_compressed, K=A),
    "sparse.npz": saved(scipy.sparse.save_npz, SPARSE),
    "A.mat": saved(scipy.io.savemat, {"K": A, "title": "text"}),
    "compressed.mat": saved(scipy.io.savemat, {"K": A}, do_compression=True),
    "struct.mat": saved(scipy.io.savemat, {"Problem": {"name": "x", "A": SPARSE}}),
    "four.mat": saved(scipy.io.savemat, {"K": A}, format="4"),
    "sparse_four.mat": saved(scipy.io.savemat, {"K": SPARSE}, format="4"),
    "text.mat": b"1.5 0 -2\n0 .25 7\n",
    "A.xlsx": workbook(),
    "A.csv": b"1,5;0;-2\r\n0;0,25;7\r\n",
    "A.tsv": b"1.5\t0\t-2\n0\t1/4\t7\n",
    "A.m": b"A = [1.5, 0, -2; 0 .25 7];\n",
    "A.json": b"[[1.5, 0, -2],\n [0, 0.25, 7]]",
}


@pytest.fixture
def read(tmp_path):
    def read(name, data, arithmetic="fp64", /, **options):
        (tmp_path / name).write_bytes(data)
        return read_matrix(tmp_path / name, arithmetic, **options)

    return read


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_matrix(read, name):
    assert fractions_of(read(name, SAMPLES[name], "exact")) == A.tolist()
    with pytest.raises(MatrixFileError, match=r"limit of order 2.*--max-size"):
        read(name, SAMPLES[name], max_size=2)


@needs_data
def test_real_twins_are_equal():
    folder = DATA / "matrices"
    twins = [
        path
        for path in folder.glob("*.*")
        if path.suffix != ".mtx" and path.with_suffix(".mtx").exists()
    ]
    assert len(twins) == 6
    for path in twins:
        one, other = (read_matrix(twin).to_numpy() for twin in (path, path.with_suffix(".mtx")))
        assert np.array_equal(one, other), path.name


@needs_data
def test_a_real_problem_struct():
    path = DATA / "matrices/shaw_100.mat"
    problem = scipy.io.loadmat(path, simplify_cells=True)["Problem"]
    with pytest.warns(MatrixFileWarning, match=r"'Problem\.A' and skipped 'Problem\.b'"):
        S = read_matrix(path).to_numpy()
    assert np.array_equal(S, scipy.sparse.coo_array(problem["A"]).toarray())
    assert np.array_equal(read_matrix(path, name="b").to_numpy()[:, 0], problem["b"])


@pytest.mark.parametrize(
    ("kind", "values", "card", "expected"),
    [
        ("RSA", "(1P2D9.1)", "  1.5D+03 -2.5-001", [[1500, -0.25], [-0.25, 0]]),
        ("RUA", "(1P,2E9.1)", "     15.0  2.0E 00", [[1.5, 0], [2, 0]]),
        ("rza", "(2(1PE9.1))", "  0.0E+00  2.0E+00", [[0, -2], [2, 0]]),
        ("iua", "(2I3)", "100-20", [[100, 0], [-20, 0]]),
        ("CHA", "(4F4.1)", " 1.0 0.0 2.0 3.0", [[1, 2 - 3j], [2 + 3j, 0]]),
        ("PSA", "", "", [[1, 1], [1, 0]]),
    ],
)
def test_fortran_formats(read, kind, values, card, expected):
    data = boeing(f"{kind} 2 2 2 0", f"(3I2) (2I2) {values}", " 1 3 3", " 1 2", card)
    assert np.array_equal(read("A.rb", data).to_numpy(), expected)


def test_harwell_boeing_notices_and_faults(read):
    head = ("RUA 1 1 1 0", "(2I2) (1I2) (1F6.2)")
    with pytest.warns(MatrixFileWarning, match="right-hand sides"):
        assert (
            read("A.rua", boeing(*head, "F 1 0", " 1 2", " 1", "2.5", "9.0", right_sides=1)) == 2.5
        )
    with pytest.warns(MatrixFileWarning, match="no decimal point"):
        assert read("A.rua", boeing(*head, " 1 2", " 1", "   250")) == 2.5
    with pytest.raises(MatrixFileError, match="states 1 values, but the file has 0"):
        read("A.rua", boeing(*head, " 1 2", " 1"))
    with pytest.raises(MatrixFileError, match="finite elements"):
        read("A.rse", boeing("RSE 1 1 1 1", head[1]))
    S = scipy.sparse.random_array((9, 9), density=0.4, rng=0, format="csc")
    scipy.io.hb_write(text := io.StringIO(), S - 2 * S.T)
    assert np.array_equal(
        read("A.hb", text.getvalue().encode()).to_numpy(), (S - 2 * S.T).toarray()
    )


def test_binary_numbers_are_taken_exactly(read):
    for name, save in (("A.npy", np.save), ("A.mat", lambda f, x: scipy.io.savemat(f, {"x": x}))):
        for x in (np.array([[2**63 - 1, 1]]), np.array([[0.1]], "f4"), np.eye(2, dtype=bool)):
            expected = [list(map(Fraction, row)) for row in x.tolist()]
            assert fractions_of(read(name, saved(save, x), "exact")) == expected
        assert np.array_equal(read(name, saved(save, A + 1j * A[::-1])), A + 1j * A[::-1])
    assert read("b.npy", saved(np.save, np.ones(3))).shape == (3, 1)


def test_choosing_a_part(read):
    rhs = BANNER + b"2 1 1\n2 1 5\n"
    data = gzip.compress(tarred({"K/K_b.mtx": rhs, "K/K.mtx": MTX, "K/README.txt": b"about"}))
    with pytest.warns(MatrixFileWarning, match=r"skipped 'K/K_b\.mtx'"):
        assert np.array_equal(read("K.tar.gz", data), A)
    assert fractions_of(read("K.tar.gz", data, name="K_b")) == [[0], [5]]
    two = saved(np.savez, K=A, M=2 * A)
    assert np.array_equal(read("A.npz", two, name="M"), 2 * A)
    with pytest.raises(MatrixFileError, match=r"name='K' \(--name K\)"):
        read("A.npz", two)
    with pytest.raises(MatrixFileError, match="'Q'; there are 'K', 'M'"):
        read("A.npz", two, name="Q")


def test_nothing_is_unpickled(read, tmp_path):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    objects = np.array([Touch()])
    for name, save in (("A.npy", np.save), ("A.npz", np.savez)):
        with pytest.raises(MatrixFileError, match="pickled"):
            read(name, saved(save, objects))
    with pytest.raises(MatrixFileError):
        read("S.npz", saved(np.savez, format=objects, shape=[1, 1], data=objects))
    assert not (tmp_path / "touched").exists()


def npy_claiming(n):
    header = {"descr": "<f8", "fortran_order": False, "shape": (n, n)}
    return saved(np.lib.format.write_array_header_1_0, header)


def mat_claiming(n):
    variable = zlib.compress(struct.pack("<10I", 14, 2**32 - 8, 6, 8, 6, 0, 5, 8, n, n))
    return SAMPLES["A.mat"][:128] + struct.pack("<2I", 15, len(variable)) + variable


@pytest.mark.parametrize(
    ("name", "make", "options", "message"),
    [
        ("A.mtx", lambda: BANNER + b"99999 99999 0", {}, "over the limit"),
        ("A.mtx", lambda: BANNER + b"9999999 9999999 0", {"max_size": 10**7}, "GB of memory"),
        ("A.mtx", lambda: BANNER + b"9 9 99999999999999", {}, "but the file has 0"),
        ("A.rua", lambda: boeing("RUA 99999 99999 1 0", "(1I2)"), {}, "over the limit"),
        ("A.npy", lambda: npy_claiming(10**6), {}, "over the limit"),
        ("A.npy", lambda: npy_claiming(9000), {}, "but the file has 0"),
        ("A.npz", lambda: zipped({"A.npy": npy_claiming(10**6)}), {}, "over the limit"),
        ("A.mat", lambda: mat_claiming(10**6), {}, "over the limit"),
        ("A.mat", lambda: mat_claiming(2), {}, "expands"),
        ("A.gz", lambda: gzip.compress(b"0 " * 2**19) * 4000, {}, "expands"),
        ("A.zip", lambda: zipped({"A.csv": bytes(2**26 + 1)}), {}, "expands"),
        ("A.xlsx", lambda: zipped({"[Content_Types].xml": bytes(2**26 + 1)}), {}, "expands"),
        (
            "A.zip",
            lambda: zipped({"a": zipped({"a": zipped({"a": zipped({"a": MTX})})})}),
            {},
            "nested",
        ),
    ],
)
def test_limits_hold_before_allocating(read, name, make, options, message):
    data = make()
    tracemalloc.start()
    try:
        with pytest.raises(MatrixFileError, match=message):
            read(name, data, **options)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_gallery_names():
    assert read_matrix("gallery:hilbert:12", "exact")[11, 11] == Fraction(1, 23)
    for spec, expected in {
        "randsvd:5:cond=1e6": pl.gallery.randsvd(5, "fp32", cond=10**6, seed=0),
        "randn:3x2:seed=7": pl.gallery.randn((3, 2), "fp32", seed=7),
        "kms:3:rho=0.1": pl.gallery.kms(3, "fp32", rho="0.1"),
        "wilson": pl.gallery.wilson("fp32"),
    }.items():
        assert bits(read_matrix(f"gallery:{spec}", "fp32")) == bits(expected)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("hilbret:3", "did you mean hilbert"),
        ("hilbert", "needs its order"),
        ("hilbert:2x3", "one order"),
        ("hilbert:3:seed=1", "no options"),
        ("randsvd:3", "needs cond="),
        ("randsvd:3:cond=big", "big"),
        ("hilbert:99999", "over the limit"),
        ("poisson:200", "40,000×40,000"),
    ],
)
def test_bad_gallery_names(spec, message):
    with pytest.raises(MatrixFileError, match=f"gallery:{spec}: .*{message}"):
        read_matrix(f"gallery:{spec}")


PIECES = [b"", b"9" * 12, b"\xff\xff\xff\x7f", b"\0", b"e99999999", b"nan", b"x", b"\n\n", b"0,1\n"]
PIECES += [bytes([mark]) for mark in b',;\t \n"[]()#%-./012']
OPTIONS = [{}] * 6 + [
    {"empty": "zero"},
    {"decimal": ","},
    {"delimiter": " "},
    {"encoding": "utf-16"},
]
OPTIONS += [{key: value} for key in ("header", "row_labels") for value in (True, False)]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5, 12])):
        at = rng.randint(0, len(data))
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)])
        data[at : at + rng.choice([0, len(piece), len(piece), rng.randrange(9)])] = piece
    return bytes(data[: rng.choice([None] * 9 + [rng.randint(0, len(data))])])


@pytest.mark.parametrize("runs", [60, pytest.param(400, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_raise_only_our_own_error(read, name, runs):
    rng = random.Random(f"{name} {runs}")
    for _ in range(runs):
        if zipfile.is_zipfile(io.BytesIO(SAMPLES[name])) and rng.random() < 0.7:
            with zipfile.ZipFile(io.BytesIO(SAMPLES[name])) as archive:  # get past the checksums
                members = {member: archive.read(member) for member in archive.namelist()}
            victim = rng.choice(list(members))
            data = zipped(members | {victim: mutated(members[victim], rng)})
        else:
            data = mutated(SAMPLES[name], rng)
        options = rng.choice(OPTIONS) | rng.choice(OPTIONS)
        with contextlib.suppress(MatrixFileError), warnings.catch_warnings():
            warnings.simplefilter("ignore", MatrixFileWarning)
            assert (
                read(name, data, rng.choice(["fp64", "exact"]), max_size=300, **options).ndim == 2
            )
