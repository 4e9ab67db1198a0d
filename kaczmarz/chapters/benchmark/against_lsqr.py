"""Our methods against LSQR and a direct solve, to the same accuracy."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from scipy.linalg import lstsq
from scipy.sparse.linalg import lsqr

from ... import solve
from ...solver.linalg import Matrix, Vector, is_sparse, norm
from ...study.measuring import published
from ...study.measuring.cases import Case, Problem
from ...study.measuring.krylov import Lsqr
from ...study.measuring.progress import counted
from ...study.measuring.runner import Call, medians
from ...study.measuring.settings import Protocol

#: Our methods that are timed.
METHODS = ("gk", "rk", "cyclic", "shuffled", "skm")
#: The method that stands for each family of problems, chosen before anything was timed.
CHOSEN = {"tall": "cyclic", "wide": "cyclic", "sparse": "gk"}
RTOL = 1e-6


def _direct(A: Matrix, b: Vector) -> Vector:
    """LAPACK's pivoted QR, which gives A†b for any shape and rank."""
    return lstsq(A.toarray() if is_sparse(A) else A, b, cond=1e-10, lapack_driver="gelsy")[0]


def _counted_calls(problem: Problem) -> dict[str, Callable[[], object]]:
    """Give each solver the steps that RES needs, counted beforehand, and no stopping test."""
    uncapped = Protocol(0, maxiter=10**8)
    calls: dict[str, Callable[[], object]] = {}
    for solver in [Lsqr(), *map(Call, METHODS)]:
        steps = solver.count(problem, uncapped, 0).iterations
        calls[solver.method] = partial(solver.after, problem.A, problem.b, steps)
    return calls


def _whole_calls(A: Matrix, b: Vector) -> dict[str, Callable[[], Vector]]:
    """Let each solver stop by itself, once ‖b − A x‖ ≤ RTOL ‖b‖."""

    def ours(method: str) -> Vector:
        return solve(A, b, method, rtol=RTOL, maxiter=10**8, rng=0, engine="compiled").x

    calls: dict[str, Callable[[], Vector]] = {f"{m}_whole": partial(ours, m) for m in METHODS}
    calls["lsqr_whole"] = lambda: lsqr(A, b, atol=0, btol=RTOL, conlim=0, iter_lim=10**6)[0]
    return calls


def _require_accuracy(
    name: str, problem: Problem, whole_calls: dict[str, Callable[[], Vector]]
) -> None:
    """Refuse to time a solver that stops short of the tolerance."""
    A, b, _ = problem
    for solver, call in whole_calls.items():
        if norm(b - A @ call()) > 1.01 * RTOL * norm(b):
            raise ArithmeticError(f"{solver} misses the tolerance on {name}")
    if not problem.res(_direct(A, b)) <= 1e-6:
        raise ArithmeticError(f"the direct solve misses the tolerance on {name}")


def compare(cases: Sequence[Case], seed: int, repeats: int) -> pd.DataFrame:
    """Time each solver for a counted number of steps, and as it stops by itself."""
    records = []
    for case in counted(cases):
        problem = case.draw(seed)
        whole_calls = _whole_calls(problem.A, problem.b)
        _require_accuracy(case.name, problem, whole_calls)
        direct = partial(_direct, problem.A, problem.b)
        calls = _counted_calls(problem) | whole_calls | {"direct": direct}
        labels = {"problem": case.name, "group": published.group(case.table)}
        records.append(labels | medians(calls, repeats))
    return pd.DataFrame(records)
