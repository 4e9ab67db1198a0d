"""Tables 1–10 in the paper's layout, with the published values beside ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..measuring import published
from ..rendering.style import NAMES, title
from . import verdicts
from .claim import NOT_RUN

_ROWS = [*(NAMES[method] for method in published.METHODS), "speed-up 1", "speed-up 2"]
_KEYS = [*published.METHODS, "speedup_1", "speedup_2"]
_HEAD = ["m × n", "rank", "full rank", "density", "cond(A)", "on its range"]


def layout(
    problems: Sequence[str], runs: pd.DataFrame, matrices: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return the paper's table for these problems, as formatted text."""
    means, columns = verdicts.protocol_means(runs), {}
    for problem in problems:
        mine = runs[runs["problem"] == problem]
        ours = [NOT_RUN, *["–"] * 9]
        if len(mine):
            it, cpu = (means.loc[problem].loc[list(published.METHODS), c] for c in ("it", "cpu"))
            with np.errstate(all="ignore"):
                ours = _cells([*it, *it.iloc[:2] / it["gk"], *cpu, *cpu.iloc[:2] / cpu["gk"]])
            capped = mine.loc[(mine["experiment"] == "protocol") & ~mine["converged"], "method"]
            for row, method in enumerate(published.METHODS):
                ours[row] += " (cap)" * (method in set(capped))
        facts = None if matrices is None else matrices.set_index("problem").loc[problem]
        name = title(problem) + " (built)" * (facts is not None and facts.source == "constructed")
        columns[name, "ours"] = ours if facts is None else _our_head(facts) + ours
        if problem in published.figures().index and mine["table"].all():
            figures = published.figures().loc[problem]
            paper = _cells([figures[f"{kind}_{key}"] for kind in ("it", "cpu") for key in _KEYS])
            columns[name, "paper"] = paper if facts is None else _paper_head(problem) + paper
    index = [(block, row) for block in ("IT", "CPU") for row in _ROWS]
    head = [] if matrices is None else [("A", row) for row in _HEAD]
    return pd.DataFrame(columns, index=pd.MultiIndex.from_tuples(head + index))


def _cells(values: list[float]) -> list[str]:
    digits = [1, 1, 1, 3, 3, 4, 4, 4, 2, 2]
    return [f"{value:.{d}f}" for value, d in zip(values, digits, strict=True)]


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
    (m, n), full, density, cond = published.PROPERTIES[problem]
    spelled = f"{cond:.4g}".replace("inf", "∞").replace("e+", "e")
    return [f"{m}×{n}", "–", "yes" if full else "no", f"{density:.2f}%", spelled, "–"]


def spread(problems: Sequence[str], runs: pd.DataFrame) -> pd.DataFrame:
    """Return the draws' mean and standard deviation, and the verdict, for each count."""
    summary = verdicts.summarize(runs).query("problem in @problems")
    text = summary.apply(
        lambda c: f"{c.it_mean:.0f} ± {c.it_sd:.{int(c.it_sd < 100)}f}, {c.verdict}", axis=1
    )
    cells = summary.assign(text=text.where(summary["verdict"] != NOT_RUN, NOT_RUN))
    wide = cells.pivot(index="method", columns="problem", values="text")
    wide = wide.loc[list(published.METHODS), list(problems)].rename_axis(index=None, columns=None)
    return wide.rename(index=NAMES, columns=title)
