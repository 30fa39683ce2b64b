"""Value tables, ml_dtypes, and vectors measured on tensor cores."""

import re

import ml_dtypes
import numpy as np
import pytest

import precisionlab as pl

from support import DATA, needs_data


def check_table(name, table):
    """The format has the table's numbers, no others, and breaks ties toward the even code."""
    arithmetic = pl.arithmetic(name)
    assert np.array_equal(pl.array(table, name).to_numpy(), table, equal_nan=True)
    assert np.isinf(pl.array(np.inf, name)) == np.isinf(table).any()
    assert np.signbit(pl.array(-0.0, name)) == (table[128] == 0)
    positive = table[:128][np.isfinite(table[:128])]
    assert (arithmetic.max, arithmetic.min_subnormal or arithmetic.min_normal) == (
        positive[-1],
        positive[1],
    )
    assert np.array_equal(pl.array(positive[:-1], name).nextafter(np.inf).to_numpy(), positive[1:])
    codes = np.arange(len(positive) - 1)
    midpoints = (positive[:-1] + positive[1:]) / 2
    for backend in ("simulated", "reference"):
        for values, expected in [
            (midpoints, positive[codes + codes % 2]),
            (np.nextafter(midpoints, 0), positive[:-1]),
            (np.nextafter(midpoints, np.inf), positive[1:]),
        ]:
            assert np.array_equal(
                pl.array(-values, f"{name}:backend={backend}").to_numpy(), -expected
            )


@needs_data
@pytest.mark.parametrize("name", [f"Binary8p{t}s{domain}" for t in range(1, 8) for domain in "ef"])
def test_p3109_tables(name):
    rows = (DATA / "formats/p3109" / f"{name}.csv").read_text().splitlines()[1:257]
    check_table(name, np.array([float.fromhex(row.split(",")[1]) for row in rows]))


@needs_data
@pytest.mark.parametrize("name", ["e4m3", "e5m2"])
def test_ocp_tables(name):
    page = (DATA / f"formats/ocp/value-table-ocp_{name}.html").read_text()
    table = np.zeros(256)
    cells = re.findall(r"<pre>0x(\w\w) \S+ = ([^\s<]+)", page)
    assert len(cells) == 256
    for code, text in cells:  # the binary form, since the decimal one is abbreviated
        match = re.fullmatch(r"([+-])0b(\d)\.(\d+)\*2\^(-?\d+)", text)
        sign, whole, fraction, exponent = match.groups() if match else [None] * 4
        table[int(code, 16)] = (
            int(sign + whole + fraction, 2) * 2.0 ** (int(exponent) - len(fraction))
            if match
            else float(text)
        )
    check_table(name, table)


@pytest.mark.parametrize(
    "name",
    ["bfloat16", "float8_e5m2", "float8_e4m3fn", "float6_e3m2fn", "float6_e2m3fn", "float4_e2m1fn"],
)
def test_rounding_agrees_with_ml_dtypes(name):
    dtype = getattr(ml_dtypes, name)
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16)
    values = halves[np.isfinite(halves)].astype(np.float32)
    expected = values.astype(dtype)
    rounded = pl.array(values, name)
    assert np.array_equal(rounded.to_numpy(), expected.astype(float), equal_nan=True)
    assert np.array_equal(
        pl.array(expected, name).to_numpy(), expected.astype(float), equal_nan=True
    )
    exported = pl.array(values, "fp32").to_numpy(dtype)
    assert exported.dtype == dtype
    assert np.array_equal(exported.astype(float), expected.astype(float), equal_nan=True)


def binary32_words(path, radix):
    rows = [[int(word, radix) for word in line.split()] for line in path.read_text().splitlines()]
    return np.array(rows, np.uint32).view(np.float32)


@needs_data
@pytest.mark.parametrize(
    "folder", ["V100/fp16", "A100/fp16", "A100/bf16", "A100/tf32", "H100/fp16", "H100/E4M3"]
)
def test_tensor_core_measurements(folder):
    gpu, format = folder.split("/")
    path = DATA / "formats/tensor-core" / folder
    arithmetic = pl.arithmetic("fp32", unit=f"{gpu}-{format}")
    a, b = (
        pl.array(binary32_words(path / f"{x}_{gpu}_{format}.txt", 16), arithmetic) for x in "ab"
    )
    c, d = (binary32_words(path / f"{x}_{gpu}_fp32.txt", 2)[:, 0] for x in "cd")
    c = pl.array(0 * c if format == "E4M3" else c, arithmetic)  # those were measured with c = 0
    actual = []
    for start in range(0, 5000, 20):  # case i is entry (i, i) of a product
        cases = slice(start, start + 20)
        C = np.diag(c[cases])
        C.add_product(a[cases], b[cases].T)
        actual.extend(C.diagonal().to_numpy(np.float32))
    assert len(d) == 5000
    assert np.array_equal(np.array(actual).view(np.uint32), d.view(np.uint32))
