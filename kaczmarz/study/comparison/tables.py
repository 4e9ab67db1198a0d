"""The tables of an experiment, as formatted text. A figure that could mislead carries a mark."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..rendering import paper_layout
from ..rendering.paper_layout import Key, marked, ratio
from . import summary
from .trials import Results

#: The decimals of a cost in each block.
_DECIMALS = {"IT": 1, "CPU": 5}
_UNLIKE = "not comparable"


def column(
    means: pd.DataFrame, names: Mapping[str, str], pairs: Sequence[tuple[str, str]]
) -> dict[Key, str]:
    """Return one problem's column in the paper's layout, from its means indexed by method.

    A method that failed in any run has no speed-up. It has a cost only if all its runs on the one
    draw converged: any other mean would tell of the cap, and not of the method.
    """
    solved = means["runs_converged"] == means["runs"]
    cells: dict[Key, str] = {}
    for block, decimals in _DECIMALS.items():
        spent = means[block.lower()]
        costs = {name: spent[label] if solved[label] else math.nan for label, name in names.items()}
        marks = {
            names[label]: f"some draws {status}" if solved[label] else status
            for label, status in means.loc[~means["converged"], "status"].items()
        }
        speedups = {}
        for method, rival in pairs:
            line = f"{names[rival]} / {names[method]}"
            speedups[line] = math.nan
            if means["converged"][[method, rival]].all() and spent[method] > 0:
                speedups[line] = spent[rival] / spent[method]
                if block == "IT" and not summary.comparable(
                    *means["rows_per_step"][[method, rival]]
                ):
                    marks[line] = _UNLIKE
        cells |= paper_layout.block(block, costs, speedups, decimals, marks)
    for kind in ("runs", "draws"):
        if means[kind].any():
            for label, name in names.items():
                count = f"{means[f'{kind}_converged'][label]} of {means[kind][label]}"
                cells[f"{kind} converged", name] = count
    return cells


def stopping(results: Results) -> dict[Key, str]:
    """Return the foot of a column, which says what was measured and how often."""
    criterion = results.criterion
    cells = {("until", criterion.label): f"≤ {results.protocol.tolerance:g}"}
    if criterion.every > 1:
        cells["until", "tested every"] = f"{criterion.every:,} steps"
    return cells


def stopping_text(results: Results) -> str:
    """Say the same in one phrase."""
    return ", ".join(f"{line} {text}" for (_, line), text in stopping(results).items())


def interval(speedup: Any, means: pd.DataFrame, names: Mapping[str, str]) -> str:
    """Format a record of `Experiment.speedups`, or say whose failure has prevented it."""
    for label in speedup.method, speedup.rival:
        if not means["converged"][label]:
            return _failure(names[label], means.loc[label])
    if math.isnan(speedup.speedup):
        return "–"
    remarks = []
    if speedup.low > 0:
        remarks.append(f"{ratio(speedup.low)}–{ratio(speedup.high)}")
    if not speedup.comparable:
        remarks.append(_UNLIKE)
    return marked(ratio(speedup.speedup), ", ".join(remarks))


def _failure(name: str, means: pd.Series) -> str:
    converged = means["runs_converged"] + means["draws_converged"]
    return f"{name} {means['status']} ({converged} of {means['runs'] + means['draws']} converged)"
