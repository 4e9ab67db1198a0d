"""One colour for each method, mostly from Okabe and Ito's palette, with a dash and a marker."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from math import ceil
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ...solver.methods import LEAST_SQUARES, TABLE

NAMES = {name: method.label for name, method in (TABLE | LEAST_SQUARES).items()}
#: Colour, dash and marker. Methods take these in the order of their table, so that GGS and GRCD
#: look like GK and GRK.
PALETTE = (
    ("#D55E00", "-", "o"),
    ("#0072B2", "--", "s"),
    ("#009E73", "-.", "^"),
    ("#E69F00", (0, (1, 3)), "v"),
    ("#CC79A7", (0, (4, 1, 1, 1, 1, 1)), "D"),
    ("#56B4E9", ":", "P"),
    ("#785EF0", (0, (6, 2)), "X"),
    ("#8C6D31", (0, (2, 1)), "<"),
)
_LOOKS = dict(zip(TABLE, cycle(PALETTE))) | dict(zip(LEAST_SQUARES, cycle(PALETTE)))
#: For what is not a method: bounds, published values, other solvers.
INK = "#222222"
GREY = "#888888"


def apply() -> None:
    """Set Matplotlib's defaults for the book, in place of any from the reader's matplotlibrc."""
    plt.style.use("default")
    mpl.rcParams.update(
        {
            "figure.dpi": 150,
            "figure.facecolor": "white",
            "font.size": 9,
            "axes.titlesize": 9.5,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "lines.markersize": 4,
            "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        }
    )


@contextmanager
def applied() -> Iterator[None]:
    """Use the book's look within a block, and then give the reader's settings back."""
    plt.draw_if_interactive()  # a notebook's backend sets itself up here, and that must last
    with mpl.rc_context():
        apply()
        yield


def line(method: str, **changes: Any) -> dict[str, Any]:
    """Return the keywords that draw a method as a line."""
    colour, dash, _ = _LOOKS[method]
    return {"color": colour, "linestyle": dash, "label": NAMES[method]} | changes


def dots(method: str, joined: bool = False, **changes: Any) -> dict[str, Any]:
    """Return the keywords that draw a method as markers, which its line may join."""
    look = line(method) if joined else line(method, linestyle="none")
    _, _, marker = _LOOKS[method]
    return look | {"marker": marker} | changes


def panels(
    columns: int = 1, rows: int = 1, height: float = 2.9, **shared: Any
) -> tuple[Figure, Any]:
    """Return a figure as wide as the page, and a flat array of its axes."""
    figure, axes = plt.subplots(rows, columns, figsize=(7, height), layout="constrained", **shared)
    return figure, np.ravel(axes)


def grid(count: int, **shared: Any) -> tuple[Figure, Any]:
    """Return a figure with so many panels, at most three in a row."""
    rows = ceil(count / 3)
    columns = ceil(count / rows)
    figure, axes = panels(columns, rows, height=1 + 1.9 * rows, **shared)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(figure: Figure) -> None:
    """Put one legend above the figure, for the labels of all its axes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = 6  # or as many fewer as it takes to fit
    while True:
        drawn = figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
        if columns == 1 or drawn.get_window_extent().width < figure.bbox.width:
            return
        drawn.remove()
        columns -= 1


def title(problem: str) -> str:
    """Spell a Gaussian shape with a multiplication sign."""
    rows, _, columns = problem.partition("x")
    return f"{rows}×{columns}" if rows.isdigit() and columns.isdigit() else problem
