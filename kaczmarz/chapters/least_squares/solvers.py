"""GGS, GRCD and LSQR, to the same accuracy."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import lstsq
from ...solver.linalg import Vector, norm
from ...study.measuring import runner
from ...study.measuring.cases import Problem, stream
from ...study.measuring.clock import time_call
from ...study.measuring.krylov import Lsqr
from ...study.measuring.settings import Protocol
from ...study.rendering import style
from .problems import gaussian_pair

NAMES = {"ggs": "GGS", "grcd": "GRCD", "lsqr": "LSQR"}
SOLVERS = {"ggs": runner.Call("ggs", lstsq), "grcd": runner.Call("grcd", lstsq), "lsqr": Lsqr()}
#: GGS's steps to RES ≤ 1e-6, in a third party's reproduction of arXiv:2004.03692.
OUTSIDE = {"1000x50": 126, "1000x100": 322, "3000x150": 383}
OUTSIDE_TOLERANCE = 1e-6
#: Fewer draws give too rough a standard deviation to judge a count by.
_ENOUGH_DRAWS = 10
#: What stands before a count or a time, by whether its runs converged.
_SIGN = {True: "", False: "> "}


def _twin(size: str, seed: int, kind: str, draw: int) -> Problem:
    return gaussian_pair(size, seed, draw)[kind]


def on_gaussians(
    sizes: Sequence[str], draws: int, seed: int, tolerance: float, cap: int
) -> pd.DataFrame:
    """Run each solver once on each draw of a consistent system, and on its inconsistent twin."""
    protocol = Protocol(seed, tolerance, maxiter=cap)
    rows = []
    for size in sizes:
        for kind in ("consistent", "inconsistent"):
            schedule = runner.Schedule(size, draws, partial(_twin, size, seed, kind))
            turns = runner.run_rounds(SOLVERS, schedule, protocol)
            rows += [(size, kind, method, draw, *run[:3]) for method, draw, run in turns]
    return pd.DataFrame(rows, columns=["problem", "kind", "method", "run", *runner.Run._fields[:3]])


def gaussian_table(records: pd.DataFrame) -> pd.DataFrame:
    """Give the mean steps and the median time. A cell with a capped run is a bound."""
    runs = records.assign(problem=records["problem"].map(style.title))
    columns = {}
    for method, name in NAMES.items():
        cells = runs[runs["method"] == method].groupby(["problem", "kind"], sort=False)
        sign, time = cells["converged"].all().map(_SIGN), 1000 * cells["seconds"].median()
        columns["steps", name] = sign + cells["iterations"].mean().map("{:,.1f}".format)
        columns["milliseconds", name] = sign.str.replace(">", "≥") + time.map("{:.2f}".format)
    return pd.DataFrame(columns)[["steps", "milliseconds"]]


def against_outside(records: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Set the outside counts beside ours, if shape and tolerance fit and no run was capped."""
    ours = records.query("method == 'ggs' and kind == 'consistent'")
    ours = ours[ours.groupby("problem")["converged"].transform("all")]
    steps = ours.groupby("problem", sort=False)["iterations"].agg(["mean", "std", "count"])
    steps = steps.assign(outside=pd.Series(OUTSIDE if tolerance == OUTSIDE_TOLERANCE else {}))
    steps = steps[steps["std"] > 0].dropna()
    z = (steps["outside"] - steps["mean"]) / steps["std"]
    cases = [steps["count"] < _ENOUGH_DRAWS, z.abs() <= 3]
    return steps.assign(z=z, verdict=np.select(cases, ["cannot tell", "agrees"], "differs"))


def outside_table(steps: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `against_outside`."""
    columns = {
        "third party": steps["outside"].map("{:.0f}".format),
        "ours": steps["mean"].map("{:.0f}".format) + steps["std"].map(" ± {:.0f}".format),
        "z": steps["z"].map("{:+.1f}".format),
        "verdict": steps["verdict"],
    }
    return pd.DataFrame(columns).rename(index=style.title)


def _checkpoints(first: int, cap: int) -> Iterator[int]:
    """Yield numbers of steps that grow by a tenth, up to the cap."""
    steps = first
    while steps < cap:
        yield steps
        steps += max(1, steps // 10)
    yield cap


def long_runs(problem: Problem, seed: int, tolerance: float, cap: int) -> pd.DataFrame:
    """Follow each solver until RES meets the tolerance, looking only at checkpoints.

    GGS and GRCD go on from the last checkpoint, and their times add up. LSQR starts afresh.
    """
    A, b, x_star = problem
    least = norm(b - A @ x_star)
    rows = []
    for method, solver in SOLVERS.items():
        first = 10 if method == "lsqr" else 10_000
        solver.after(A, b, min(first, cap))  # one step would not load the loop of a long run
        rng = stream(seed, "long run", method)
        x = np.zeros_like(x_star)
        done, spent = 0, 0.0

        def go(steps: int, solver: runner.Call = solver, rng: Any = rng, x: Vector = x) -> None:
            x[:] = solver.after(A, b, steps, rng, x)

        for steps in _checkpoints(first, cap):
            if method == "lsqr":
                done, spent = 0, 0.0
            spent += time_call(partial(go, steps - done))
            done, res = steps, problem.res(x)
            rows.append((method, steps, spent, res, res <= tolerance, norm(b - A @ x) / least))
            if res <= tolerance:
                break
    columns = ["method", "iterations", "seconds", "res", "converged", "over_least"]
    return pd.DataFrame(rows, columns=columns)


def long_table(records: pd.DataFrame) -> pd.DataFrame:
    """Say where each run of `long_runs` ended. One that was tested only once may be far shorter."""
    runs = records.groupby("method", sort=False)
    last = runs.last()
    sign = last["converged"].map(_SIGN).mask(last["converged"] & (runs.size() == 1), "≤ ")
    columns = {
        "steps": sign + last["iterations"].map("{:,}".format),
        "seconds": sign + last["seconds"].map("{:.2g}".format),
        "RES": last["res"].map("{:.1e}".format),
        "residual / least": last["over_least"].map("{:.4f}".format),
    }
    return pd.DataFrame(columns).rename(index=NAMES)
