import json
import math
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
import scipy.io

import precisionlab as pl
from precisionlab import lab
from precisionlab.lab.analysis import recipes, search, square
from precisionlab.lab.analysis.system import System

from support import DATA, assert_same, needs_data

LADDER = ["fp16", "fp32", "fp64"]


def problem(kind, n, columns=()):
    rng = np.random.default_rng(0)
    G = rng.standard_normal((n, n))
    if kind == "complex":
        G = G + 1j * rng.standard_normal((n, n))
    A = {"general": G, "indefinite": G + G.T}.get(kind, G @ G.conj().T + np.eye(n))
    if kind != "general":
        A = (A + A.conj().T) / 2
    return A, rng.standard_normal((n, *columns))


def system_and_recipes(A, b, specs, target, definite):
    system = System(pl.array(A, "exact"), pl.array(b, "exact"))
    return system, search.candidates(system, specs, specs, definite, target)


@pytest.mark.parametrize(
    ("kind", "columns", "specs"),
    [
        ("general", (), ["fp16:rounding=stochastic:seed=1", "fp32"]),
        ("definite", (2,), LADDER),
        ("indefinite", (), ["float:base=10:t=4", "exact"]),
        ("complex", (), ["fp16", "fp32"]),
    ],
)
def test_every_recipes_code_gives_the_bits_that_were_measured(kind, columns, specs):
    A, b = problem(kind, 4, columns)
    definite = kind in ("definite", "complex")
    system, listed = system_and_recipes(100 * A, b, specs, 1e-3, definite)
    assert len(listed) >= 6
    for recipe in listed:
        if recipe.working:
            work = recipes.refine(recipe, system)
        else:
            work = recipes.substitute(recipe, system, recipes.factorize(recipe, system))
        names = {"pl": pl, "A": system.A, "b": system.b}
        exec("\n".join(recipes.code_lines(recipe, system)), names)
        assert_same(names["x"], work.x)
        assert system.forward_error(work.x) == pl.measure.forward_error(100 * A, work.x, b)


@pytest.mark.parametrize(
    ("kind", "target"),
    [("general", 1e-12), pytest.param("definite", 1e-5, marks=pytest.mark.exhaustive)],
)
def test_skipping_never_hides_a_cheaper_recipe(kind, target):
    A, b = problem(kind, 48)
    system, listed = system_and_recipes(A, b, LADDER, target, kind == "definite")
    alone = [search.search(system, [recipe], target, None)[recipe] for recipe in listed]
    result = lab.analyze(A, b, target=target, arithmetics=LADDER)
    assert "skipped" in set(result.table.status)
    assert result.cost == min(row["cost"] for row in alone if row["meets_target"])
    exec(result.code, names := {"A": A, "b": b})
    truth = np.linalg.solve(A, b)
    assert np.abs(names["x"].to_numpy() - truth).max() <= target * np.abs(truth).max()


def test_costs_follow_the_stated_model():
    specs = ["e4m3", "bf16", "fp16", "tf32", "fp32", "fp64", "fp128", "posit:bits=16:es=2"]
    assert list(map(recipes.storage_bits, specs)) == [8, 16, 16, 19, 32, 64, 128, 16]
    table = lab.analyze(*problem("general", 3), arithmetics=[*LADDER, "fp128"]).table
    assert table.cost.tolist() == [0.25, 0.5, 1, 32]
    assert set(table.algorithm) == {"lu-partial"}


@pytest.mark.parametrize(
    ("A", "specs", "target", "reason"),
    [
        (pl.gallery.hilbert(12, "exact"), LADDER, 1e-8, "conditioning"),
        (pl.gallery.hilbert(12, "exact"), ["fp16"], 1e-2, "conditioning"),
        ([["0.3"]], ["fp16"], 1e-8, "conditioning"),
        (pl.gallery.wilkinson_growth(60), ["fp32"], 1e-3, "growth"),
        (pl.gallery.wilkinson_growth(30), ["fp16"], 1e-1, "growth"),
        (np.eye(24) - np.triu(np.ones((24, 24)), 1), ["fp16"], 1e-1, "range"),
        ([[1, 2], [2, 4]], LADDER, 1e-3, "singular"),
    ],
)
def test_the_reason_for_failure_is_named(A, specs, target, reason):
    b = np.random.default_rng(1).uniform(0.5, 1, len(A))
    result = lab.analyze(A, b, target=target, arithmetics=specs)
    assert (result.met, result.reason, result.recipe, result.code) == (False, reason, None, None)
    assert reason in result.verdict
    assert json.loads(result.to_json())["reason"] == reason


