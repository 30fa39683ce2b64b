import math
import statistics
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab import lab


def cancel(x):
    return (1 + x) - 1


def rounded(x, t):
    """To t bits, ties to even, with no help from the library."""
    unit = Fraction(2) ** (math.frexp(x)[1] - t)
    return round(x / unit) * unit


def growth(A):
    return pl.linalg.lu(A).growth_factor


def test_errors_are_those_of_the_hardware():
    table = lab.compare(cancel, "0.003", arithmetics=["half", "fp32", "fp64", "exact", "decimal32"])
    truth = Fraction(3, 1000)
    hardware = [Fraction(float(cancel(t(0.003)))) for t in (np.float16, np.float32, np.float64)]
    expected = [float(abs(x - truth) / truth) for x in hardware]
    assert table.error.tolist() == pytest.approx([*expected, 0, 0], rel=1e-7, abs=0)
    assert table.arithmetic[0] == "fp16"
    assert set(table.status) == {"ok"}


def test_outputs_are_named_and_inputs_may_be_overwritten():
    def function(x):
        x *= 2
        pair = namedtuple("Pair", "low high")(x[0], x[1] * 1j)
        return {"pair": pair, "rest": [x.reshape(1, 2, 1), x[:0], 3, "text", None]}

    x = pl.array([1, 2049])
    table = lab.compare(function, x, arithmetics=["fp64", "fp16"]).set_index("output")
    assert table.error[table.arithmetic == "fp16"].to_dict() == pytest.approx(
        {"pair.low": 0, "pair.high": 1 / 2049, "rest.0": 2 / 4100, "rest.1": 0, "rest.2": 0}
    )
    assert (x == [1, 2049]).all()
    assert lab.compare(pl.linalg.lu, [[3, 1], [1, 3]]).output.tolist()[:2] == ["L", "U"]


def test_componentwise_error_sees_small_entries():
    errors = [
        lab.compare(cancel, [1, 2**-20], arithmetics="fp16", kind=kind).error[0]
        for kind in ("normwise", "componentwise")
    ]
    assert errors == pytest.approx([2**-20, 1])


def test_rumps_polynomial_which_fools_successive_precisions():
    def rump(a, b):
        inner = 11 * a**2 * b**2 - b**6 - 121 * b**4 - 2
        return 333.75 * b**6 + a**2 * inner + 5.5 * b**8 + a / (2 * b)

    truth = Fraction(-54767, 66192)
    computed = rump(pl.array(77617, "fp128"), pl.array(33096, "fp128")).to_fractions()[()]
    table = lab.compare(rump, 77617, 33096, arithmetics="fp128")
    assert table.error[0] == pytest.approx(float(abs(computed / truth - 1)), rel=1e-7)


def test_the_reference_rises_past_an_absorbed_addend():
    table = lab.compare(cancel, "1e-400", arithmetics="fp128")
    assert table.error[0] == 1
    assert table.reference_bits[0] > 4 * 400 * math.log2(10)
    assert lab.compare(lambda x, y: (x + y) - x, "0.1", "1e-400", arithmetics="fp128").error[0] == 1


def test_an_unsettled_reference_gives_no_error():
    def function(x):
        return {"zero": np.sqrt(x) ** 2 - x, "root": np.sqrt(x)}

    with pytest.warns(lab.UnsettledReferenceWarning, match="'zero' still changes at 16,384 bits"):
        table = lab.compare(function, 2, arithmetics="fp32")
    assert table.reference.tolist() == ["unsettled", "settled"]
    assert table.error.isna().tolist() == [True, False]
    with pytest.warns(lab.UnsettledReferenceWarning):
        least = lab.least_precision(function, 2, tolerance=1, precisions=[8])
    assert least.t is None
    assert "did not settle" in str(least)


def test_a_reference_that_fails_is_named():
    with pytest.warns(lab.UnsettledReferenceWarning, match="status singular"):
        table = lab.compare(pl.linalg.solve, [[1, 1], [1, 1]], [1, 2])
    assert set(table.reference) == set(table.status) == {"singular"}


@pytest.mark.parametrize(
    ("function", "value", "spec", "status"),
    [
        (pl.linalg.cholesky, [[1, 1], [1, "1.0001"]], "fp16", "not_positive_definite"),
        (lambda x: x * x, 300, "fp16:rounding=zero", "overflow"),
        (pl.linalg.lu, [[1e6]], "fp16", "overflow"),
        (lambda x: cancel(x) / cancel(x), 1e-5, "fp16", "breakdown"),
        (lambda x: cancel(x) / cancel(x), 1e-5, "e2m1", "breakdown"),
    ],
)
def test_failures_are_rows(function, value, spec, status):
    with pl.watch_overflow() as outer:
        table = lab.compare(function, value, arithmetics=[spec, "fp64"])
    assert (table.status.iloc[0], table.status.iloc[-1]) == (status, "ok")
    assert table.error.iloc[-1] < 1e-11
    assert not outer.overflow


