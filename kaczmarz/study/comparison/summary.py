"""From the runs of an experiment to its means, speed-ups and performance profile."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from ..measuring.averages import Estimate, estimate
from .trials import Plan, Series

#: The two costs of a run, and their names on the page.
COSTS = {"iterations": "steps", "seconds": "time"}
#: The two kinds of run, and their names in the column `experiment`.
RUN_KINDS = {"runs": "protocol", "draws": "draws"}
#: Two methods' steps are comparable if they use the same number of rows, to within this share.
ALIKE = 0.1
#: The end of its interval that a bound leaves open.
_OPEN_ENDS = {"upper": {"low": 0.0}, "lower": {"high": math.inf}}
_SPEEDUP_COLUMNS = [
    *("problem", "method", "rival", "measure", "speedup", "low", "high"),
    *("capped", "status", "comparable", "bound"),
]


def worst(statuses: pd.Series) -> str:
    """Return the status of some runs together."""
    return max(statuses, key=("converged", "capped", "diverged").index)


def means(series: Series, plan: Plan, on_budget: bool) -> dict[str, object]:
    """Return a row of `Experiment.means`."""
    runs = series.runs
    once, drawn = (runs[runs["experiment"] == kind] for kind in RUN_KINDS.values())

    def alike(runs: pd.DataFrame, column: str) -> pd.Series:
        """Only runs that ended alike have a mean. On a budget, a run diverges or does not."""
        endings = runs["status"] == "diverged" if on_budget else runs["status"]
        return runs[column] if endings.nunique() <= 1 else pd.Series([math.nan])

    return {
        "problem": series.problem,
        "method": series.method,
        "it": alike(once, "iterations").mean(),
        "cpu": alike(once, "seconds").mean(),
        "it_mean": alike(drawn, "iterations").mean(),
        "it_sd": alike(drawn, "iterations").std(),
        "cpu_mean": alike(drawn, "seconds").mean(),
        "converged": runs["converged"].all(),
        "capped": (runs["status"] == "capped").sum(),
        "step": series.kind,
        "status": worst(runs["status"]),
        "runs_converged": once["converged"].sum(),
        "runs": len(once),
        "draws_converged": drawn["converged"].sum(),
        "draws": len(drawn),
        "rows_per_step": series.rows_per_step,
        "res": alike(once, "res").mean(),
        "res_mean": alike(drawn, "res").mean(),
        "runs_left_out": plan.runs - len(once),
        "draws_left_out": plan.draws - len(drawn),
        "timed_alone": runs["timed_alone"].all(),
        "resolved": runs["resolved"].all(),
    }


def fresh(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs on fresh draws, or if there are none, those on the one draw."""
    drawn = runs[runs["experiment"] == "draws"]
    return drawn if len(drawn) else runs


def comparable(rows_per_step: float, other: float) -> bool:
    """Whether steps of so many rows can be set against each other. NaN stands for no row."""
    return math.isclose(rows_per_step, other, rel_tol=ALIKE)


def bound(resolved: bool, rival_resolved: bool) -> str:
    """Say what bound a speed-up is, since a cost that is not resolved may be too high."""
    if resolved:
        return "none" if rival_resolved else "upper"
    return "lower" if rival_resolved else "unknown"


def speedups(pairs: Sequence[tuple[Series, Series]]) -> pd.DataFrame:
    """Divide a rival's cost by a method's on the same draw, and take the geometric mean.

    `low` and `high` bound a 95% Student interval for the mean logarithm, and need two draws that
    differ. If either method failed in any run on the problem there is no ratio: dropping that run
    would flatter it.
    """
    records = []
    for (method, rival), cost in product(pairs, COSTS):
        both = pd.concat([method.runs, rival.runs])
        own, other = (fresh(series.runs)[cost].to_numpy(float) for series in (method, rival))
        status = worst(both["status"])
        side = bound(method.runs["resolved"].all(), rival.runs["resolved"].all())
        speedup = Estimate(math.nan, math.nan, math.nan)
        if status == "converged" and own.all() and other.all() and side != "unknown":
            speedup = estimate(other / own)._replace(**_OPEN_ENDS.get(side, {}))
        # Runs on one system say nothing of the next draw.
        if method.unvaried or not (both["experiment"] == "draws").any():
            speedup = speedup._replace(low=math.nan, high=math.nan)
        alike = bool(both["timed_alone"].all())
        if cost == "iterations":
            alike = comparable(method.rows_per_step, rival.rows_per_step)
        marks = (both["status"] == "capped").any(), status, alike, side
        records.append((method.problem, method.method, rival.method, cost, *speedup, *marks))
    return pd.DataFrame(records, columns=_SPEEDUP_COLUMNS)


def factors(runs: pd.DataFrame, cost: str) -> pd.DataFrame:
    """Return each method's mean cost over the least on its problem, or infinity if it failed."""
    keys = ["problem", "method"]
    solved = runs.groupby(keys, sort=False)["converged"].all()
    costs = fresh(runs).groupby(keys, sort=False)[cost].mean()
    costs = costs.where(solved, np.inf).unstack(sort=False)
    least = costs.min(axis=1)
    ratios = costs.div(least, axis=0).mask(costs.eq(least, axis=0), 1.0)  # the least may be zero
    return ratios.mask(costs == np.inf, np.inf)
