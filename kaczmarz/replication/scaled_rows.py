"""The steps that the three methods take when the equations are scaled."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from .. import solve
from ..study.measuring import runner
from ..study.measuring.cases import Case, Problem
from ..study.measuring.progress import counted
from ..study.measuring.published import METHODS
from ..study.measuring.settings import Protocol
from .repeats import instance
from .rescaling import normalized, scaled

#: Each problem is drawn at most so many times.
DRAWS = 3
KINDS = ("tall", "wide", "sparse")


def shown(decades: Iterable[float]) -> list[float]:
    """Return the spreads that a summary names: the mildest, a middle one and the widest."""
    spreads = sorted(set(decades) - {0}) or [0.0]
    return sorted({spreads[0], spreads[(len(spreads) - 1) // 2], spreads[-1]})


def labels(case: Case) -> dict[str, str]:
    """Return the columns that name a case in the result files."""
    kind = "wide" if case.is_wide_gaussian else "tall" if case.source == "gaussian" else "sparse"
    return {"problem": case.name, "kind": kind, "fingerprint": case.fingerprint}


def count_steps(
    cases: Sequence[Case], protocol: Protocol, decades: Sequence[float], draws: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the runs that stop on RES, and those that stop on the residual.

    The first are each method's at each spread, and GK's once the rows are normalized again. The
    second are GK's and RGRK's at the widest spread.
    """
    if not cases:
        raise ValueError("there is no problem to scale: give some sizes, or matrices that are here")
    runs, stops = [], []
    for case in counted(cases):
        schedule = runner.fresh_draws(case, protocol.seed, min(draws, DRAWS))
        for k in range(schedule.rounds):
            for variant, spread, problem in _systems(case, protocol.seed, k, decades):
                for method in METHODS if variant == "scaled" else ["gk"]:
                    cell = {"method": method, "decades": spread, "run": k}
                    rng = schedule.rng(protocol.seed, method, k)
                    run = runner.compiled(method, protocol).count(problem, protocol, rng)
                    ended = {"iterations": run.iterations, "converged": run.converged}
                    runs.append(labels(case) | {"variant": variant} | cell | ended)
                    if variant == "scaled" and spread == max(decades) and method != "grk":
                        rng = schedule.rng(protocol.seed, method, k)
                        stops.append(labels(case) | cell | _stop(method, problem, protocol, rng))
    return pd.DataFrame(runs), pd.DataFrame(stops)


def _systems(
    case: Case, seed: int, draw: int, decades: Sequence[float]
) -> Iterator[tuple[str, float, Problem]]:
    """Yield one instance at each spread, and then normalized again after the widest."""
    plain = instance(case, seed, draw)
    for spread in sorted({0.0, *decades}):
        problem = scaled(plain, case.name, seed, draw, spread)
        yield "scaled", spread, problem
    yield "normalized", spread, normalized(problem)


def _stop(
    method: str, problem: Problem, protocol: Protocol, rng: np.random.Generator
) -> dict[str, object]:
    """Run until the relative residual is as small as the tolerance asks the error to be."""
    goal = math.sqrt(protocol.tolerance) * float(np.linalg.norm(problem.b))
    run = solve(problem.A, problem.b, method, rtol=0, atol=goal, maxiter=protocol.maxiter, rng=rng)
    error = math.sqrt(problem.res(run.x))
    return {"iterations": run.iterations, "converged": run.converged, "error": error}


def growth(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each run's steps over those of the same method on the same instance unscaled."""
    plain = runs.query("variant == 'scaled' and decades == 0")
    return ratios(runs, plain, ["problem", "method", "run"])


def ratios(runs: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Add to some runs their steps over those of the others with the same keys, as `factor`.

    That counts a capped run as if it had ended at the cap, and its twin `top` as if it never
    would. So a figure that is made from them is only a bound if the two differ. A run is left out
    if its other was capped.
    """
    counts = others.query("converged and iterations > 0")[[*keys, "iterations"]]
    both = runs.merge(counts, on=keys, suffixes=("", "_other"))
    factor = both["iterations"] / both["iterations_other"]
    return both.assign(factor=factor, top=factor.where(both["converged"], np.inf))


def by_problem(factors: pd.DataFrame) -> pd.DataFrame:
    """Return the median of some `ratios` over the instances of each problem."""
    cell = [key for key in ("variant", "method", "decades", "kind", "problem") if key in factors]
    return factors.groupby(cell, as_index=False)[["factor", "top"]].median()


def by_kind(factors: pd.DataFrame) -> pd.DataFrame:
    """Return the `median`, `min` and `max` of `by_problem`, and their twins that end in `_top`."""
    cells = by_problem(factors).groupby(["variant", "method", "decades", "kind"])
    statistics = ["median", "min", "max"]
    return cells["factor"].agg(statistics).join(cells["top"].agg(statistics).add_suffix("_top"))
