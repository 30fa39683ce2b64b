from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest

import precisionlab as pl
from precisionlab import lab
from precisionlab.lab.studies import load_study

from support import ROOT

EXPERIMENT = load_study("atlas").experiment
ALGORITHMS = EXPERIMENT.trial.__globals__["ALGORITHMS"]
SOLVE = ALGORITHMS["solve"]
MARKUP = '</script><img src=x onerror="alert(1)"> &amp;'


def cells(algorithms, problems=("easy",), arithmetics=("fp32",)):
    grid = {"algorithm": algorithms, "problem": problems, "arithmetic": arithmetics}
    return lab.sweep(EXPERIMENT.trial, grid)


def failing_claims(table):
    return [claim.__name__ for claim in EXPERIMENT.claims[:2] if not claim(table).holds]


def test_the_grid_follows_the_catalog_and_each_family_has_its_page():
    algorithms = [entry for entry in pl.catalog.entries() if entry.kind == "algorithm"]
    assert sorted(EXPERIMENT.grid["algorithm"]) == sorted(entry.name for entry in algorithms)
    for family in {entry.family for entry in algorithms}:
        assert family.chapter, f"{family.title} needs a title in catalog/entry.py"
        assert (ROOT / "docs" / family.page).is_file()


@pytest.mark.parametrize(
    ("algorithm", "problem", "spec", "status", "verdict"),
    [
        ("solve", "hard", "fp16", "ok", "within its bound"),
        ("solve", "easy", "e5m2", "ok", "the bound says nothing"),
        ("refine-lu", "hard", "bf16", "ok", "the bound says nothing"),  # κ is beyond its theory
        ("lu-growth", "hard", "fp64", "ok", "over its bound: a known instability"),
        ("lu-growth", "hard", "fp16", "overflow", "a named failure"),  # 2⁴⁹ is out of range
        ("lu-rank", "easy", "e5m2", "refused", "a named failure"),
        ("lu-positive-definite", "hard", "fp16", "unfit", "the problem does not fit the format"),
        ("lu-none-solve", "hard", "fp16", "unfit", "the problem does not fit the format"),  # 10⁻⁹
        ("hadamard-bound-definite", "hard", "fp16", "ok", "over its bound"),
        ("hadamard-bound-definite", "easy", "fp32:rounding=stochastic", "ok", "within its bound"),
    ],
)
def test_verdicts(algorithm, problem, spec, status, verdict):
    table = cells([algorithm], [problem], [spec])
    assert (table.status[0], table.verdict[0]) == (status, verdict)
    assert not failing_claims(table)


def test_a_problem_that_ignores_the_condition_records_none():
    table = cells(["solve", "fft-radix-2"], ["hard"])
    assert table.cond.fillna(0).tolist() == [1e4, 0]


@pytest.mark.parametrize(
    ("function", "claim", "mark"),
    [
        (lambda A, b: pl.linalg.solve(A, b) * 1.001, "every_excess_has_a_cause", "!"),
        (lambda A, b: b[99], "every_failure_has_a_name", "‼"),
        (lambda A, b: b.reshape(99), "every_failure_has_a_name", "‼"),
    ],
)
def test_a_faulty_algorithm_fails_a_claim_and_shows(monkeypatch, function, claim, mark):
    monkeypatch.setitem(ALGORITHMS, "solve", replace(SOLVE, function=function))
    table = cells(["solve"])
    assert failing_claims(table) == [claim]
    assert f'">{mark}' in EXPERIMENT.pages[0](table).partition('<tr id="solve">')[2]


@pytest.fixture(scope="module")
def table():
    return cells(["solve", "lu-growth", "qr-cgs", "cholesky"], ["easy", "hard"], ["e5m2", "fp64"])


@pytest.fixture
def page(table, tmp_path, open_page, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "solve", replace(SOLVE, summary=MARKUP))
    marked = table.assign(note=pd.Series(MARKUP, table.index).where(table.algorithm == "solve"))
    path = tmp_path / "reports/atlas/atlas.html"
    path.parent.mkdir(parents=True)
    path.write_text(EXPERIMENT.pages[0](marked), encoding="utf-8")
    return open_page(path)


def test_search_and_filter(page):
    def shown():
        return page.locator("#cells summary:visible").all_text_contents()

    assert shown() == ["solve", "lu-growth", "qr-cgs", "cholesky"]
    for words, names in [
        ("CHOLESKY", ["cholesky"]),
        ("alg 3.4.1", ["solve"]),
        ("linalg.qr", ["qr-cgs"]),
        ("triangular systems", ["solve", "lu-growth"]),
        ("(.*", []),
    ]:
        page.fill("#search", words)
        assert shown() == names
        assert page.text_content("#count") == f"{len(names)} of 4 algorithms"
    page.locator("#families a").first.click()
    assert len(shown()) == 4
    page.select_option("#verdict", "unstable")
    assert shown() == ["lu-growth", "qr-cgs"]


def test_a_cell_gives_its_figures_and_its_reference(page, table, tmp_path):
    page.locator("#solve td").nth(1).click()
    row = table.query("algorithm == 'solve' and problem == 'easy' and arithmetic == 'fp64'").iloc[0]
    facts = f"within its bound · error {row.error:.3g} · bound {8 * 2**-53:.3g} · status ok"
    assert page.locator("#solve td").nth(1).get_attribute("title") == f"{facts} · {MARKUP}"
    detail = page.text_content("#detail")
    for text in (facts, "easy problem in fp64", "linalg.solve", "≤ 2nu", "Alg 3.4.1", MARKUP):
        assert text in detail
    assert not page.locator("img").count()
    link = Path(unquote(urlsplit(page.locator("#detail a").evaluate("a => a.href")).path))
    assert link == tmp_path / "docs/systems.md"

    for key in ("ArrowDown", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    assert page.text_content("#detail h3") == "lu-growth: hard problem in fp64"
    assert "Wilkinson" in page.text_content("#detail")
    assert [cell[0] for cell in page.locator("#lu-growth td").all_text_contents()] == [*"?✓✗▲"]
