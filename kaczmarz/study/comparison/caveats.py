"""What a reader must know before publishing: which runs are missing, and which times are off.

The sentences go into the warnings of `experiment`, and to the foot of its figures.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ...solver import inputs
from ..rendering import style
from .trials import Plan

#: Gives a fact about one row of `Experiment.means`, or "" if there is nothing to say.
Fact = Callable[[Plan, Any], str]


class Caveat(UserWarning):
    """A warning from `experiment` that its results record too."""


def warn(text: str) -> None:
    """Issue a `Caveat`."""
    caveat: Any = Caveat(text)
    inputs.warn(caveat)


def sentences(fact: Fact, plan: Plan, means: pd.DataFrame, names: Mapping[str, str]) -> list[str]:
    """State a fact once for each method, with all the problems on which it holds."""
    places = defaultdict(list)
    for row in means.itertuples():
        if text := fact(plan, row):
            places[names[row.method], text].append(style.title(row.problem))
    return [f"{name} on {'; '.join(where)}: {text}." for (name, text), where in places.items()]


def left_out(plan: Plan, row: Any) -> str:
    """Say who was given up, and after how many of the runs and draws that were asked for."""
    counts = ("runs", row.runs, plan.runs), ("draws", row.draws, plan.draws)
    short = [f"{made} of {asked} {noun}" for noun, made, asked in counts if made < asked]
    return f"given up after {' and '.join(short)}, so the rest are left out" if short else ""


def cut_short(plan: Plan, row: Any) -> str:
    """Say whose runs on a fixed budget diverged, or stopped because they could do no better."""
    if plan.protocol.tolerance > 0:
        return ""
    made, converged = row.runs + row.draws, row.runs_converged + row.draws_converged
    endings = {
        "brought the measure down to 0 and stopped": converged,
        "diverged": made - converged - row.capped,
    }
    total = "1 run" if made == 1 else f"{made:,} runs"
    return ", and ".join(f"{count} of {total} {how}" for how, count in endings.items() if count)


def unresolved(plan: Plan, row: Any) -> str:
    """Say whose runs may have converged long before the test that showed it."""
    gap = min(plan.criterion.every, plan.protocol.maxiter)
    text = f"tests {gap:,} steps apart are too few, so its steps and time are only upper bounds"
    return "" if row.resolved else text


def disturbed(plan: Plan, row: Any) -> str:
    """Say who could not be timed in a second pass."""
    text = "did not repeat its work, so it was timed between tests, and its times may be off"
    return "" if row.timed_alone else text


REMEDIES: Mapping[Fact, str] = {
    left_out: "Pass give_up=False to make them all, or tolerance=0 for a fixed budget",
    cut_short: "The trace of such a run can end before the budget does",
    unresolved: "Set every below a tenth of the steps that the fastest method needs",
    disturbed: "Take all random numbers from rng, and keep nothing between calls",
}