def test_a_bug_in_the_function_is_not_a_row():
    with pytest.raises(IndexError) as caught:
        lab.compare(lambda x: x[5], [1, 2])
    assert "every input an Array" in caught.value.__notes__[0]


def test_least_precision_does_not_assume_a_falling_error():
    def function(x, y):
        return x - y

    x, y, tolerance = Fraction(1001, 3000), Fraction(907, 3000), Fraction(1, 200)
    meets = {
        t: abs(rounded(rounded(x, t) - rounded(y, t), t) / (x - y) - 1) <= tolerance
        for t in range(2, 30)
    }
    first, safe = min(t for t in meets if meets[t]), 1 + max(t for t in meets if not meets[t])
    assert first < safe
    least = lab.least_precision(function, x, y, tolerance=tolerance, precisions=meets)
    assert (least.t, least.safe_t, least.arithmetic.t) == (first, safe, first)
    assert least.table.meets.tolist() == list(meets.values())
    assert f"only from {safe} to 29" in str(least)


def test_least_precision_in_other_families():
    third = lab.least_precision(lambda x: x / 3, 1, tolerance=2e-5, family="float:base=10")
    assert (third.t, third.safe_t) == (5, 5)  # 0.33333 is out by 1e-5
    narrow = lab.least_precision(lambda x: x * x, 300, tolerance=1, family="float:emax=15")
    assert (narrow.t, narrow.safe_t, narrow.arithmetic) == (None, None, None)
    assert "status is overflow" in str(narrow)


@pytest.mark.parametrize(("spec", "t"), [("fp32", 24), ("mp:bits=200", 200)])
def test_digits_follow_the_variance_of_one_rounding(spec, t):
    x = Fraction(201, 2**t)  # 1 + x is a midpoint, so the deviation is 1/201 of x
    table = lab.significant_digits(
        lambda x: (cancel(x), 2j * x[0]), [x, 0], arithmetic=spec, samples=200
    )
    assert table.entry.tolist() == [(0,), (1,), ()]
    expected = [math.log10(201), math.nan, t * math.log10(2)]
    assert table.digits.tolist() == pytest.approx(expected, abs=0.02, nan_ok=True)
    assert table["mean"].tolist() == pytest.approx([float(x), 0, 2j * x], rel=2e-3, abs=0)


def test_digits_are_seeded_and_withheld_after_a_failure():
    a, b, c = (lab.significant_digits(np.exp, ["0.1", "7.7"], seed=seed) for seed in (1, 1, 2))
    assert a.equals(b)
    assert not a.equals(c)
    table = lab.significant_digits(lambda x: 1 / cancel(x), 2**-11, arithmetic="fp16")
    assert 0 < table.failures[0] < 30
    assert table.status[0] == "breakdown"
    assert table.digits.isna().all()


def test_search_finds_a_smooth_maximum_of_several_inputs():
    def hill(x, z):
        return -((x - [0.3, -0.2]) ** 2).sum() - abs(z - 0.5j) ** 2

    best = lab.maximize(hill, [1, 1], 1 + 0j)
    assert best.inputs[0].to_numpy() == pytest.approx([0.3, -0.2], abs=5e-3)
    assert complex(best.inputs[1]) == pytest.approx(0.5j, abs=5e-3)
    assert len(best.history) == 2000
    assert list(best.history) == sorted(best.history)


def test_search_is_seeded_and_its_value_is_attained():
    start = pl.gallery.randn(3, "fp16:rounding=stochastic:seed=1", seed=0)
    a, b, c = (lab.maximize(growth, start, evaluations=200, seed=seed) for seed in (1, 1, 2))
    assert a.history == b.history != c.history
    assert a.history[0] < a.value == growth(*a.inputs)


def test_search_keeps_to_bounds_that_rounding_would_cross():
    best = lab.maximize(np.sum, [0, 2], arithmetic="fp16", bounds=([0, 2], [0.3, 2]))
    assert np.float16(0.3).item() > 0.3
    assert best.inputs[0].to_numpy().tolist() == [np.nextafter(np.float16(0.3), np.float16(0)), 2]


