import csv
import html
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from urllib.parse import unquote, urlsplit

import mpmath
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from PIL import Image
from typer.testing import CliRunner

import precisionlab as pl
from precisionlab import lab
from precisionlab.cli import app
from precisionlab.lab import pictures, presentation

from support import ROOT

AWKWARD = [
    "<img src=x onerror=alert(1)>",
    "</td></table></script><b>bold</b> &amp;",
    r"$x^2$ and $\nonsense{$",
    "$5 or $6",
    r"[1] \input{absent} 50% #1 ~a^b & c_d",
    "*a* | `b` [c](d) __e__ ~~f~~ --quick",
    "=1+1",
    "_private",
    "κ₂·u ≤ 10⁻³, naïve",
]
TITLE = AWKWARD[1] + AWKWARD[2] + AWKWARD[5]
# In ascending order: beyond float's range, equal to three digits, and out of order as text.
ERRORS = ["-3.0", "2e-500", "1e-400", "1e-20", "0.10001", "0.10002", "9.0", "10.0", None]
SHUFFLED = [ERRORS[place] for place in (5, 8, 2, 7, 0, 4, 1, 6, 3)]

AWKWARD_STUDY = f"""
import mpmath
from precisionlab import lab

ERRORS = dict(zip({AWKWARD!r}, {SHUFFLED!r}))

def trial(label):
    return {{"error": ERRORS[label] and mpmath.mpf(ERRORS[label]), {AWKWARD[0]!r}: len(label)}}

def lengths(table):
    figure, (axes,) = lab.new_figure({TITLE!r})
    for label in table.label:
        axes.plot([len(label)], [label], "o", label=label)
    return figure

experiment = lab.Experiment(
    question={TITLE!r},
    trial=trial,
    grid={{"label": list(ERRORS)}},
    figures=[lengths],
    claims=[lambda table, text=text: lab.Claim(text, True, text) for text in ERRORS],
)
"""
LONG_STUDY = """
from precisionlab import lab

experiment = lab.Experiment(
    question="How long?",
    trial=lambda n: [{"k": k} for k in range(n)],
    grid={"n": [12345]},
    claims=[lambda table: lab.Claim("It is short.", len(table) < 9, len(table))],
)
"""
MATRIX = "%%MatrixMarket matrix array real general\n2 2\n4\n1.1\n2\n3e5\n"


