"""What the figures share: a panel for each problem, and a band of draws."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.path import Path

from . import style

T = TypeVar("T")

#: A curve is the median of some runs, and its band holds the middle 80% of them.
QUANTILES = [0.1, 0.5, 0.9]
#: A marker that starts a little above its point, so as not to hide another one there.
_ARROW = Path(
    [(0, 0.3), (0, 1), (-0.18, 0.75), (0, 1), (0.18, 0.75)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)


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
    steps = runs.groupby(against)["iterations"].quantile(QUANTILES).unstack()
    banded_curve(axes, steps.index, steps.to_numpy().T, style.dots(method, joined=True))
    solved = runs.groupby(against)["converged"].mean()
    for quantile in QUANTILES[1:]:
        mark_bounds(axes, steps.index, steps[quantile].where(solved <= quantile))


def mark_bounds(axes: Axes, at: Any, heights: pd.Series) -> None:
    """Put an arrow above each height that capped runs make a lower bound. The others are NaN."""
    if heights.notna().any():
        look: dict[str, Any] = {"marker": _ARROW, "markersize": 22, "mew": 0.8, "mfc": "none"}
        axes.plot(at, heights, " ", color=style.INK, label="at least: runs reached the cap", **look)


def banded_curve(
    axes: Axes, at: Any, quantiles: Any, look: Mapping[str, Any], sideways: bool = False
) -> None:
    """Plot a median in its band, from the three `QUANTILES` at each of some places.

    The places lie along the horizontal axis, or if `sideways` along the vertical one.
    """
    low, median, high = quantiles
    if sideways:
        shade(axes.fill_betweenx, at, low, high, look)
        axes.plot(median, at, **look)
    else:
        shade(axes.fill_between, at, low, high, look)
        axes.plot(at, median, **look)


def shade(
    fill: Callable[..., object], at: Any, low: Any, high: Any, look: Mapping[str, Any]
) -> None:
    """Draw a band in a line's colour, with an axes' `fill_between` or `fill_betweenx`."""
    fill(at, low, high, color=look["color"], alpha=0.2, linewidth=0)
