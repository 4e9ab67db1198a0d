"""GK's speed-ups in time: by implementation, against the published ones, and as a product."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.measuring.averages import estimate, geometric_mean
from ...study.rendering import page, style
from ..verdicts import RIVALS
from .findings import select, variants, with_paper
from .implementations import VARIANTS

#: What each rung of the ladder adds to GK's speed-up. "steps" is the ratio of the counts.
FACTORS = {
    "steps": "fewer steps",
    "lean": "a cheaper step",
    "kept": "general routines",
    "printed": "the steps in full",
    "library": "the library's draw",
    "literal": "the row norms",
}
#: How far each rival's marks stand from the middle of their line.
_SHIFTS = {"grk": -0.2, "rgrk": 0.2}


def _over(rival: str) -> str:
    return f"over {style.NAMES[rival]}"


def _ratio_scale(axes: Axes, name: str, ticks: list[int]) -> None:
    axes.set(**{f"{name}scale": "log"})
    getattr(axes, f"{name}axis").set_ticks(ticks, [str(tick) for tick in ticks])
    axes.minorticks_off()


def draw_speedups(axes: Axes, speedups: pd.DataFrame, labels: Mapping[str, str]) -> None:
    """Draw a line of dots for each labelled implementation that was timed, and one for the paper.

    A dot is a problem. The large mark is their geometric mean, on a bar for its interval.
    """
    cells = with_paper(speedups)
    labels = {**labels, "paper": "the paper\n(MATLAB)"}
    shown = [variant for variant in labels if variant in set(cells["variant"])]
    for place, variant in enumerate(shown):
        for rival, shift in _SHIFTS.items():
            values = select(cells, variant, rival)["speedup"]
            heights = np.full(len(values), place + shift)
            faint = style.dots(rival, label=None, markersize=3, alpha=0.4, mew=0)
            axes.plot(values, heights, **faint)
            found = estimate(values)
            axes.plot([found.low, found.high], [place + shift] * 2, color=style.INK, linewidth=1.2)
            bold = style.dots(rival, label=_over(rival), markersize=6, mec=style.INK, mew=0.6)
            axes.plot(found.mean, place + shift, **bold)
    axes.axvline(1, color=style.INK, linewidth=0.6)
    _ratio_scale(axes, "x", [1, 2, 4, 8])
    axes.set_yticks(range(len(shown)), [labels[variant] for variant in shown])
    axes.set(
        xlabel="GK's speed-up: the rival's time divided by GK's", ylim=(len(shown) - 0.5, -0.5)
    )
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def draw_against_paper(axes: Axes, speedups: pd.DataFrame, variant: str) -> None:
    """Draw a point for each problem and rival, and the line on which ours equals the paper's."""
    ends = [1, 9]
    axes.plot(ends, ends, color=style.INK, linewidth=0.6)
    for rival in RIVALS:
        cells = select(speedups, variant, rival)
        look = style.dots(rival, label=_over(rival), markersize=3, alpha=0.6, mew=0)
        axes.plot(cells["paper"], cells["speedup"], **look)
    axes.set(xlim=ends, title=VARIANTS[variant])
    _ratio_scale(axes, "x", [1, 2, 4, 8])
    _ratio_scale(axes, "y", [1, 2, 4, 8])


def fill_against_paper(figure: Figure, speedups: pd.DataFrame, columns: int) -> None:
    """Give each implementation a panel of `draw_against_paper`."""
    timed = variants(speedups)
    panels = figure.subplots(-(-len(timed) // columns), columns, sharey=True, squeeze=False).ravel()
    for axes, variant in zip(panels, timed, strict=False):
        draw_against_paper(axes, speedups, variant)
    for axes in panels[len(timed) :]:
        axes.remove()
    figure.supxlabel("the published speed-up", fontsize="medium")
    figure.supylabel("our speed-up", fontsize="medium")
    style.legend(figure)


def plot_against_paper(speedups: pd.DataFrame) -> None:
    """Plot our speed-up against the published one, in a panel for each implementation."""
    columns = 2 if len(variants(speedups)) <= 4 else 3
    fill_against_paper(plt.figure(figsize=(5.6, 5.4), layout="constrained"), speedups, columns)


def leads(speedups: pd.DataFrame) -> pd.DataFrame:
    """Return GK's mean speed-up in steps, on each rung and in the paper, by group and rival."""
    cells = speedups.dropna(subset="paper").sort_values("table")
    lean = cells[cells["variant"] == "lean"]
    steps = lean.assign(variant="steps", speedup=lean["speedup"] / lean["per_step"])
    paper = lean.assign(variant="published", speedup=lean["paper"])
    groups = pd.concat([cells, steps, paper]).groupby(["group", "rival", "variant"], sort=False)
    means = groups["speedup"].agg(geometric_mean).unstack()
    return means.reindex(columns=[*FACTORS, "published"]).dropna()


def plot_factors(speedups: pd.DataFrame) -> None:
    """Plot GK's speed-up as a product: each factor is a bar that starts where the last one ends."""
    if speedups.empty or (table := leads(speedups)).empty:
        return page.notice("This figure needs one of the paper's problems, and its settings.")
    groups = table.index.unique("group")
    figure, panels = style.panels(len(groups), height=3.9, sharex=True, sharey=True)
    places = np.array([*range(len(FACTORS)), len(FACTORS) + 0.4, len(FACTORS) + 1.4])
    for axes, group in zip(panels, groups, strict=True):
        for rival, shift in _SHIFTS.items():
            *rungs, published = table.loc[group, rival]
            starts = np.array([1, *rungs[:-1], 1, 1])
            ends = np.array([*rungs, rungs[-1], published])
            look = {"color": style.line(rival)["color"], "label": _over(rival)}
            axes.barh(places + shift, ends - starts, 0.38, starts, **look)
            for place, start, end in zip(places + shift, starts, ends, strict=True):
                axes.text(1.03 * max(start, end), place, f"{end / start:.2f}", va="center", size=8)
        axes.axvline(1, color=style.INK, linewidth=0.6)
        _ratio_scale(axes, "x", [1, 2, 4])
        axes.set(title=group, xlabel="GK's speed-up", xlim=(0.8, 1.5 * table.max(axis=None)))
    panels[0].set_yticks(places, [*FACTORS.values(), "together: literal", "the paper"])
    panels[0].invert_yaxis()
    style.legend(figure)