def cli(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    home = tmp_path_factory.mktemp("publishing")
    scripts = [home / "a #1 & 50%.py", home / "long.py", home / "starter.py"]
    scripts[0].write_text(AWKWARD_STUDY, encoding="utf-8")
    scripts[1].write_text(LONG_STUDY)
    cli("new", home / "starter")
    cli("run", *scripts, "--quick", "--jobs", 1, "--out", home / "reports", status=1)
    return home / "reports"


@pytest.fixture
def awkward(reports):
    return reports / "a #1 & 50%"


def assert_whole(page, images):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == images
    assert all(widths)
    anchors = page.evaluate("[...document.querySelectorAll('[id]')].map(element => element.id)")
    for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
        assert link.scheme == "file"
        assert Path(unquote(link.path)).is_file()
        assert unquote(link.fragment) in ["", *anchors]


def column(table, place):
    return table.locator(f"tbody td:nth-child({place})").all_text_contents()


def test_the_page_works_offline(reports, open_page):
    page = open_page(reports / "index.html")
    assert_whole(page, images=2)
    starter = page.locator("#starter")
    assert "precisionlab run starter.py --quick" in starter.locator("code").first.text_content()
    links = starter.locator("figure a, .files a").all_text_contents()
    assert {"PDF", "Table as CSV", "Table as LaTeX", "Claims as LaTeX"} <= set(links)
    assert "holds" in starter.locator(".claims").text_content()
    assert "fails" in page.locator("#long .claims").text_content()


def test_the_pages_verify_command_works_as_shown(reports, monkeypatch):
    page = (reports / "index.html").read_text(encoding="utf-8")
    command = html.unescape(re.findall("<code>precisionlab (verify .*)</code>", page)[0])
    assert "a #1 & 50%" in command
    monkeypatch.chdir(reports)
    cli(*shlex.split(command), "--jobs", 1)


def test_tables_sort_by_unrounded_values_with_blanks_last(reports, open_page):
    table = open_page(reports / "index.html").locator("table.results").first
    label = dict(zip(SHUFFLED, AWKWARD, strict=True))
    assert column(table, 1) == AWKWARD
    table.get_by_role("button", name=re.compile("^error")).click()
    assert column(table, 1) == [label[error] for error in ERRORS]
    assert column(table, 3) == ["-3", "2e-500", "1e-400", "1e-20", "0.1", "0.1", "9", "10", ""]
    table.page.keyboard.press("Enter")
    assert column(table, 1) == [label[error] for error in [*ERRORS[-2::-1], None]]


def test_users_text_stays_text_on_the_page(reports, open_page):
    section = open_page(reports / "index.html").locator("section").first
    assert section.locator("h2").text_content() == TITLE
    assert section.locator("img").get_attribute("alt") == TITLE
    assert column(section.locator(".claims"), 1) == column(section.locator(".claims"), 3) == AWKWARD
    assert AWKWARD[0] in section.locator("th").all_text_contents()


def test_an_analysis_has_its_own_page(tmp_path, open_page):
    matrix, out = tmp_path / "<i>$a_$ & b.mtx", tmp_path / "out"
    matrix.write_text(MATRIX)
    cli("analyze", matrix, "-a", "fp16", "-a", "fp32", "--out", out)
    page = open_page(out / "index.html")
    assert_whole(page, images=len(list(out.glob("*.png"))))
    assert matrix.name in page.locator("h1").text_content()
    assert "overflow" in page.locator("tr.failed").first.text_content()
    with pytest.raises(ValueError, match="is one report"):
        presentation.write_index(out)


def test_a_long_table_is_cut_and_says_so(reports):
    for path in (reports / "index.html", reports / "long/results.tex"):
        assert "The first 500 of 12,345 rows" in path.read_text(encoding="utf-8")
        assert path.stat().st_size < 60_000
    assert len(pd.read_csv(reports / "long/results.csv")) == 12345


def test_a_damaged_folder_does_not_cost_the_others_their_page(reports, tmp_path):
    root = shutil.copytree(reports, tmp_path / "copy")
    (root / "starter/results.csv").write_bytes(b"")
    (root / "starter/error_by_size.png").unlink()
    manifest = json.loads((root / "long/manifest.json").read_text())
    (root / "long/manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    presentation.write_index(root)
    page = (root / "index.html").read_text(encoding="utf-8")
    assert "results.csv is missing or cannot be read" in page
    assert "error_by_size.png is missing" in page
    assert "cannot read the manifest of long" in page
    assert "lengths.png" in page


def test_users_text_stays_text_in_markdown(awkward):
    source = (awkward / "README.md").read_text(encoding="utf-8")
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(source)
    lines = [token.children for token in tokens if token.type == "inline"]
    plain = [line[0].content for line in lines if [part.type for part in line] == ["text"]]
    assert {TITLE, *AWKWARD} <= set(plain)
    assert not re.search(r"(?<!\\)\$", source)  # GitHub would typeset it


def test_users_text_stays_text_in_a_spreadsheet(awkward):
    with (awkward / "results.csv").open(encoding="utf-8", newline="") as file:
        labels = [row["label"] for row in csv.DictReader(file)]
    assert labels == ["'=1+1" if label == "=1+1" else label for label in AWKWARD]


def test_latex_escapes():
    table = pd.DataFrame({"a_b": [r"[1] \x{y} 5% #&$~^", "κ₂ ≤ --x"], "n": [12345, -1]})
    assert lab.latex_table(table).splitlines()[2:6] == [
        r"a\_b & n \\",
        r"\midrule",
        r"{[}1{]} \textbackslash{}x\{y\} 5\% \#\&\$\textasciitilde{}\textasciicircum{}"
        r" & $12345$ \\",
        r"\ensuremath{\kappa}\textsubscript{2} \ensuremath{\le} -{}-x & $-1$ \\",
    ]


def test_latex_of_a_summary_keeps_what_it_was_grouped_by():
    table = pd.DataFrame({"c": [1.0001, 1.0002, 1.0002], "e": [np.inf, 1e-9, 3e-9]})
    lines = lab.latex_table(table.groupby("c").agg(["max"])).splitlines()
    assert lines[2:6] == [
        r"c & e max \\",
        r"\midrule",
        r"$1.0001$ & $\infty$ \\",
        r"$1.0002$ & $3\times10^{-9}$ \\",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_the_latex_compiles_and_fits_the_page(reports, tmp_path):
    tables = [path.read_text(encoding="utf-8") for path in sorted(reports.glob("*/*.tex"))]
    assert len(tables) == 6
    preamble = r"\documentclass{article}\usepackage{array,booktabs,longtable}\begin{document}"
    paper = "\n".join([preamble, *tables, r"\end{document}"])
    (tmp_path / "paper.tex").write_text(paper, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout


def test_labels_from_the_table_stay_text_and_the_authors_mathematics_is_typeset():
    figure, (axes,) = lab.new_figure("?")
    for label in AWKWARD:
        axes.semilogx([len(label)], [label], label=label)
    axes.set(xlabel=r"$\kappa_2$", ylabel=r"$\unknown$", title=f"for {AWKWARD[3]}")
    pictures.finish(figure, AWKWARD)
    pictures.png(figure)
    legend = figure.legends[0].get_texts()
    assert sorted(text.get_text() for text in legend) == sorted(AWKWARD)
    literal = [*legend, *axes.get_yticklabels(), axes.title, axes.yaxis.label]
    assert [t.get_parse_math() for t in literal if "$" in t.get_text()] == [False] * 6
    assert all(text.get_parse_math() for text in (axes.xaxis.label, *axes.get_xticklabels()))


def test_figures_have_the_same_bytes_in_another_process_at_another_time(reports, tmp_path):
    script = reports.parent / "starter.py"
    command = ["-m", "precisionlab", "run", script, "--quick", "--jobs", "1", "--out", tmp_path]
    settings = os.environ | {"PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "86400"}
    subprocess.run([sys.executable, *command], cwd=ROOT, env=settings, check=True)
    for name, start in {"error_by_size.pdf": b"%PDF", "error_by_size.png": b"\x89PNG"}.items():
        again = (tmp_path / "starter" / name).read_bytes()
        assert again.startswith(start)
        assert again == (reports / "starter" / name).read_bytes()
        assert len(again) < 50_000


def test_a_dense_plot_makes_a_small_pdf_and_a_palette_keeps_its_colours():
    figure, (axes,) = lab.new_figure("?")
    axes.scatter(*np.random.default_rng(0).normal(size=(2, 50_000)), s=2)
    axes.plot([5], [5], "s", color="#CC79A7")
    pixels = np.array(Image.open(io.BytesIO(pictures.png(figure))).convert("RGB"), dtype=int)
    assert np.abs(pixels - (0xCC, 0x79, 0xA7)).max(axis=2).min() <= 8
    assert pixels[0, 0].tolist() == [255, 255, 255]
    assert len(pictures.pdf(figure)) < 300_000


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (123456, "123456"),
        (123456.0, "1.23e+05"),
        (np.float64(0.012345), "0.0123"),
        (mpmath.mpf("1.2345e-5000"), "1.23e-5000"),
        (Decimal("9.999e400"), "1e+401"),
        (1 / 3 + 2j, "0.333+2j"),
        (Fraction(1, 3), "0.333"),
        (True, "True"),
        ("0.123456", "0.123456"),
        ([1, 2], "[1, 2]"),
        (-np.inf, "-inf"),
        (np.nan, ""),
        (None, ""),
    ],
)
def test_cell_text(value, text):
    assert presentation.cell_text(value) == text


def shown_cells(value):
    page = lab.display(value)._repr_html_()
    return [html.unescape(cell) for cell in re.findall(r"<(?:td|pre)>([^<\n]+)", page)]


def test_notebook_views():
    table = lab.sweep(lambda label: {"error": 1.2345e-17}, {"label": AWKWARD})
    assert shown_cells(table) == [cell for label in AWKWARD for cell in (label, "ok", "1.23e-17")]
    assert "The first 100 of 900 rows" in lab.display(pd.concat([table] * 100))._repr_html_()
    claim = lab.Claim(AWKWARD[0], False, AWKWARD[1])
    assert shown_cells(claim) == shown_cells([claim]) == AWKWARD[:2]
    assert "✗ fails" in lab.display(claim)._repr_html_()
    assert shown_cells(pl.array([0.1], "fp16")) == ["array([0.1], 'fp16')"]
    assert "1.0" in shown_cells(pl.linalg.lu(pl.eye(2, "fp16")))


def test_a_figure_shows_itself_in_a_notebook_with_its_legend():
    figure, (axes,) = lab.new_figure("?")
    axes.plot([1, 2], **lab.arithmetic_style("fp16"))
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "data:image/png" in lab.display(figure)._repr_html_()
    assert [text.get_text() for legend in figure.legends for text in legend.texts] == ["fp16"]


def test_new_names_the_next_command_and_replaces_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "precisionlab run 'my study.py'" in cli("new", "my study").stdout
    Path("my study.py").write_text("precious")
    assert "already exists" in cli("new", "my study.py", status=2).stderr
    assert "is a file" in cli("new", "my study.py/inner", status=2).stderr
    for name in ("", "..", "a/", "a\nb"):
        assert "cannot name a study" in cli("new", name, status=2).stderr
    assert "would hide the module" in cli("new", "random", status=2).stderr
    assert [path.read_text() for path in Path().iterdir()] == ["precious"]


PAGED_STUDY = """
import html
from precisionlab import lab

def summary(table):
    title = html.escape({title!r})
    return f"<!DOCTYPE html><meta charset=utf-8><title>{{title}}</title><p>{{table.n[1]}}"

experiment = lab.Experiment(
    question="Which?", trial=lambda n: {{}}, grid={{"n": [3, 4]}}, pages={pages}
)
"""


def run_paged(home, pages, *options, status=0):
    (home / "paged.py").write_text(PAGED_STUDY.format(title=TITLE, pages=pages), encoding="utf-8")
    return cli(
        "run", home / "paged.py", "--jobs", 1, "--out", home / "out", *options, status=status
    )


def test_a_studys_own_page_is_linked_by_its_title(tmp_path, open_page):
    run_paged(tmp_path, "[summary, lambda table: '<p>untitled']")
    readme = MarkdownIt().render((tmp_path / "out/paged/README.md").read_text(encoding="utf-8"))
    links = dict(re.findall(r'<a href="(.*?)">(.*?)</a>', readme))
    assert html.unescape(links["summary.html"]) == TITLE
    assert links["page-2.html"] == "page-2"
    page = open_page(tmp_path / "out/index.html")
    assert page.locator("a.page").all_text_contents() == [f"{TITLE} →", "page-2 →"]
    page.locator("a.page").first.click()
    assert page.locator("p").text_content() == "4"


def test_pages_are_verified_and_come_and_go_on_replot(tmp_path):
    folder = tmp_path / "out/paged"
    run_paged(tmp_path, "[]")
    manifest = json.loads((folder / "manifest.json").read_text())
    del manifest["pages"]  # as in a folder from before there were any
    (folder / "manifest.json").write_text(json.dumps(manifest))
    presentation.write_index(folder.parent)
    assert "paged/results.csv" in (folder.parent / "index.html").read_text(encoding="utf-8")
    cli("verify", folder, "--run-script", "--jobs", 1)

    run_paged(tmp_path, "[summary]", "--replot")
    cli("verify", folder, "--run-script", "--jobs", 1)
    (folder / "summary.html").write_text("changed")
    assert "summary.html" in cli("verify", folder, "--run-script", "--jobs", 1, status=1).output
    run_paged(tmp_path, "[]", "--replot")
    assert not (folder / "summary.html").exists()


def test_a_page_that_needs_missing_rows_is_left_out(tmp_path):
    assert "Page 1 (summary)" in run_paged(tmp_path, "[summary]", "--grid", "n=3").output
    assert not (tmp_path / "out/paged/summary.html").exists()
