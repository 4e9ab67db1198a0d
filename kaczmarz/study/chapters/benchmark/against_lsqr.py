"""Our methods against LSQR and a direct solve, to the same accuracy."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from scipy.linalg import lstsq
from scipy.sparse.linalg import lsqr

from .... import solve
from ....linalg import Matrix, Vector, is_sparse, norm
from ...measuring import published
from ...measuring.cases import Case, Problem
from ...measuring.krylov import Lsqr
from ...measuring.progress import counted
from ...measuring.runner import Call, medians
from ...measuring.settings import Protocol

#: The methods in the race, and the one that stands for each family whatever the outcome.
METHODS = ("gk", "rk", "cyclic", "shuffled", "skm")
ENTERED = {"tall": "cyclic", "wide": "cyclic", "sparse": "gk"}
RTOL = 1e-6


def _direct(A: Matrix, b: Vector) -> Vector:
    """LAPACK's pivoted QR, which gives A†b for any shape and rank."""
    return lstsq(A.toarray() if is_sparse(A) else A, b, cond=1e-10, lapack_driver="gelsy")[0]


def _counted_calls(problem: Problem) -> dict[str, Callable[[], object]]:
    """Give each solver the steps that RES needs, counted beforehand, and no stopping test."""
    field, endless = [Lsqr(), *map(Call, METHODS)], Protocol(0, maxiter=10**8)
    steps = [entrant.count(problem, endless, 0).iterations for entrant in field]
    return {
        entrant.method: partial(entrant.after, problem.A, problem.b, count)
        for entrant, count in zip(field, steps, strict=True)
    }


def _whole_calls(A: Matrix, b: Vector) -> dict[str, Callable[[], Vector]]:
    """Let each solver stop by itself, once ‖b − A x‖ ≤ RTOL ‖b‖."""

    def ours(method: str) -> Vector:
        return solve(A, b, method, rtol=RTOL, maxiter=10**8, rng=0, engine="compiled").x

    calls: dict[str, Callable[[], Vector]] = {f"{m}_whole": partial(ours, m) for m in METHODS}
    calls["lsqr_whole"] = lambda: lsqr(A, b, atol=0, btol=RTOL, conlim=0, iter_lim=10**6)[0]
    return calls


def compare(cases: Sequence[Case], seed: int, repeats: int) -> pd.DataFrame:
    """Time each solver both ways."""
    rows = []
    for case in counted(cases):
        A, b, _ = problem = case.draw(seed)
        whole = _whole_calls(A, b)
        missed = [name for name in whole if norm(b - A @ whole[name]()) > 1.01 * RTOL * norm(b)]
        missed += ["the direct solve"] * (not problem.res(_direct(A, b)) <= 1e-6)
        if missed:
            raise ArithmeticError(f"{missed[0]} misses the tolerance on {case.name}")
        calls = _counted_calls(problem) | whole | {"direct": partial(_direct, A, b)}
        labels = {"problem": case.name, "group": published.group(case.table)}
        rows.append(labels | medians(calls, repeats))
    return pd.DataFrame(rows)
