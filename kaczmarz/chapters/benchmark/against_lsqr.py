"""Our methods against LSQR and a direct solve, to the same accuracy."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from scipy.linalg import lstsq
from scipy.sparse.linalg import lsqr

from ... import solve
from ...solver.linalg import Matrix, Vector, is_sparse, norm
from ...study.measuring import published
from ...study.measuring.cases import Case
from ...study.measuring.krylov import Lsqr
from ...study.measuring.progress import counted
from ...study.measuring.runner import Call, medians
from ...study.measuring.settings import Protocol

#: A solver that stops by itself does so once ‖b − A x‖ ≤ RTOL ‖b‖.
RTOL = 1e-6
#: A cap on the steps that no run should reach.
CAP = 10**8


def compare(cases: Sequence[Case], methods: Sequence[str], seed: int, repeats: int) -> pd.DataFrame:
    """Time each solver for the steps that RES needs, and as it stops by itself.

    The second time is in the column that ends in "_whole". A solver that stops short is refused.
    """
    records = []
    for case in counted(cases):
        problem = case.draw(seed)
        A, b = problem.A, problem.b
        calls: dict[str, Callable[[], Vector]] = {}
        for solver in [Lsqr(), *map(Call, methods)]:
            steps = solver.count(problem, Protocol(0, maxiter=CAP), 0).iterations
            calls[solver.method] = partial(solver.after, A, b, steps)
        for method in [*methods, "lsqr"]:
            calls[f"{method}_whole"] = whole = partial(to_tolerance, A, b, method)
            if not norm(b - A @ whole()) <= 1.01 * RTOL * norm(b):
                raise ArithmeticError(f"{method} misses the tolerance on {case.name}")
        calls["direct"] = partial(_direct, A, b)
        if not problem.res(_direct(A, b)) <= 1e-6:
            raise ArithmeticError(f"the direct solve misses the tolerance on {case.name}")
        labels = {"problem": case.name, "group": published.group(case.table)}
        records.append(labels | medians(calls, repeats))
    return pd.DataFrame(records)


def to_tolerance(A: Matrix, b: Vector, method: str) -> Vector:
    """Solve by LSQR or one of our methods, with the same stopping test for all.

    Ours get it as `atol`, since `rtol` would add a test on unit rows, which LSQR does not make.
    """
    if method == "lsqr":
        return lsqr(A, b, atol=0, btol=RTOL, conlim=0, iter_lim=10**6)[0]
    return solve(A, b, method, rtol=0, atol=RTOL * norm(b), maxiter=CAP, rng=0, engine="compiled").x


def _direct(A: Matrix, b: Vector) -> Vector:
    """LAPACK's pivoted QR, which gives A†b for any shape and rank."""
    return lstsq(A.toarray() if is_sparse(A) else A, b, cond=1e-10, lapack_driver="gelsy")[0]
