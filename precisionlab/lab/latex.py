"""Tables as LaTeX. Text is set as text, whatever it contains."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from precisionlab.lab.excerpts import Column, Excerpt

_LINE = 76  # characters of \footnotesize that fit across an article's page
_PARAGRAPH = 36  # longer text is wrapped
_WORD = 20

_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " pi rho sigma tau upsilon varphi chi psi omega epsilon phi"
_GREEK += " Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_SIGNS = "cdot times pm le ge ne approx sim ll gg infty surd to in ell otimes sum partial Vert"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωϵϕΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)),
    **dict(zip("·×±≤≥≠≈∼≪≫∞√→∈ℓ⊗∑∂‖", _SIGNS.split(), strict=True)),
}
_ESCAPES = {
    **{sign: rf"\ensuremath{{\{name}}}" for sign, name in _MATH.items()},
    **{sign: rf"\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # the \\ before a row would take them as options
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "−": r"\ensuremath{-}",
}


def latex_table(table: pd.DataFrame) -> str:
    r"""Return a table as a LaTeX ``tabular``, for a document that loads array and booktabs.

    Text stays text, integers stay whole, and other numbers get three digits. A named index, such
    as ``groupby`` leaves, becomes the first columns and is not rounded.

    Examples
    --------
    >>> import pandas as pd
    >>> print(pl.lab.latex_table(pd.DataFrame({"method": ["lu_50%"], "error": [1.234e-17]})))
    \begin{tabular}{lr}
    \toprule
    method & error \\
    \midrule
    lu\_50\% & $1.23\times10^{-17}$ \\
    \bottomrule
    \end{tabular}
    """
    columns = Excerpt.of_frame(table, limit=None).columns
    if not columns:
        raise ValueError("the table has no columns")
    head, *body = _rows(columns)
    layout = "".join(map(_alignment, columns))
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", head, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def results_file(excerpt: Excerpt) -> str:
    """Return long tables that fit a page: wide results go in parts, matched by row number."""
    parts: list[list[Column]] = [[]]
    for column in excerpt.columns:
        if parts[-1] and sum(map(_width, [*parts[-1], column])) > _LINE - 6:
            parts.append([])
        parts[-1].append(column)
    if len(parts) > 1:
        places = [str(place) for place, _ in enumerate(parts[0][0].written, 1)]
        parts = [[Column("row", places, exact=True), *part] for part in parts]
    tables = [_long_table("".join(map(_alignment, part)), _rows(part)) for part in parts]
    note = [rf"\noindent {excerpt.extent}; results.csv has them all."] * excerpt.cut
    return _file([r"\begingroup\footnotesize", *note, *tables, r"\endgroup"])


def claims_file(claims: Sequence[Mapping[str, Any]]) -> str:
    rows = [
        _row([text(c["statement"]), "yes" if c["holds"] else r"\textbf{no}", text(c["evidence"])])
        for c in claims
    ]
    layout = _wrapped(0.5) + "l" + _wrapped(0.3)
    return _file([_long_table(layout, [_row(["Claim", "Holds", "Evidence"]), *rows])])


def text(value: str) -> str:
    escaped = " ".join(map(_word, unicodedata.normalize("NFC", value).split()))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # no ligatures: --quick has two hyphens


def _word(word: str) -> str:
    """Let a long path or spec break at its separators."""
    pieces = re.split(r"(?<=[/:_>])(?=.)", word) if len(word) > _WORD else [word]
    return r"\allowbreak{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(character: str) -> str:
    kind, *_ = *unicodedata.decomposition(character).split(), ""
    if kind in ("<super>", "<sub>"):
        plain = text(unicodedata.normalize("NFKC", character))
        return rf"\text{kind[1:-1]}script{{{plain}}}"
    return _ESCAPES.get(character, character if character.isprintable() else "?")


def _number(written: str) -> str:
    digits, _, exponent = written.lower().partition("e")
    if exponent:
        return rf"${digits}\times10^{{{int(exponent)}}}$"
    return "$" + digits.replace("inf", r"\infty") + "$" if digits else ""


def _rows(columns: Sequence[Column]) -> list[str]:
    cells = ([text(c.name), *map(_number if c.numeric else text, c.cells)] for c in columns)
    return list(map(_row, zip(*cells, strict=True)))


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _width(column: Column) -> int:
    longest = max(map(len, column.cells), default=0)
    return min(max(len(column.name), longest + 4 * column.numeric), _PARAGRAPH) + 3


def _alignment(column: Column) -> str:
    if column.numeric:
        return "r"
    return _wrapped(0.42) if max(map(len, column.cells)) > _PARAGRAPH else "l"


def _wrapped(share: float) -> str:
    return rf">{{\raggedright\arraybackslash}}p{{{share}\linewidth}}"


def _long_table(layout: str, rows: Sequence[str]) -> str:
    head = [r"\toprule", rows[0], r"\midrule\endhead", r"\bottomrule\endfoot"]
    return "\n".join([rf"\begin{{longtable}}{{{layout}}}", *head, *rows[1:], r"\end{longtable}"])


def _file(lines: Iterable[str]) -> str:
    needs = r"% Needs \usepackage{array,booktabs,longtable}, and two passes to align."
    return "\n".join([needs, *lines, ""])
