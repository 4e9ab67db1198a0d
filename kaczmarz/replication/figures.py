"""The frames of two figures that the pages and the article share. They draw the data themselves."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..study.measuring import published
from ..study.measuring.averages import estimate
from ..study.rendering import style

#: How far each rival's marks stand from the middle of their line.
SHIFTS = {"grk": -0.2, "rgrk": 0.2}


def frame_z(axes: Axes, band: float) -> None:
    """Shade the band, and rule off the paper's tables, for a z at each of its problems in turn."""
    axes.axhspan(-band, band, color=style.GREY, alpha=0.13, linewidth=0, label="agrees")
    axes.axhline(0, color=style.GREY, linewidth=0.5)
    tables = published.figures()["table"].to_numpy()
    places = pd.Series(np.arange(len(tables))).groupby(tables)
    axes.set_xticks(places.mean(), places.mean().index)
    for edge in places.min().iloc[1:]:
        axes.axvline(edge - 0.5, color=style.GREY, linewidth=0.3)
    limit = max(band + 1, *np.abs(axes.get_ylim()))
    axes.set(xlim=(-1, len(tables)), ylim=(-limit, limit))
    axes.set(xlabel="table of the paper", ylabel="z: published − ours,\nin standard deviations")


def dots_and_mean(axes: Axes, speedups: pd.Series, line: int, rival: str) -> None:
    """Draw a dot for each speed-up, and their geometric mean on a bar for its interval."""
    height, found = line + SHIFTS[rival], estimate(speedups)
    faint = style.dots(rival, label=None, markersize=3, alpha=0.4, mew=0)
    axes.plot(speedups, np.full(len(speedups), height), **faint)
    axes.plot([found.low, found.high], [height, height], color=style.INK, linewidth=1.2)
    bold = style.dots(rival, label=f"over {style.NAMES[rival]}", markersize=6, mec=style.INK)
    axes.plot(found.mean, height, mew=0.6, **bold)


def frame_speedups(axes: Axes, lines: Iterable[str]) -> None:
    """Name the lines from the top down, over a logarithmic axis of speed-ups with a rule at 1."""
    names = list(lines)
    axes.axvline(1, color=style.INK, linewidth=0.6)
    axes.set(xscale="log", ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel("GK's speed-up: the rival's time divided by GK's")
    axes.set_xticks([1, 2, 4, 8], ["1", "2", "4", "8"])
    axes.set_yticks(range(len(names)), names)
    axes.minorticks_off()
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
