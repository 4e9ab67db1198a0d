"""Tables 1–10 in the paper's layout, with the published values beside ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..study.measuring import published
from ..study.rendering import paper_layout
from ..study.rendering.paper_layout import Key
from ..study.rendering.style import NAMES
from . import verdicts

#: The paper's two speed-ups, each a rival's cost over GK's.
_RIVALS = {"speed-up 1": "grk", "speed-up 2": "rgrk"}
#: The decimals of a cost in each block.
_DECIMALS = {"IT": 1, "CPU": 4}
_HEAD = [
    ("A", fact) for fact in ("m × n", "rank", "full rank", "density", "cond(A)", "on its range")
]


def layout(
    problems: Sequence[str], runs: pd.DataFrame, matrices: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return the paper's table for these problems, as formatted text."""
    means = verdicts.protocol_means(runs)
    columns = {}
    for problem in problems:
        its_runs = runs[runs["problem"] == problem]
        facts = None if matrices is None else matrices.set_index("problem").loc[problem]
        name = paper_layout.heading(problem, facts is not None and facts.source == "constructed")
        head = {} if facts is None else dict(zip(_HEAD, _our_head(facts), strict=True))
        columns[name, "ours"] = head | _our_cells(problem, its_runs, means)
        if problem in published.figures().index and its_runs["table"].all():
            head = {} if facts is None else dict(zip(_HEAD, _paper_head(problem), strict=True))
            columns[name, "paper"] = head | _paper_cells(problem)
    return pd.DataFrame(columns)


def _our_cells(problem: str, runs: pd.DataFrame, means: pd.DataFrame) -> dict[Key, str]:
    """Format our means on one problem. A method that met the cap gives no speed-up."""
    failed = runs[(runs["experiment"] == "protocol") & ~runs["converged"].astype(bool)]
    marks = {NAMES[method]: "cap" for method in failed["method"]}
    cells: dict[Key, str] = {}
    for block, decimals in _DECIMALS.items():
        costs = pd.Series(np.nan, list(published.METHODS))
        if len(runs):
            costs = means.loc[problem].loc[costs.index, block.lower()]
        ratios = costs.mask(costs.index.isin(failed["method"]))
        ratios = ratios / ratios["gk"]
        speedups = {line: ratios[rival] for line, rival in _RIVALS.items()}
        cells |= paper_layout.block(block, dict(costs.rename(NAMES)), speedups, decimals, marks)
    if runs.empty:
        cells[next(iter(cells))] = "not run"
    return cells


def _paper_cells(problem: str) -> dict[Key, str]:
    figures = published.figures().loc[problem]
    cells: dict[Key, str] = {}
    for block, decimals in _DECIMALS.items():
        kind = block.lower()
        costs = {NAMES[method]: figures[f"{kind}_{method}"] for method in published.METHODS}
        speedups = {f"speed-up {k}": figures[f"{kind}_speedup_{k}"] for k in (1, 2)}
        cells |= paper_layout.block(block, costs, speedups, decimals)
    return cells


def _our_head(facts: Any) -> list[str]:
    if facts.source == "missing":
        return ["–"] * len(_HEAD)
    shape = f"{facts.m:.0f}×{facts.n:.0f}"
    density = f"{facts.density + 1e-9:.2f}%"  # a half rounds up
    if np.isnan(facts["rank"]):
        return [shape, "–", "–", density, "–", "–"]
    rank, cond = f"{facts['rank']:.0f}", f"{facts.cond:.4g}"
    full = facts["rank"] == min(facts.m, facts.n)
    return [shape, rank, "yes" if full else "no", density, cond if full else "∞", cond]


def _paper_head(problem: str) -> list[str]:
    shape, full, density, cond = published.PROPERTIES[problem]
    m, n = shape
    spelled = f"{cond:.4g}".replace("inf", "∞").replace("e+", "e")
    return [f"{m}×{n}", "–", "yes" if full else "no", f"{density:.2f}%", spelled, "–"]
