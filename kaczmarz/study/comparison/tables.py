"""The tables of an experiment, as formatted text. A figure that could mislead carries a mark."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from ..rendering import paper_layout
from ..rendering.paper_layout import Key, marked, ratio
from . import summary

#: The decimals of a cost in each block.
_DECIMALS = {"IT": 1, "CPU": 5}
#: The columns of `Experiment.means` behind each block, for either kind of run.
_MEANS = {"runs": {"IT": "it", "CPU": "cpu"}, "draws": {"IT": "it_mean", "CPU": "cpu_mean"}}
_UNLIKE = "not comparable"
_DISTURBED = "timed between tests"
_UNRESOLVED = "tests too far apart"
#: What stands before a figure that is a bound.
_SIGNS = {"upper": "≤ ", "lower": "≥ "}


def column(
    means: pd.DataFrame, names: Mapping[str, str], pairs: Sequence[tuple[str, str]], over: str
) -> dict[Key, str]:
    """Return one problem's column in the paper's layout, from its means indexed by method.

    The costs are means `over` the "runs" or the "draws". A method has one only if all of those
    converged: any other mean would tell of the cap, and not of the method. A method that failed in
    a run of either kind has no speed-up.
    """
    solved = means[f"{over}_converged"] == means[over]
    others = "draws" if over == "runs" else "runs on one draw"
    cells: dict[Key, str] = {}
    for block, decimals in _DECIMALS.items():
        spent = means[_MEANS[over][block]]
        costs = {name: spent[label] if solved[label] else math.nan for label, name in names.items()}
        marks = {
            names[label]: f"some {others} {status}" if solved[label] else status
            for label, status in means.loc[~means["converged"], "status"].items()
        }
        if block == "CPU":
            for label in means.index[solved & ~means["timed_alone"]]:
                marks[names[label]] = ", ".join(filter(None, [marks.get(names[label]), _DISTURBED]))
        speedups = {}
        bounds = {names[label]: "upper" for label in means.index[solved & ~means["resolved"]]}
        for method, rival in pairs:
            line, both = f"{names[rival]} / {names[method]}", means.loc[[method, rival]]
            speedups[line] = math.nan
            if (side := summary.bound(*both["resolved"])) == "unknown":
                marks[line] = _UNRESOLVED
            elif both["converged"].all() and spent[method] > 0:
                speedups[line], bounds[line] = spent[rival] / spent[method], side
                like_steps = summary.comparable(*both["rows_per_step"])
                if not (like_steps if block == "IT" else both["timed_alone"].all()):
                    marks[line] = _UNLIKE
        for key, text in paper_layout.block(block, costs, speedups, decimals, marks).items():
            cells[key] = _SIGNS.get(bounds.get(key[1], ""), "") + text
    for label, name in names.items():
        count = f"{means[f'{over}_converged'][label]} of {means[over][label]}"
        cells[f"{over} converged", name] = marked(
            count, _left_out(means[f"{over}_left_out"][label])
        )
    return cells


def budget_column(runs: pd.DataFrame, names: Mapping[str, str], measure: str) -> dict[Key, str]:
    """Return one problem's column on a fixed budget, from its runs of one kind."""
    blocks = {
        f"mean final {measure}": ("res", "mean", ".2e"),
        f"median final {measure}": ("res", "median", ".2e"),
        "IT": ("iterations", "mean", f".{_DECIMALS['IT']}f"),
        "CPU": ("seconds", "mean", f".{_DECIMALS['CPU']}f"),
    }
    cells = {}
    for (block, (quantity, average, form)), label in product(blocks.items(), names):
        its_runs = runs[runs["method"] == label]
        text = format(its_runs[quantity].agg(average), form)
        if block in _DECIMALS and not its_runs["resolved"].all():
            text = _SIGNS["upper"] + text
        if diverged := (its_runs["status"] == "diverged").sum():
            text = f"{diverged} of {len(its_runs)} diverged"
        elif block == "IT" and (early := its_runs["converged"].sum()):
            text = marked(text, f"{early} of {len(its_runs)} reached 0")
        elif block == "CPU" and not its_runs["timed_alone"].all():
            text = marked(text, _DISTURBED)
        cells[block, names[label]] = text
    return cells


def interval(speedup: Any, means: pd.DataFrame, names: Mapping[str, str], on_budget: bool) -> str:
    """Format a record of `Experiment.speedups`, or say what has prevented it."""
    if on_budget and speedup.status != "converged":
        return "none on a fixed budget"
    for label in speedup.method, speedup.rival:
        if not means["converged"][label]:
            return _failure(names[label], means.loc[label])
    if math.isnan(speedup.speedup):
        return _UNRESOLVED if speedup.bound == "unknown" else "–"
    remarks = []
    if speedup.low <= speedup.high:
        low = ratio(speedup.low) if speedup.low else "0"
        remarks.append(f"{low}–{ratio(speedup.high) if speedup.high < math.inf else '∞'}")
    if not speedup.comparable:
        remarks.append(_UNLIKE)
    return marked(_SIGNS.get(speedup.bound, "") + ratio(speedup.speedup), ", ".join(remarks))


def _failure(name: str, means: pd.Series) -> str:
    converged = means["runs_converged"] + means["draws_converged"]
    remarks = [
        f"{converged} of {means['runs'] + means['draws']} converged",
        _left_out(means["runs_left_out"] + means["draws_left_out"]),
    ]
    return marked(f"{name} {means['status']}", ", ".join(filter(None, remarks)))


def _left_out(count: int) -> str:
    return f"{count} more left out" if count else ""
