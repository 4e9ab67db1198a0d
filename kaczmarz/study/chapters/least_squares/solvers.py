"""GGS, GRCD and LSQR, to the same accuracy."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .... import lstsq
from ....linalg import Vector, norm
from ...measuring import runner
from ...measuring.cases import Problem, stream
from ...measuring.clock import time_call
from ...measuring.krylov import Lsqr
from ...measuring.settings import Protocol
from ...rendering import style
from .problems import gaussian_pair

NAMES = {"ggs": "GGS", "grcd": "GRCD", "lsqr": "LSQR"}
SOLVERS = {"ggs": runner.Call("ggs", lstsq), "grcd": runner.Call("grcd", lstsq), "lsqr": Lsqr()}
#: GGS's steps to RES ≤ 1e-6, in a third party's reproduction of arXiv:2004.03692.
OUTSIDE = {"1000x50": 126, "1000x100": 322, "3000x150": 383}
OUTSIDE_TOLERANCE = 1e-6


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
    """Give the mean steps and the median time. A cell with a run that met the cap says so."""
    runs = records.assign(problem=records["problem"].map(style.title))
    columns = {}
    for method, name in NAMES.items():
        cells = runs[runs["method"] == method].groupby(["problem", "kind"], sort=False)
        capped = cells["converged"].all().map({True: "", False: " (cap)"})
        columns["steps", name] = cells["iterations"].mean().map("{:,.1f}".format) + capped
        columns["milliseconds", name] = (1000 * cells["seconds"].median()).map("{:.2f}".format)
    return pd.DataFrame(columns)[["steps", "milliseconds"]]


def against_outside(records: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Set the outside counts beside ours, for the shapes and the tolerance that they are for."""
    ours = records.query("method == 'ggs' and kind == 'consistent'")
    steps = ours.groupby("problem", sort=False)["iterations"].agg(["mean", "std"])
    steps = steps.assign(outside=pd.Series(OUTSIDE if tolerance == OUTSIDE_TOLERANCE else {}))
    steps = steps[steps["std"] > 0].dropna()
    return steps.assign(z=(steps["outside"] - steps["mean"]) / steps["std"])


def outside_table(steps: pd.DataFrame) -> pd.DataFrame:
    """Format the result of `against_outside`."""
    columns = {
        "third party": steps["outside"].map("{:.0f}".format),
        "ours": steps["mean"].map("{:.0f}".format) + steps["std"].map(" ± {:.0f}".format),
        "z": steps["z"].map("{:+.1f}".format),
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
        solver.after(A, b, 1)  # warm-up
        rng = stream(seed, "long run", method)
        x = np.zeros_like(x_star)
        done, spent = 0, 0.0

        def go(steps: int, solver: runner.Call = solver, rng: Any = rng, x: Vector = x) -> None:
            x[:] = solver.after(A, b, steps, rng, x)

        for steps in _checkpoints(10 if method == "lsqr" else 10_000, cap):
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
    """Say where each run of `long_runs` ended."""
    last = records.groupby("method", sort=False).last().rename(index=NAMES)
    capped = last["converged"].map({True: "", False: " (cap)"})
    columns = {
        "steps": last["iterations"].map("{:,}".format) + capped,
        "seconds": last["seconds"].map("{:.2g}".format),
        "RES": last["res"].map("{:.1e}".format),
        "residual / least": last["over_least"].map("{:.4f}".format),
    }
    return pd.DataFrame(columns)
