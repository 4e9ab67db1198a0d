"""The figures of an experiment: convergence curves, and performance profiles."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter, PercentFormatter

from ...methods import TABLE
from ..rendering import style
from . import summary

Looks = Mapping[str, Mapping[str, Any]]

#: The horizontal axis is logarithmic if one curve is this many times as long as another.
UNEVEN = 20
#: A diverging curve leaves the panel at this RES.
CEILING = 1e3


def looks(methods: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Give a built-in method its look in the book, the last of the others black, and none twice."""
    lines: dict[str, tuple[Any, Any]] = {}
    for label, method in methods.items():
        if isinstance(method, str) and method in TABLE:
            look = style.line(method)
            if (line := (look["color"], look["linestyle"])) not in lines.values():
                lines[label] = line
    colours = [style.INK, *(colour for colour, _, _ in style.PALETTE)]
    free = [colour for colour in colours if colour not in {used for used, _ in lines.values()}]
    spare = zip(cycle(free), cycle(dash for _, dash, _ in style.PALETTE[:7]))
    others = sorted(
        reversed([k for k in methods if k not in lines]), key=lambda k: not callable(methods[k])
    )
    lines |= dict(zip(others, spare, strict=False))
    return {
        k: {"color": lines[k][0], "linestyle": lines[k][1], "label": _literal(names[k])}
        for k in methods
    }


def curves(
    panels: Mapping[str, pd.DataFrame], against: str, looks: Looks, tolerance: float
) -> Figure:
    """Plot each problem's rows of `Experiment.curves`."""
    figure, grid = style.grid(len(panels), sharey=True)
    column = "step" if against == "steps" else "seconds"
    for axes, (problem, rows) in zip(grid, panels.items(), strict=True):
        for label, mine in rows.groupby("method", sort=False):
            band = mine[column], mine["low"], mine["high"]
            axes.fill_between(*band, color=looks[label]["color"], alpha=0.15, linewidth=0)
            axes.plot(mine[column], mine["res"], **looks[label])
        axes.set(yscale="log", xlabel=against, title=_literal(style.title(problem)))
        ends = rows.groupby("method")[column].max()
        if ends.max() > UNEVEN * ends.min() > 0:
            axes.set_xscale("log", nonpositive="mask")
        else:
            axes.locator_params("x", nbins=4)
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel("RES")
    every = pd.concat(panels.values())
    bottom = max(every["low"].min(), tolerance, 1e-32)
    grid[0].set_ylim(bottom / 2, min(2 * every["high"].max(), CEILING))
    style.legend(figure)
    return figure


def profile(runs: pd.DataFrame, looks: Looks) -> Figure:
    """Plot the performance profiles in steps and in time."""
    figure, panels = style.panels(2, sharey=True)
    for axes, (measure, word) in zip(panels, summary.MEASURES.items(), strict=True):
        factors = summary.factors(runs, measure)
        end = 1.08 * max(1.1, factors.replace(np.inf, 1).max(axis=None))
        for label, look in looks.items():
            taus = np.unique([1, *factors[label][factors[label] < np.inf], end])
            axes.step(taus, [(factors[label] <= tau).mean() for tau in taus], where="post", **look)
        axes.set(xscale="log", xlabel="factor τ", title=word, ylim=(-0.03, 1.03))
        axes.set_xticks(np.unique([float(f"{t:.2g}") for t in np.geomspace(1, end / 1.08, 5)]))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.tick_params("x", which="minor", length=0)
    panels[0].set_ylabel("problems within τ of the best")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(figure)
    return figure


def _literal(text: str) -> str:
    """Stop Matplotlib from reading $ as mathematics, and a leading _ as "not for the legend"."""
    return " " * text.startswith("_") + text.replace("$", r"\$")
