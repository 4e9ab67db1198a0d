"""The figure of the theorem's slack, for the opening page."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..study.rendering import style

#: The families of `theorem.survey`, for a reader who has seen no other page.
FAMILIES = {
    "Gaussian": "random\nmatrices",
    "SuiteSparse": "sparse\nmatrices",
    "complex": "complex\nmatrices",
    "large ties": "many tied\nresiduals",
}


def draw_theorem(axes: Axes, survey: pd.DataFrame) -> None:
    """Draw each problem's median slack as a dot, in a line for its family, and a mark at 1."""
    families = dict(list(survey.groupby("family", sort=False)["slack"]))
    for place, slack in enumerate(families.values()):
        spread = (np.arange(len(slack)) * 0.618 % 1 - 0.5) * 0.44  # so that the dots stay apart
        look = style.dots("gk", label=None, markersize=4, alpha=0.55, mew=0)
        axes.plot(slack, place + spread, **look)
    axes.axvline(1, color=style.INK, linewidth=0.8)
    axes.text(1, -0.6, " ← the theorem's guarantee", va="bottom", fontsize="small")
    axes.set_yticks(range(len(families)), [FAMILIES[family] for family in families])
    axes.set(xscale="log", ylim=(len(families) - 0.5, -0.9))
    axes.set_xlabel("actual decrease / guaranteed decrease")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.minorticks_off()
