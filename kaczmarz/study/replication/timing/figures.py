"""Our speed-ups against the published ones, and the factors of which ours are made."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...measuring.averages import geometric_mean
from ...rendering import page, style
from ..claim import ABOUT
from .findings import by_problem
from .implementations import VARIANTS

#: What each rung of the ladder adds to GK's lead. "steps" is the ratio of the counts.
FACTORS = {
    "steps": "fewer steps",
    "kept": "a simpler choice of row",
    "printed": "the steps in full",
    "library": "the library's draw",
    "literal": "the norms",
}
_GROUPS = {"tall": ("#785EF0", "o"), "wide": ("#E69F00", "s"), "sparse": (style.INK, "x")}


def plot_against_paper(speedups: pd.DataFrame) -> None:
    """Plot our speed-up against the published one, in a panel for each implementation."""
    variants = [variant for variant in VARIANTS if variant in set(speedups["variant"])]
    rows = -(-len(variants) // 4)
    figure, panels = style.panels(4, rows, 0.6 + 2.1 * rows, sharey=True)
    against_paper(panels, speedups, variants)
    for axes in panels[len(variants) :]:
        axes.remove()
    style.legend(figure)


def against_paper(panels: np.ndarray, speedups: pd.DataFrame, variants: Sequence[str]) -> None:
    """Draw a point for each problem, over the band in which it is about the same as the paper's."""
    table, ends = by_problem(speedups).reindex(columns=["published", *variants]), np.array([1, 9])
    for axes, variant in zip(panels, variants, strict=False):
        band = {"color": style.GREY, "alpha": 0.2, "linewidth": 0, "label": f"within {ABOUT}×"}
        axes.fill_between(ends, ends / ABOUT, ends * ABOUT, **band)
        for group, mine in table.groupby("group"):
            colour, marker = _GROUPS[group]
            look = {"color": colour, "markersize": 3, "alpha": 0.8, "label": group}
            axes.plot(mine["published"], mine[variant], marker, **look)
        axes.set(xlim=ends, title=VARIANTS[variant], xlabel="published")
        _ratio_scale(axes, "x", [1, 2, 4, 8])
        _ratio_scale(axes, "y", [1, 2, 4, 8])
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel("our speed-up")


def _ratio_scale(axes: Axes, name: str, ticks: list[int]) -> None:
    axes.set(**{f"{name}scale": "log"})
    getattr(axes, f"{name}axis").set_ticks(ticks, [str(tick) for tick in ticks])
    axes.minorticks_off()


def leads(speedups: pd.DataFrame) -> pd.DataFrame:
    """Return GK's mean lead in steps, on each rung and in the paper, by group and rival."""
    cells = speedups.dropna(subset="paper").sort_values("table")
    kept = cells[cells["variant"] == "kept"]
    steps = kept.assign(variant="steps", speedup=kept["speedup"] / kept["per_step"])
    paper = kept.assign(variant="published", speedup=kept["paper"])
    groups = pd.concat([cells, steps, paper]).groupby(["group", "rival", "variant"], sort=False)
    means = groups["speedup"].agg(geometric_mean).unstack()
    return means.reindex(columns=[*FACTORS, "published"]).dropna()


def plot_factors(speedups: pd.DataFrame) -> None:
    """Plot GK's lead as a product: each factor is a bar that starts where the one above ends."""
    table = leads(speedups)
    if table.empty:
        return page.notice("Splitting the lead takes the whole ladder, on a problem of the paper.")
    groups = table.index.unique("group")
    figure, panels = style.panels(len(groups), height=3.6, sharex=True, sharey=True)
    for axes, group in zip(panels, groups, strict=True):
        for rival, shift in (("grk", -0.2), ("rgrk", 0.2)):
            lead = table.loc[group, rival].to_numpy()
            starts, ends = np.r_[1, lead[:-2], 1, 1], np.r_[lead[:-1], lead[-2:]]
            places = np.r_[range(len(FACTORS)), len(FACTORS) + 0.4, len(FACTORS) + 1.4]
            look = {"color": style.line(rival)["color"], "label": f"over {style.NAMES[rival]}"}
            axes.barh(places + shift, ends - starts, 0.38, starts, **look)
            for place, start, end in zip(places + shift, starts, ends, strict=True):
                axes.text(1.03 * max(start, end), place, f"{end / start:.2f}", va="center", size=8)
        axes.axvline(1, color=style.INK, linewidth=0.6)
        _ratio_scale(axes, "x", [1, 2, 4])
        axes.set(title=group, xlabel="GK's lead", xlim=(0.85, 1.5 * table.max(axis=None)))
    panels[0].set_yticks(places, [*FACTORS.values(), "together: literal", "published"])
    panels[0].invert_yaxis()
    style.legend(figure)
