"""Convergence curves for six methods, and the sweep over θ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..solver.linalg import norm
from ..study.comparison.curves import first_steps, levels
from ..study.measuring import runner
from ..study.measuring.cases import Case, stream
from ..study.measuring.progress import counted
from ..study.measuring.settings import Protocol
from ..study.rendering import style

#: The paper's methods, its randomized variant, and the two classical ones.
METHODS = ("gk", "grk", "rgrk", "gk-random", "rk", "cyclic")
#: Curves are recorded at this many levels of RES.
LEVELS = 61


def curves(cases: Sequence[Case], protocol: Protocol, draws: int) -> pd.DataFrame:
    """Record, for each draw and method, the first step at which RES reaches each level.

    The error of a Kaczmarz method never grows, so these steps describe the whole curve. A level
    that a run does not reach before the cap gets NaN.
    """
    if not cases or draws < 1 or protocol.tolerance >= 1:
        raise ValueError("a curve needs a problem, a draw and a tolerance below 1")
    wanted = levels(protocol.tolerance, LEVELS)
    frames = []
    for case in counted(cases):
        schedule = runner.fresh_draws(case, protocol.seed, draws)
        for draw in range(draws):
            problem = schedule.problem(draw)
            for method in METHODS:
                rng = schedule.rng(protocol.seed, method, draw)
                _, trace = runner.traced(method, problem, protocol, rng)
                assert trace.errors is not None
                res = (trace.errors / (norm(problem.x_star) or 1)) ** 2
                steps = first_steps(res, np.arange(len(res)), wanted)
                labels = {"problem": case.name, "method": method, "draw": draw}
                frames.append(pd.DataFrame(labels | {"res": wanted, "step": steps}))
    return pd.concat(frames, ignore_index=True).replace({"step": np.inf}, np.nan)


def steps_table(records: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the median number of steps to the last level, or a bound if the cap affects it."""

    def median(runs: pd.DataFrame) -> str:
        if (steps := runs["step"].fillna(np.inf).median()) < np.inf:
            return f"{steps:,.0f}"
        return f"≥ {runs['step'].fillna(runs['maxiter']).median():,.0f}"

    last = records[records["res"] == records["res"].min()]
    groups = last.groupby(["problem", "method"], sort=False)
    text = groups.apply(median, include_groups=False).unstack(sort=False)
    return text.rename(index=style.title, columns=style.NAMES).rename_axis(columns=None)


def sweep(
    cases: Sequence[Case], protocol: Protocol, thetas: Sequence[float], draws: int
) -> pd.DataFrame:
    """Count RGRK's steps for each θ, on the same draws."""
    records = []
    for case in counted(cases):
        for draw in range(draws):
            problem = case.draw(protocol.seed, draw)
            for theta in thetas:
                rng = stream(protocol.seed, case.name, "sweep", theta, draw)
                run = runner.Call("rgrk", theta=theta).count(problem, protocol, rng)
                records.append(
                    (case.name, case.fingerprint, theta, draw, run.iterations, run.converged)
                )
    columns = ["problem", "fingerprint", "relaxation", "run", "iterations", "converged"]
    return pd.DataFrame(records, columns=columns)
