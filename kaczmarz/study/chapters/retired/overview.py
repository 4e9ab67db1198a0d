"""The opening figure of 0.2.0 and 0.3.0: the counts, the theorem and the times."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...measuring import published
from ...rendering import style
from ...replication.timing import figures, findings


def plot(summary: pd.DataFrame, survey: pd.DataFrame, speedups: pd.DataFrame) -> None:
    """Draw the whole replication. Of the implementations it shows "kept" and the nearest other."""
    figure = plt.figure(figsize=(6.4, 5.6), layout="constrained")
    grid = figure.add_gridspec(2)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    (steps, theorem), times = above.subplots(1, 2), below.subplots(1, 2, sharey=True)
    _steps(steps, summary)
    _theorem(theorem, survey)
    nearest = (
        findings.scores(speedups)["close"].drop(["guess", "kept"], errors="ignore").nlargest(1)
    )
    figures.against_paper(times, speedups, [*nearest.index, "kept"])
    times[0].legend(loc="upper left", handletextpad=0.3, borderaxespad=0, labelspacing=0.2)
    titles = ["The counts", "The theorem", *(f"The speed-up: {t.get_title()}" for t in times)]
    for axes, title in zip((steps, theorem, *times), titles, strict=True):
        axes.set_title(title, fontweight="bold")


def _steps(axes: Axes, summary: pd.DataFrame) -> None:
    for method in published.METHODS:
        mine = summary[summary["method"] == method]
        axes.plot(mine["paper_it"], mine["it_mean"], markersize=3, alpha=0.7, **style.dots(method))
    ends = [0.7 * summary["paper_it"].min(), 1.4 * summary["paper_it"].max()]
    axes.plot(ends, ends, color=style.INK, linewidth=0.6, zorder=0)
    axes.set(xscale="log", yscale="log", xlabel="published steps", ylabel="our steps")
    axes.legend(handletextpad=0, borderaxespad=0)


def _theorem(axes: Axes, survey: pd.DataFrame) -> None:
    """Draw each family's slack as a row of dots on a logarithmic axis, with a line at 1."""
    families = dict(list(survey.groupby("family", sort=False)["slack"]))
    for place, slack in enumerate(families.values()):
        spread = (np.arange(len(slack)) * 0.618 % 1 - 0.5) * 0.44  # so that the dots stay apart
        axes.plot(slack, place + spread, markersize=3.5, alpha=0.55, mew=0, **style.dots("gk"))
    axes.axvline(1, color=style.INK, linewidth=0.6)
    axes.set_yticks(range(len(families)), list(families))
    axes.set(xscale="log", ylim=(len(families) - 0.5, -0.7))
    axes.set_xlabel("a step's gain over the guaranteed one")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.minorticks_off()
