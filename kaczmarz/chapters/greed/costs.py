"""The sweep's median costs, from which its tables, figures and advice are made."""

import numpy as np
import pandas as pd

from ...study.rendering import style
from .sweep import DEFAULT


def medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return median steps and seconds by problem, method and sample; infinite at the cap."""
    costs = runs[["iterations", "seconds"]].astype(float).where(runs["converged"], np.inf, axis=0)
    return costs.groupby([runs["problem"], runs["method"], runs["sample"]], sort=False).median()


def by_method(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return the medians by problem and method, with SKM at a sample of 1 and at its default."""
    costs = medians(runs)[measure].reset_index()
    names = costs["method"].map(style.NAMES)
    costs["name"] = names.where(costs["method"] != "skm", "SKM " + costs["sample"].astype(str))
    samples = [f"SKM {size}" for size in sorted({1, DEFAULT})]
    table = costs.pivot(index="problem", columns="name", values=measure).reindex(
        index=runs["problem"].unique(), columns=["cyclic", "shuffled", *samples, "GK", "RGRK"]
    )
    for name in samples:  # a sample of m or more was not run, since it is GK
        table[name] = table[name].fillna(table["GK"])
    return table.rename_axis(index=None, columns=None)


def by_sample(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each sample's median time over that of the best sample below m, for each problem.

    Only the samples that are below m on every problem take part, and only the `uncapped` problems.
    """
    times = medians(runs)["seconds"].xs("skm", level="method").unstack().dropna(axis=1)
    return over_fastest(uncapped(times)).sort_index(axis=1)


def uncapped(costs: pd.DataFrame) -> pd.DataFrame:
    """Keep the problems on which every median is known. A capped method might yet have won."""
    return costs[(costs < np.inf).all(axis=1)]


def over_fastest(times: pd.DataFrame) -> pd.DataFrame:
    """Divide each problem's times by the least of them."""
    return times.div(times.min(axis=1), axis=0)


def tall_gaussians(runs: pd.DataFrame) -> list[str]:
    """Return the Gaussian problems that have at least ten times as many rows as columns."""
    tall = []
    for problem in runs.loc[runs["source"] == "gaussian", "problem"].unique():
        m, n = map(int, problem.split("x"))
        if m >= 10 * n:
            tall.append(problem)
    return tall
