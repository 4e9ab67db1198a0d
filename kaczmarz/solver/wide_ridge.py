"""A damped fit with more unknowns than equations, by Kaczmarz steps on the rows.

The fit is the first part of z = (x, y), the solution of least norm of [A, damp · I] z = b. Steps
keep z in that matrix's row space. There its error is at most the residual over the least singular
value, which is at least `damp`. All quantities are in the System's scale.
"""

import math
from dataclasses import replace

import numpy as np

from . import dispatch, inputs
from .engine import Outcome, Task, ending
from .linalg import Matrix, Vector, column_norms_sq, is_sparse, norm, row_norms_sq, shifted
from .result import Result, Status
from .search import Search
from .system import prepare

#: A `damp` that is this many times the longest row leaves x too small beside y to be proved.
HEAVY = 1e6
#: A sum of the rows counts as zero, and a `damp` does not, beside this fraction of the longest row.
NEARLY_ZERO = 1e-4
#: Steps that cut the residual by a further factor of this cost about as much as a search.
WORTH_A_SEARCH = 100


def fit(
    A: Matrix, b: Vector, x0: Vector, damp: float, rtol: float, task: Task, engine: str
) -> Result | None:
    """Fit by the rows, or return None if the problem is better left to the columns."""
    whole = np.zeros(len(x0), x0.dtype)
    used: slice | Vector = slice(None)
    if is_sparse(A) and 0 < A.nnz < len(x0):  # the empty columns would cost more than the steps
        used, columns = np.unique(A.indices, return_inverse=True)
        A, x0 = type(A)((A.data, columns.astype(A.indices.dtype), A.indptr)), x0[used]
    try:
        system = prepare(A, b)
    except ValueError:  # the columns may differ less in size, and otherwise they name the fault
        return None
    A, b, (m, n) = system.A, system.b, system.A.shape
    damp = shifted(np.array([damp]), system.x_exponent - system.b_exponent).item()
    longest = math.sqrt(system.norms_sq.max(initial=0))
    if not 0 < damp < HEAVY * longest:
        return None
    centred = not is_sparse(A) and norm(np.ones(m) @ A) < NEARLY_ZERO * longest < damp
    if centred:
        A, b = _reflected(A), _reflected(b)
    transposed = A.T
    lengths = np.hypot(np.sqrt(row_norms_sq(A) if centred else system.norms_sq), damp)
    weights = np.sqrt(column_norms_sq(A) + damp**2)
    # Rows of length 1 have the same solution, and the greedy rule then neglects none of them.
    M, target = _augmented(A, damp, lengths), b / lengths
    search = Search(M, np.ones(m))
    pull = norm(transposed @ b.conj())  # if this is mere rounding, so is the solution
    if pull < search.rounding * weights.max() * norm(b) or _suits_columns(M, weights, damp):
        return None

    # x0 need not lie in the row space. But at the solution, z is a multiple of [A, damp · I]* r.
    r = b - A @ shifted(x0, -system.x_exponent) if x0.any() else b
    r = r / (norm(r) or 1)
    z = np.concatenate([(transposed @ r.conj()).conj(), damp * r])
    size = norm(z) or 1
    z = z / size * (np.vdot(r, b) / size)  # the multiple that is nearest to the solution

    steps, stopped = 0, False
    while True:
        x, left = z[:n], target - M @ z
        r = lengths * left + damp * z[n:]
        gradient = norm(transposed @ r.conj() - damp**2 * x.conj())
        noise = search.rounding * (norm(target) + norm(z))
        # The sizes of `left` at which the gradient is small enough, and at which x is proved.
        settled = max(norm(left) * (rtol * pull / gradient) if gradient else math.inf, noise)
        allowed = math.sqrt(max(rtol, search.rounding)) * norm(weights * x) / weights.max()
        proved = damp / lengths.max() * allowed - noise
        # Only the bound by the damping covers the rounding errors of a reflection.
        if proved < max(min(settled, norm(left)) / WORTH_A_SEARCH, noise) and not centred:
            proved = max(proved, math.sqrt(search.lowest) * allowed - noise)
        met = norm(left) <= min(settled, proved)
        if met or stopped or steps == task.maxiter or not left.any():
            break
        # Each run sets its engine up again, so aim beyond both, and test only at long intervals.
        goal = min(settled, proved if proved > 0 else norm(left)) / 2
        most = min(max(3 * steps, 50 * m), task.maxiter - steps)
        report = (lambda k, before=steps: tell(before + k)) if (tell := task.progress) else None
        unit = replace(system, A=M, b=target, x0=z, norms_sq=search.lengths)
        rest = task._replace(goal=goal, maxiter=most, progress=report)
        run = dispatch.run(unit, rest, engine, tried=steps >= dispatch.TRIAL_STEPS)
        z, steps, stopped = run.x, steps + run.iterations, run.status is Status.STOPPED
    whole[used] = x
    outcome = Outcome(whole, steps, ending(met, stopped), norm(b - A @ x), None)
    return dispatch.in_callers_terms(system, outcome, consistent=True)


def _reflected(v: Matrix) -> Matrix:
    """Reflect the rows so that the first is along their sum, which changes no fit.

    The rows of centred columns add up to zero. That dependence would make the steps slow.
    """
    root = math.sqrt(len(v))
    first = v.sum(axis=0) / root
    return np.concatenate([[first], v[1:] - (v[0] + first) / (root + 1)])


def _augmented(A: Matrix, damp: float, lengths: Vector) -> Matrix:
    """Return [A, damp · I], with each row divided by its length."""
    m, n = A.shape
    if isinstance(A, np.ndarray):
        M = np.hstack([A, damp * np.eye(m)])
        return np.multiply(M, 1 / lengths[:, None], out=M)
    starts = A.indptr + np.arange(m + 1, dtype=A.indptr.dtype)
    columns = np.insert(A.indices, A.indptr[1:], np.arange(n, n + m))
    entries = np.insert(A.data, A.indptr[1:], damp) / lengths.repeat(np.diff(starts))
    return type(A)((entries, columns, starts), shape=(m, n + m))


def _suits_columns(M: Matrix, weights: Vector, damp: float) -> bool:
    """Say whether a few long columns make the rows too slow, and the columns less so.

    A step removes about λ / k of the error, if λ is the least eigenvalue of the Gram matrix of k
    unit vectors. For the rows, λ comes from the damping and the columns beyond the m − 1 longest.
    For the columns it comes from the damping alone, since any m + 1 of them are dependent.
    """
    m, n = M.shape[0], len(weights)
    squares = column_norms_sq(M)
    rate = (np.sort(squares[:n])[::-1][m - 1 :].sum() + squares[n:].sum()) / m**2
    too_slow = rate * inputs.as_cap(None, (m, n)) < 10
    return too_slow and rate < (damp / np.sort(weights)[::-1][m:].max(initial=damp)) ** 2 / n
