"""GK and RK against LSQR and a direct solve, to the same accuracy."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

import pandas as pd
from scipy.linalg import lstsq
from scipy.sparse.linalg import lsqr

from ... import solve
from ...linalg import Matrix, Vector, is_sparse, norm
from .. import published
from ..cases import Case, Problem
from ..progress import counted
from .clock import medians, timed
from .versus import fixed_steps


def _lsqr(A: Matrix, b: Vector, steps: int) -> Vector:
    return lsqr(A, b, atol=0, btol=0, conlim=0, iter_lim=steps)[0]


def _direct(A: Matrix, b: Vector) -> Vector:
    """LAPACK's pivoted QR, which gives A†b for any shape and rank."""
    return lstsq(A.toarray() if is_sparse(A) else A, b, cond=1e-10, lapack_driver="gelsy")[0]


def _meets(problem: Problem, x: Vector) -> bool:
    return norm(x - problem.x_star) <= 1e-3 * norm(problem.x_star)


def lsqr_steps(problem: Problem) -> int:
    """Return the fewest steps with which LSQR reaches RES ≤ 1e-6; its error never grows."""

    def enough(steps: int) -> bool:
        return _meets(problem, _lsqr(problem.A, problem.b, steps))

    most = next(2**power for power in range(20) if enough(2**power))
    return bisect_left(range(most), True, lo=most // 2, key=enough)


def race(cases: Sequence[Case], seed: int, repeats: int) -> pd.DataFrame:
    """Time each solver over the steps it needs, which are counted beforehand, off the clock."""
    rows = []
    for case in counted(cases):
        A, b, x_star = problem = case.draw(seed)
        calls = {
            "lsqr": partial(_lsqr, A, b, lsqr_steps(problem)),
            "direct": partial(_direct, A, b),
        }
        if not _meets(problem, _direct(A, b)):
            raise ArithmeticError(f"the direct solve misses the tolerance on {case.name}")
        contestants = {name: timed(call) for name, call in calls.items()}
        for method in ("gk", "rk"):
            result = solve(A, b, method, x_star=x_star, maxiter=10**8, rng=0, engine="compiled")
            contestants[method] = timed(fixed_steps(A, b, method, result.iterations))
        labels = {"problem": case.name, "group": published.group(case.table)}
        rows.append(labels | medians(contestants, repeats))
    return pd.DataFrame(rows)
