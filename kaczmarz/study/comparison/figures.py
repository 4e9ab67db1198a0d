"""The figures of an experiment: convergence curves, and performance profiles."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FormatStrFormatter, NullFormatter, PercentFormatter

from ...solver.methods import TABLE
from ..rendering import plots, style
from . import summary
from .curves import median_curve

Looks = Mapping[str, Mapping[str, Any]]

#: The horizontal axis is logarithmic if one curve is this many times as long as another.
UNEVEN = 20
#: A diverging curve leaves the panel at this many times the first value, or above all the others.
CEILING = 1e3


def looks(
    methods: Mapping[str, Any], names: Mapping[str, str], proposed: str | None
) -> dict[str, dict[str, Any]]:
    """Give a built-in method its look in the book, and no two methods the same look.

    Black goes to the proposed method, or else to the last of the reader's functions.
    """
    lines: dict[str, tuple[Any, Any]] = {}
    for label, method in methods.items():
        if isinstance(method, str) and method in TABLE:
            look = style.line(method)
            if (line := (look["color"], look["linestyle"])) not in lines.values():
                lines[label] = line
    colours = [style.INK, *(colour for colour, _, _ in style.PALETTE)]
    free = [colour for colour in colours if colour not in {used for used, _ in lines.values()}]
    spare = zip(cycle(free), cycle(dash for _, dash, _ in style.PALETTE[:7]))
    others = [label for label in reversed(list(methods)) if label not in lines]
    others.sort(key=lambda label: (label != proposed, not callable(methods[label])))
    lines |= dict(zip(others, spare, strict=False))
    return {
        k: {"color": lines[k][0], "linestyle": lines[k][1], "label": _literal(names[k])}
        for k in methods
    }


def curves(
    panels: Mapping[str, pd.DataFrame],
    against: str,
    looks: Looks,
    tolerance: float,
    measure: str,
    peak: float,
) -> Figure:
    """Plot each problem's part of `Experiment.histories`.

    `measure` labels the vertical axis, and `peak` is its highest value in a run that is sound.
    """
    figure, grid = style.grid(len(panels), sharey=True)
    column = "step" if against == "steps" else "seconds"
    _scale_vertically(grid[0], pd.concat(panels.values()), tolerance, peak)
    on_the_panel = dict(zip((-np.inf, np.inf), grid[0].get_ylim(), strict=True))
    for axes, (problem, points) in zip(grid, panels.items(), strict=True):
        ends = []
        for label, curve in points.groupby("method", sort=False):
            low, high = (curve[edge].replace(on_the_panel) for edge in ("low", "high"))
            plots.shade(axes.fill_between, curve[column], low, high, looks[label])
            median = median_curve(curve, tolerance)
            axes.plot(median[column], median["res"], **looks[label])
            ends.append(median[column].max())
        axes.set_xlabel(against)
        _wrap(axes.set_title(""), [style.title(problem)], 0.8 / axes.get_gridspec().ncols)
        if points[column].max() > UNEVEN * min(ends) > 0:
            axes.set_xscale("log", nonpositive="mask")
        else:
            axes.locator_params("x", nbins=4)
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel(_literal(measure))
    style.legend(figure)
    return figure


def _scale_vertically(axes: Axes, points: pd.DataFrame, tolerance: float, peak: float) -> None:
    """Make the shared axis logarithmic, unless a reader's measure is negative or never positive.

    The axis ends at the tolerance, below which a run is no longer measured.
    """
    values = points[["low", "res", "high"]].to_numpy().ravel()
    positive = values[(values > 0) & (values < np.inf)]
    if (values < 0).any() or not len(positive):
        finite = values[np.isfinite(values)]
        if finite.max(initial=0) > tolerance:
            axes.set_ylim(tolerance, 1.05 * finite.max())
        return
    first = points.loc[points["step"] == 0, "high"].max()
    top = min(2 * positive.max(), max(CEILING * (first or np.inf), 2 * peak))
    bottom = min(positive.min(), top) / 2
    if 0 < tolerance < top and values.min() <= 2 * tolerance:
        bottom = tolerance
    axes.set(yscale="log", ylim=(bottom, top))


def annotate(figure: Figure, notes: Sequence[str]) -> Figure:
    """Write some sentences at the foot of a figure, which grows to hold them."""
    if notes:
        text = figure.supxlabel("", x=0.01, horizontalalignment="left", fontsize=8)
        _wrap(text, notes, 0.97)
        figure.set_figheight(figure.get_figheight() + text.get_window_extent().height / figure.dpi)
    return figure


def _wrap(text: Text, paragraphs: Sequence[str], share: float) -> None:
    """Fill a text with lines that take at most this share of its figure's width."""
    assert text.figure is not None
    room, width = share * text.figure.bbox.width, max(map(len, paragraphs))
    while True:
        text.set_text(_literal("\n".join(textwrap.fill(each, width) for each in paragraphs)))
        needed = text.get_window_extent().width
        if needed <= room or width == 1:
            return
        width = max(1, int(width * room / needed))


def profile(runs: pd.DataFrame, looks: Looks, comparable: bool) -> Figure:
    """Plot the performance profiles in steps, which may not be `comparable`, and in time."""
    figure, panels = style.panels(2, sharey=True)
    for axes, (cost, word) in zip(panels, summary.COSTS.items(), strict=True):
        factors = summary.factors(runs, cost)
        end = 1.08 * max(1.1, factors.replace(np.inf, 1).max(axis=None))
        for label, look in looks.items():
            taus = np.unique([1, *factors[label][factors[label] < np.inf], end])
            axes.step(taus, [(factors[label] <= tau).mean() for tau in taus], where="post", **look)
        axes.set(xscale="log", xlabel="factor τ", title=word, ylim=(-0.03, 1.03))
        axes.set_xticks(np.unique([float(f"{t:.2g}") for t in np.geomspace(1, end / 1.08, 5)]))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.tick_params("x", which="minor", length=0)
    if not comparable:
        panels[0].set_title("steps (not comparable)")
    panels[0].set_ylabel("problems within τ of the best")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(figure)
    return figure


def _literal(text: str) -> str:
    """Stop Matplotlib from reading $ as mathematics, and a leading _ as "not for the legend"."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