def test_search_for_an_error_approaches_the_unit_roundoff():
    worst = lab.maximize(
        lambda x, y: x * y,
        1,
        1,
        objective="error",
        arithmetic="fp16",
        bounds=(1, 2),
        evaluations=300,
    )
    x, y = map(float, worst.inputs)
    assert worst.value == pytest.approx(abs(float(np.float16(x * y)) / (x * y) - 1), rel=1e-7)
    assert 0.8 * 2**-11 < worst.value <= 2**-11


def test_search_reports_failures():
    best = lab.maximize(lambda x: x * x, 900, arithmetic="fp16", evaluations=500)
    assert math.isnan(best.history[0])
    assert 250**2 < best.value <= 65504
    assert best.failures["overflow"] > 1
    assert best.failed_inputs["overflow"][0] == 900
    hopeless = lab.maximize(lambda x: x / 0, 1, evaluations=9)
    assert math.isnan(hopeless.value)
    assert hopeless.failures == {"breakdown": 9}


PROBES = {
    "compare": lambda f: lab.compare(f, [1, 2, 3]),
    "least": lambda f: lab.least_precision(f, [1, 2, 3], tolerance=0.1, precisions=[9]),
    "digits": lambda f: lab.significant_digits(f, [1, 2, 3], samples=2),
    "search": lambda f: lab.maximize(f, [1, 2, 3], objective="error", evaluations=2),
}


@pytest.mark.parametrize("probe", PROBES)
def test_each_exit_is_counted_at_its_line(probe):
    def leaky(x):
        work = np.zeros(3)
        for i in range(3):
            work[i] = x[i]
        math.exp(x[0]), float(x[1])
        x.to_numpy()
        statistics.fmean(x)
        complex(x[0]), x.to_pandas()
        return work

    with pytest.warns(lab.ArithmeticExitWarning) as caught:
        PROBES[probe](leaky)
    (warning,) = caught
    first = leaky.__code__.co_firstlineno
    lines = [line.strip() for line in str(warning.message).splitlines()[1:-1]]
    assert {line.partition(": ")[0] for line in lines} == {
        f"{what} at {__file__}:{first + offset}"
        for what, offset in [
            ("3 times by float()", 3),
            ("2 times by float()", 4),
            ("1 time by .to_numpy()", 5),
            ("3 times by float()", 6),
            ("1 time by complex()", 7),
            ("1 time by .to_pandas()", 7),
            ("1 time by returning 'result' as plain floats", 0),
        ]
    }
    assert lines[0].endswith("work[i] = x[i]")
    assert warning.filename == __file__


def test_exits_of_built_in_functions_and_of_objectives():
    with pytest.warns(lab.ArithmeticExitWarning, match=r"1 time by float\(\)\n"):
        assert set(lab.compare(math.sqrt, 2).exits) == {2}
    with pytest.warns(lab.ArithmeticExitWarning, match="math.sin"):
        lab.maximize(lambda x: math.sin(x), 1, evaluations=3)


def test_the_librarys_own_conversions_are_no_exits():
    def function(A):
        print(f"{A[0, 0]:.3f}", A, int(A[0, 0].real))
        pl.measure.cond(A)
        return pl.linalg.lu(A, "complete").solve(np.arange(0, 2, like=A))

    assert set(lab.compare(function, [[3, 1j], [1, 4]]).exits) == {0}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lab.compare(cancel), "at least one input"),
        (lambda: lab.compare(3, 1), "expected a function"),
        (lambda: lab.compare(cancel, 1, ["fp16"]), "input 2.*by keyword"),
        (lambda: lab.compare(cancel, 1, arithmetics=[]), "at least one arithmetic"),
        (lambda: lab.compare(cancel, 1, max_bits=64), "max_bits must be at least"),
        (lambda: lab.compare(lambda x: None, 1), "must return numbers"),
        (lambda: lab.compare(lambda x: {1: x, "1": x}, 1), "two outputs"),
        (lambda: lab.least_precision(cancel, 1, tolerance=math.nan), "tolerance"),
        (lambda: lab.least_precision(cancel, 1, tolerance=1, family="fp16"), "family"),
        (lambda: lab.significant_digits(cancel, 1, samples=1), "samples"),
        (lambda: lab.significant_digits(cancel, 1, arithmetic="dd"), "cannot round stochastic"),
        (lambda: lab.maximize(cancel, [1, 2]), "one real number"),
        (lambda: lab.maximize(cancel, 5, bounds=(0, 1)), "starting entry"),
        (lambda: lab.maximize(cancel, 1, bounds=(2, 0)), "low <= high"),
        (lambda: lab.maximize(cancel, 1, bounds=(1, 1)), "no entry"),
        (lambda: lab.maximize(cancel, 1e9, arithmetic="fp16"), "must be finite"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
