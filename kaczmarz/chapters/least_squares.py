"""What the chapter on least squares measures: Theorem 1 for GGS, and GGS beside GRCD and LSQR.

In a `Problem` of this module, b need not be A x⋆.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csc_array

from .. import lstsq, theory
from ..problems import measured
from ..solver.linalg import Vector, abs_sq, norm
from ..study.measuring import runner
from ..study.measuring.cases import Problem, case, stream
from ..study.measuring.clock import time_call
from ..study.measuring.krylov import Lsqr
from ..study.measuring.settings import Protocol

#: The rule that is checked, and a control that has no such guarantee.
RULES = ("ggs", "cyclic")
SOLVERS = {"ggs": runner.Call("ggs", lstsq), "grcd": runner.Call("grcd", lstsq), "lsqr": Lsqr()}
#: GGS's steps to RES ≤ 1e-6, in a third party's reproduction of arXiv:2004.03692.
OUTSIDE = {"1000x50": 126, "1000x100": 322, "3000x150": 383}
OUTSIDE_TOLERANCE = 1e-6
#: Fewer draws give too rough a standard deviation to judge a count by.
_ENOUGH_DRAWS = 10


def gaussian_pair(size: str, seed: int, draw: int = 0) -> dict[str, Problem]:
    """Draw a tall system, and its twin whose b has an equally long part outside the range of A."""
    shape = case(size)
    if shape.source != "gaussian" or shape.shape[0] <= shape.shape[1]:
        raise ValueError(f"a size must be a tall shape such as '1000x50', not {size!r}")
    A, b, x_star = consistent = shape.draw(seed, "least squares", draw)
    r = stream(seed, size, "misfit", draw).standard_normal(len(b))
    r -= A @ cho_solve(cho_factor(A.T @ A), r @ A)
    return {"consistent": consistent, "inconsistent": Problem(A, b + norm(b) / norm(r) * r, x_star)}


def surveying() -> Problem:
    """Return well1033 with its own right-hand side, or raise `MatrixUnavailable`."""
    A, b = measured.well1033()
    return Problem(A, b, theory.row_space(A).solve(b))


def iterates(problem: Problem, rule: str, tolerance: float, most: int) -> np.ndarray:
    """Return x_0 = 0, x_1, … as rows, until RES meets the tolerance or `most` steps are taken."""
    A, b, x_star = problem
    path = [np.zeros_like(x_star)]
    if rule == "ggs":
        options: dict[str, Any] = {"x_star": x_star, "res_tol": tolerance, "maxiter": most}
        lstsq(A, b, "ggs", engine="compiled", callback=path.append, **options)
        return np.array(path)
    columns = csc_array(A).toarray().T
    while len(path) <= most and abs_sq(path[-1] - x_star).sum() > tolerance * abs_sq(x_star).sum():
        x, j = path[-1].copy(), (len(path) - 1) % len(columns)
        x[j] += np.vdot(columns[j], b - A @ x) / abs_sq(columns[j]).sum()
        path.append(x)
    return np.array(path)


def slack(problem: Problem, path: np.ndarray) -> Vector:
    """Return each step's real decrease of ‖A(x − x⋆)‖² over the guaranteed one.

    The bound is the sharper one, which implies the theorem's. Nothing is allowed for rounding.
    """
    A, _, x_star = problem
    lam, norms_sq = theory.lambda_min(A), (abs(A) ** 2).sum(axis=0)
    errors = abs_sq(A @ (path - x_star).T).sum(axis=0)
    columns = np.abs(np.diff(path, axis=0)).argmax(axis=1)
    factors = [theory.sharp_factor(lam, len(x_star), k, norms_sq[j]) for k, j in enumerate(columns)]
    return (1 - errors[1:] / errors[:-1]) / (1 - np.array(factors))


def survey(problems: Mapping[str, Problem], tolerance: float, most: int) -> pd.DataFrame:
    """Check both rules on each problem. The column `slack` holds a value for each step."""
    rows = []
    for name, problem in problems.items():
        for rule in RULES:
            ratios = slack(problem, iterates(problem, rule, tolerance, most))
            counts = len(ratios), int(np.sum(~(ratios >= 1)))
            rows.append((name, rule, *counts, ratios.min(), np.median(ratios), ratios))
    columns = ["problem", "method", "steps", "violations", "least_slack", "median_slack", "slack"]
    return pd.DataFrame(rows, columns=columns)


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
