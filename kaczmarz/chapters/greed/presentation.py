"""The sweep's records as figures and tables."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...study.measuring.averages import geometric_mean
from ...study.rendering import style
from .costs import by_method, by_sample, medians, over_fastest, tall_gaussians
from .sweep import OTHERS, gain


def plot(runs: pd.DataFrame, measure: str) -> None:
    """Plot steps or time against the sample, in a panel for each problem."""
    costs = medians(runs)[measure].replace(np.inf, np.nan)
    if measure == "seconds":
        costs = 1e3 * costs
    problems = runs["problem"].unique()
    figure, panels = style.grid(len(problems))
    for axes, problem in zip(panels, problems, strict=True):
        on_problem = costs.xs(problem)
        is_skm = on_problem.index.get_level_values("method") == "skm"
        skm = on_problem[is_skm].droplevel("method")
        axes.plot(skm, **style.line("skm", linestyle="-", marker="."))
        for method in OTHERS:
            sample = on_problem.xs(method).index.item()
            cost = on_problem.xs(method).item()
            if sample:
                axes.plot(sample, cost, **style.dots(method), markersize=5)
            else:
                axes.axhline(cost, **style.line(method))
        if measure == "iterations" and problem in tall_gaussians(runs):
            model = [skm[1] / gain(size) for size in skm.index]
            axes.plot(skm.index, model, color=style.INK, linewidth=0.7, label="model")
        axes.set(xscale="log", yscale="log", title=style.title(problem))
        _label_plainly(axes)
    figure.supxlabel("rows looked at in a step", fontsize=9)
    figure.supylabel("steps" if measure == "iterations" else "milliseconds", fontsize=9)
    style.legend(figure)


def _label_plainly(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(low / 1.15, high * 1.15)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1,)))
    axes.xaxis.set_major_locator(LogLocator(numticks=9))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())


def times_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each method's time over the least on its problem, and that least time."""
    times = by_method(runs, "seconds")
    cells = _with_summary(over_fastest(times)).map(_cell)
    cells["fastest, ms"] = (1e3 * times.min(axis=1)).map(lambda ms: _cell(ms, 2))
    return cells.fillna("").rename(index=style.title)


def samples_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the evidence for the default sample."""
    cells = _with_summary(by_sample(runs)).map(lambda factor: _cell(factor, 2))
    return cells.rename(index=style.title).rename_axis(index=None, columns=None)


def _with_summary(factors: pd.DataFrame) -> pd.DataFrame:
    summary = {"geometric mean": factors.apply(geometric_mean), "worst": factors.max()}
    return pd.concat([factors, pd.DataFrame(summary).T])


def _cell(value: float, digits: int = 1) -> str:
    return f"{value:.{digits}f}" if np.isfinite(value) else "cap"
