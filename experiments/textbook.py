"""The worked examples of Golub and Van Loan's book and of Higham's articles, run in the library.

To add one, write a function in worked_examples/ that yields its quantities, and name it with
`@example`. The table, the figure and the claims follow. Examples that only fix notation, a data
layout, a division of tasks or an estimate of speed are left out.
"""

from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab

from worked_examples import EXAMPLES


def entries(value: Any) -> list[Any]:
    """Return the exact entries of a value, row by row."""
    return [value] if isinstance(value, str) else [*pl.array(value, "exact").to_fractions().flat]


def rounded(x: Fraction, digits: int) -> Decimal:
    return Context(digits).divide(x.numerator, x.denominator)


def significant_digits(word: str) -> int:
    """Return how many digits a number was rounded to, or 0 if it is exact."""
    return len(Decimal(word).as_tuple().digits) if "." in word or "e" in word else 0


def matches(word: str, x: Fraction | str) -> bool:
    if isinstance(x, str):
        return word == x
    if word.startswith("~"):
        return 0.1 < x / Fraction(word[1:]) < 10
    count = significant_digits(word)
    return rounded(x, count) == Decimal(word) if count else x == Fraction(word)


def shown(word: str, x: Fraction | str) -> str:
    """Write x in the notation of the printed word, with up to two more digits."""
    if isinstance(x, str) or "/" in word:
        return str(x)
    count = significant_digits(word.lstrip("~"))
    return format(rounded(x, count + 2 if count else 20).normalize(), "e" if "e" in word else "f")


def agrees(text: str, value: Any) -> bool:
    words = text.replace(";", "").split()
    return all(matches(word, x) for word, x in zip(words, entries(value), strict=True))


def trial(example: str) -> list[dict[str, Any]]:
    rows = []
    for quantity in EXAMPLES[example]():
        values = iter(entries(quantity.computed))
        lines = (line.split() for line in quantity.printed.split(";"))
        computed = "; ".join(" ".join(shown(w, next(values)) for w in line) for line in lines)
        corrected = quantity.corrected
        rows.append(
            {
                "status": "ok",  # some examples overflow on purpose
                "quantity": quantity.name,
                "printed": quantity.printed,
                "computed": computed,
                "agrees": agrees(quantity.printed, quantity.computed),
                "corrected": corrected or None,
                "agrees_with_corrected": agrees(corrected, quantity.computed)
                if corrected
                else None,
                "note": quantity.note or None,
            }
        )
    return rows


def printed_and_computed(table: DataFrame) -> Figure:
    figure, (tally, listing) = lab.new_figure(
        "Which printed values does the library reproduce?", 2, share_y=False
    )
    place, names = table.groupby("example", sort=False).cumcount() + 1, table.example.unique()
    row = table.example.map({name: i for i, name in enumerate(names)})
    same, known = table.agrees.eq(True), table.corrected.notna()
    for label, chosen, marker, color in [
        ("agrees", same & ~known, "o", "#0072B2"),
        ("differs, as the recomputation found", ~same & known, "X", "#D55E00"),
        ("unexpected, or failed", same == known, "s", "black"),
    ]:
        label += f" ({chosen.sum()})"
        tally.plot(place[chosen], row[chosen], marker, color=color, ms=8, label=label)
    tally.set_yticks(range(len(names)), names)
    tally.set(ylim=(len(names) - 0.4, -0.6), xticks=[], title="One mark for each quantity")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)

    differing = table[~same].fillna("")
    listing.set(ylim=(max(len(differing), 1), 0), title="The values that differ")
    listing.axis("off")
    for i, found in enumerate(differing.itertuples()):
        listing.text(0, i + 0.25, f"{found.example}: {found.quantity}", va="center", size=9)
        pair = f"printed   {found.printed}\ncomputed  {found.computed}"
        listing.text(0.03, i + 0.66, pair, va="center", size=8, family="monospace")
        listing.axhline(i, color="0.9", linewidth=1)
    for text in listing.texts:
        text.set_in_layout(False)
    tally.get_gridspec().set_width_ratios([1, 2])  # type: ignore[union-attr]
    figure.set_size_inches(13.5, 1.3 + max(0.27 * len(names), 0.6 * len(differing)))
    return figure


def only_known_misprints_disagree(table: DataFrame) -> lab.Claim:
    same, known = table.agrees.eq(True), table.corrected.notna()
    surprises = table[same == known]
    return lab.Claim(
        "The values known to be misprinted or not to follow from the text, and only those, "
        "disagree with the library.",
        surprises.empty,
        f"{same.sum()} of {len(table)} agree, and {known.sum()} are known not to"
        + "".join(f"; unexpected: {r.example}, {r.quantity}" for r in surprises.itertuples()),
    )


def corrections_are_reproduced(table: DataFrame) -> lab.Claim:
    confirmed = table.agrees_with_corrected[table.corrected.notna()].eq(True)
    return lab.Claim(
        "For each of those, the library gives the value of an independent recomputation.",
        confirmed.all(),
        f"{confirmed.sum()} of {len(confirmed)}",
    )


def place_in_the_book(example: str) -> tuple[bool, list[int]]:
    """Order by section, with the articles last."""
    section = [int(part) for part in example.split()[0].split(".") if part.isdigit()]
    return not section, section


experiment = lab.Experiment(
    question="Do the worked examples of the book and the articles reproduce?",
    trial=trial,
    grid={"example": sorted(EXAMPLES, key=place_in_the_book)},
    figures=[printed_and_computed],
    claims=[only_known_misprints_disagree, corrections_are_reproduced],
)
