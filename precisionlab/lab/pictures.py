"""A figure as PNG and PDF: small files, the same bytes each time, and labels that stay text."""

from __future__ import annotations

import io
from collections.abc import Collection
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import Collection as Shapes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from PIL import Image

_MOST_VECTOR_POINTS = 5000  # a denser plot goes into the PDF as an image


class NotebookFigure(Figure):
    """Shows itself in Jupyter, which an ordinary figure does only once pyplot is at work."""

    def _repr_png_(self) -> bytes:
        finish(self)
        return png(self)


def finish(figure: Figure, data: Collection[str] = ()) -> None:
    """Add the legend, and keep Matplotlib from reading markup in the strings of `data`."""
    _add_legend(figure, data)
    for panel in figure.axes:  # tick labels get their text only when asked for
        panel.get_xticklabels()
        panel.get_yticklabels()
    marked_up = [string for string in data if string.count("$") > 1 or r"\$" in string]
    for label in figure.findobj(Text):
        text = label.get_text()
        if any(string in text for string in marked_up) or not _typesets(text):
            label.set_parse_math(False)
        label.set_text(text.encode(errors="replace").decode())  # a file's name may not be Unicode


def png(figure: Figure) -> bytes:
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=110, pil_kwargs={"compress_level": 0})
    # A palette takes a third of the space. This method keeps even a colour that is used once.
    Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(packed, "png")
    return packed.getvalue()


def pdf(figure: Figure) -> bytes:
    for panel in figure.axes:
        plots: list[Line2D | Shapes] = [*panel.lines, *panel.collections]
        if sum(map(_points, plots)) > _MOST_VECTOR_POINTS:
            for plot in plots:
                plot.set_rasterized(True)
    drawn, undated = io.BytesIO(), dict.fromkeys(["CreationDate", "Creator", "Producer"])
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # many journals refuse Type 3 fonts
        figure.savefig(drawn, format="pdf", dpi=200, metadata=undated)
    return drawn.getvalue()


def _points(plot: Line2D | Shapes) -> int:
    if isinstance(plot, Line2D):
        return int(np.size(plot.get_xdata()))
    return int(np.size(plot.get_offsets())) // 2


def _typesets(text: str) -> bool:
    try:
        for line in text.split("\n"):
            if "$" in line:
                MathTextParser("path").parse(line)
    except ValueError:
        return False
    return True


def _add_legend(figure: Figure, data: Collection[str]) -> None:
    """Give a figure one legend for all its panels, unless it has its own."""
    if figure.legends or any(panel.get_legend() for panel in figure.axes):
        return
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        plots: list[Any] = [*panel.lines, *panel.collections, *panel.containers]
        for plot in plots:
            # Matplotlib passes over a label that starts with an underscore.
            if (label := str(plot.get_label())).startswith("_") and label in data:
                entries[label] = plot
    if any(line.get_gid() == "failures" for panel in figure.axes for line in panel.lines):
        entries["failed run"] = Line2D([], [], color="black", marker="x", linestyle="")
    if entries:
        place: Any = "outside right center" if figure.get_constrained_layout() else "center right"
        legend = figure.legend(entries.values(), [""] * len(entries), loc=place, frameon=False)
        for text, label in zip(legend.get_texts(), entries, strict=False):
            text.set_text(label)