def test_scaling_brings_a_matrix_into_range():
    result = lab.analyze([[3e9, 1e9], [1e-9, 4e-9]], target=1e-2, arithmetics="fp16")
    assert result.recipe == lab.Recipe("lu-partial", "fp16", "row-column")
    with pytest.raises(FrozenInstanceError):
        result.met = False


def test_lost_entries_are_counted_as_numpy_loses_them():
    A = np.diag([65519, 65520, -1e6, 1e-5, 2.0**-25, 1e-9, 1e-10, 1])
    formats = lab.analyze(A, arithmetics=["fp16", "fp16:saturate=on", "fp32"]).formats
    with np.errstate(over="ignore"):
        half = A.diagonal().astype(np.float16)
    lost = [np.isinf(half).sum(), (half == 0).sum(), 1]
    assert formats[["overflow", "underflow", "subnormal"]].values.tolist() == [lost, lost, [0] * 3]


def test_rounding_destroys_definiteness():
    # The determinant is 2^-60, then 0 once that is rounded away.
    result = lab.analyze([[2**60, 2**60], [2**60, 2**60 + 1]], arithmetics=["fp64", "fp128"])
    assert result.positive_definite
    assert result.formats.positive_definite.tolist() == [False, True]
    assert "destroys definiteness in: fp64\n" in str(result)
    indefinite = lab.analyze([[1, 2], [2, 1]], target=1e-3, arithmetics=["fp32"])
    assert indefinite.positive_definite is False
    assert set(indefinite.table.algorithm) == {"lu-partial", "ldl-bunch-kaufman"}


@pytest.mark.parametrize("kind", ["general", "complex"])
def test_condition_numbers_of_a_larger_matrix(kind):
    A, b = problem(kind, 130)
    A = A * np.logspace(0, 3, 130)[:, None]
    result = lab.analyze(A, b, solution=np.linalg.solve(A, b))
    skeel = (np.abs(np.linalg.inv(A)) @ np.abs(A)).sum(axis=1).max()
    expected = {"1": np.linalg.cond(A, 1), "inf": np.linalg.cond(A, math.inf), "skeel": skeel}
    for name, value in expected.items():
        accuracy = 0.05 if name in result.estimated else 1e-7
        assert result.condition_numbers[name] == pytest.approx(abs(value), rel=accuracy)


def test_a_solution_from_elsewhere():
    result = lab.analyze([[1, 0], [0, 2]], [1, 2], solution=[1, 1.5], target=0.1)
    assert (result.backward_error, result.forward_error, result.met) == (0.2, 0.5, False)
    singular = lab.analyze([[1, 1], [1, 1]], [2, 2], solution=[2, 0])
    assert (singular.backward_error, singular.forward_error) == (0, None)


def test_luck_is_pointed_out():
    assert "do not count on it" in lab.analyze(np.eye(2), target=1e-12).verdict


def test_a_large_matrix_says_first_what_it_leaves_out():
    events = []
    result = lab.analyze(np.eye(151), notify=events.append, progress=lambda *_: events.append(None))
    assert "-a fp128" in events[0]
    assert "fp128" not in set(result.table.arithmetic)
    _, factors, (notice,) = square._default_ladder(2000, is_complex=True)
    assert factors == ["fp32", "fp64"]
    assert "none is in bf16 or fp16" in notice


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ([np.broadcast_to(1.0, (10**6, 10**6))], {}, "over the limit"),
        ([[[math.nan]]], {}, "finite"),
        ([np.eye(2), [0, 0]], {}, "is zero"),
        ([np.eye(2)], {"arithmetics": []}, "empty"),
        ([np.eye(2)], {"taget": 1}, "taget"),
    ],
)
def test_bad_input(arguments, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        lab.analyze(*arguments, **options)


@needs_data
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "name", ["LFAT5", "arc130", "bcsstk01", "impcol_a", "pores_1", "Ragusa16", "494_bus"]
)
def test_verdicts_on_real_matrices(name):
    path = DATA / f"matrices/{name}.mtx"
    result = lab.analyze(path)
    if name == "Ragusa16":
        assert np.linalg.matrix_rank(scipy.io.mmread(path, spmatrix=False).toarray()) < 24
        assert result.reason == "singular"
    else:
        exec(result.code, names := {})
        assert np.abs(names["x"].to_numpy() - 1).max() <= 1e-6
