"""What the figures of the replication share: a panel for each problem, and a band of draws."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import pandas as pd
from matplotlib.axes import Axes

from . import style

T = TypeVar("T")


def each(items: Iterable[tuple[str, T]], ylabel: str, **options: Any) -> Iterator[tuple[Axes, T]]:
    """Yield a titled panel for each named item. At the end, label the figure and add its legend."""
    named = list(items)
    figure, panels = style.panels(len(named), **options)
    for axes, (name, item) in zip(panels, named, strict=True):
        axes.set_title(style.title(name))
        yield axes, item
    panels[0].set_ylabel(ylabel)
    style.legend(figure)


def band(axes: Axes, runs: pd.DataFrame, against: str, method: str) -> None:
    """Plot a method's steps against a column of its runs: the median, and the middle 80%."""
    steps = runs.groupby(against)["iterations"].quantile([0.1, 0.5, 0.9]).unstack()
    look = style.dots(method, joined=True)
    axes.fill_between(steps.index, steps[0.1], steps[0.9], color=look["color"], alpha=0.2, lw=0)
    axes.plot(steps[0.5], **look)
