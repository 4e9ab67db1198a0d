"""Convergence curves for six methods, and the sweep over θ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...linalg import norm
from ..measuring import runner
from ..measuring.cases import Case, stream
from ..measuring.progress import counted
from ..measuring.settings import Protocol
from ..rendering import plots, style

#: The paper's methods, its randomized variant, and the two classical ones.
METHODS = ("gk", "grk", "rgrk", "gk-random", "rk", "cyclic")
#: Curves are recorded at this many levels of RES.
LEVELS = 61


def curves(cases: Sequence[Case], protocol: Protocol, draws: int) -> pd.DataFrame:
    """Record, for each draw and method, the first step at which RES reaches each level.

    The error of a Kaczmarz method never grows, so these steps describe the whole curve. A level
    that a run does not reach before the cap gets NaN.
    """
    levels, frames = np.geomspace(1, max(protocol.tolerance, 1e-30), LEVELS), []
    for case in counted(cases):
        for draw in range(draws):
            problem = case.draw(protocol.seed, draw)
            for method in METHODS:
                rng = stream(protocol.seed, case.name, method, "draw", draw)
                _, trace = runner.traced(method, problem, protocol, rng)
                assert trace.errors is not None
                res = np.minimum.accumulate(trace.errors / (norm(problem.x_star) or 1)) ** 2
                steps = np.searchsorted(-res, -levels * (1 + 1e-12)).astype(float)
                steps[steps == len(res)] = np.nan
                labels = {"problem": case.name, "method": method, "draw": draw}
                frames.append(pd.DataFrame(labels | {"res": levels, "step": steps}))
    return pd.concat(frames, ignore_index=True)


def plot_curves(records: pd.DataFrame, titled: bool = True) -> None:
    """Plot the median curve of each method inside the band of the middle 80% of draws."""
    problems = [(p if titled else "", runs) for p, runs in records.groupby("problem", sort=False)]
    for axes, runs in plots.each(problems, "RES", height=3.2, sharey=True):
        for method, mine in runs.groupby("method", sort=False):
            steps = mine.pivot(index="res", columns="draw", values="step").dropna()
            low, median, high = steps.quantile([0.1, 0.5, 0.9], axis=1).to_numpy()
            look = style.line(method)
            axes.fill_betweenx(steps.index, low, high, color=look["color"], alpha=0.2, linewidth=0)
            axes.plot(median, steps.index, **look)
        axes.set(yscale="log", xlabel="step")


def steps_table(records: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the median number of steps to the last level."""
    last = records[records["res"] == records["res"].min()].fillna({"step": np.inf})
    medians = last.groupby(["problem", "method"], sort=False)["step"].median().unstack(sort=False)
    text = medians.map(lambda steps: f"{steps:,.0f}" if steps < np.inf else "over the cap")
    return text.rename(index=style.title, columns=style.NAMES).rename_axis(columns=None)


def sweep(
    cases: Sequence[Case], protocol: Protocol, thetas: Sequence[float], draws: int
) -> pd.DataFrame:
    """Count RGRK's steps for each θ, on the same draws."""
    rows = []
    for case in counted(cases):
        for draw in range(draws):
            problem = case.draw(protocol.seed, draw)
            for theta in thetas:
                rng = stream(protocol.seed, case.name, "sweep", theta, draw)
                run = runner.Call("rgrk", theta=theta).count(problem, protocol, rng)
                rows.append((case.name, case.fingerprint, theta, draw, *run[:2]))
    columns = ["problem", "fingerprint", "relaxation", "run", "iterations", "converged"]
    return pd.DataFrame(rows, columns=columns)


def plot_sweep(records: pd.DataFrame) -> None:
    """Plot RGRK's steps against θ: the median, and the middle 80% of draws."""
    for axes, mine in plots.each(records.groupby("problem", sort=False), "steps", height=2.8):
        plots.band(axes, mine, "relaxation", "rgrk")
        axes.set_xlabel("θ")
