"""From the runs of a contest to its means, speed-ups and performance profile."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .trials import Results

#: The two costs of a run, and their names on the page.
MEASURES = {"iterations": "steps", "seconds": "time"}


def worst(statuses: pd.Series) -> str:
    """Return the status of some runs together."""
    return max(statuses, key=("converged", "capped", "diverged").index)


def means(results: Results) -> pd.DataFrame:
    """Return `Experiment.means`."""
    rows = []
    for (problem, method), mine in results.runs.groupby(["problem", "method"], sort=False):
        once, drawn = (mine[mine["experiment"] == name] for name in ("protocol", "draws"))
        rows.append(
            {
                "problem": problem,
                "method": method,
                "it": once["iterations"].mean(),
                "cpu": once["seconds"].mean(),
                "it_mean": drawn["iterations"].mean(),
                "it_sd": drawn["iterations"].std(),
                "cpu_mean": drawn["seconds"].mean(),
                "converged": mine["converged"].all(),
                "capped": (mine["status"] == "capped").sum(),
                "step": results.kinds[problem, method],
                "status": worst(mine["status"]),
            }
        )
    return pd.DataFrame(rows)


def fresh(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs on fresh draws, or if there are none, those on the one draw."""
    drawn = runs[runs["experiment"] == "draws"]
    return drawn if len(drawn) else runs


def speedups(runs: pd.DataFrame, pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Divide a rival's cost by a method's on the same draw, and take the geometric mean.

    `low` and `high` bound a 95% Student interval for the mean logarithm, and need two draws. If
    either failed on any draw there is no ratio: dropping that draw would flatter it.
    """
    rows = []
    for problem, mine in fresh(runs).groupby("problem", sort=False):
        wide = mine.pivot(index="run", columns="method")
        paired = len(wide) > 1 and (mine["experiment"] == "draws").all()
        for (own, rival), measure in product(pairs, MEASURES):
            ends = mine.loc[mine["method"].isin([own, rival]), "status"]
            costs, mean, half = wide[measure][[rival, own]].to_numpy(float), np.nan, np.nan
            if worst(ends) == "converged" and (costs > 0).all():
                logs = np.log(costs[:, 0] / costs[:, 1])
                mean, n = logs.mean(), len(logs)
                half = stdtrit(n - 1, 0.975) * logs.std(ddof=1) / n**0.5 if paired else np.nan
            bounds, capped = np.exp([mean, mean - half, mean + half]), (ends == "capped").any()
            rows.append((problem, own, rival, measure, *bounds, capped, worst(ends)))
    head = ["problem", "method", "rival", "measure"]
    return pd.DataFrame(rows, columns=[*head, "speedup", "low", "high", "capped", "status"])


def factors(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return each method's mean cost over the least on its problem, or infinity if it failed."""
    groups = fresh(runs).groupby(["problem", "method"], sort=False)
    costs = groups[measure].mean().where(groups["converged"].all(), np.inf).unstack(sort=False)
    least = costs.min(axis=1)
    return costs.div(least, axis=0).mask(costs.eq(least, axis=0), 1.0).mask(costs == np.inf, np.inf)
