"""The figures of an experiment: convergence curves, and performance profiles."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter, PercentFormatter

from ...methods import TABLE
from ..rendering import plots, style
from . import summary

Looks = Mapping[str, Mapping[str, Any]]

#: The horizontal axis is logarithmic if one curve is this many times as long as another.
UNEVEN = 20
#: A diverging curve leaves the panel at this many times the first value of the measure.
CEILING = 1e3


def looks(
    methods: Mapping[str, Any], names: Mapping[str, str], proposed: str | None = None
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
    measure: str = "RES",
) -> Figure:
    """Plot each problem's part of `Experiment.curves`. `measure` labels the vertical axis."""
    figure, grid = style.grid(len(panels), sharey=True)
    column = "step" if against == "steps" else "seconds"
    for axes, (problem, points) in zip(grid, panels.items(), strict=True):
        for label, curve in points.groupby("method", sort=False):
            quantiles = curve["low"], curve["res"], curve["high"]
            plots.banded_curve(axes, curve[column], quantiles, looks[label])
        axes.set(xlabel=against, title=_literal(style.title(problem)))
        ends = points.groupby("method")[column].max()
        if ends.max() > UNEVEN * ends.min() > 0:
            axes.set_xscale("log", nonpositive="mask")
        else:
            axes.locator_params("x", nbins=4)
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel(_literal(measure))
    _scale_vertically(grid[0], pd.concat(panels.values()), tolerance)
    style.legend(figure)
    return figure


def _scale_vertically(axes: Axes, points: pd.DataFrame, tolerance: float) -> None:
    """Make the shared axis logarithmic, unless a reader's measure is negative or never positive."""
    values = points[["low", "res", "high"]].to_numpy().ravel()
    positive = values[(values > 0) & (values < np.inf)]
    if (values < 0).any() or not len(positive):
        return
    first = points.loc[points["step"] == 0, "high"].max()
    top = min(2 * positive.max(), CEILING * (first or np.inf))
    bottom = positive.min() if (values > 0).all() or not tolerance else tolerance
    if tolerance < top:
        bottom = max(bottom, tolerance)
    axes.set(yscale="log", ylim=(min(bottom, top) / 2, top))


def profile(runs: pd.DataFrame, looks: Looks, comparable: bool = True) -> Figure:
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
