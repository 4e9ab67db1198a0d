"""`lstsq`: Gauss-Seidel on the normal equations, which is Kaczmarz on the columns.

The least-squares residual is the point nearest to b at which A* r = 0. A Kaczmarz step on that
system, r ← r + α A_j, is the change x_j ← x_j − α. So the engines move r, and we collect x.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from . import equations, inputs, wide_ridge
from .engine import Task, ending
from .linalg import EPS, Matrix, Vector, abs_sq, norm, row, shifted
from .methods import LEAST_SQUARES
from .result import Result, Status, Stop, Trace
from .search import SEARCH_STEPS, Ridge, Search
from .system import System, prepare, row_sizes

#: A better fit does not count if it is within this many times the rounding error of b − A x.
#: Changes to single unknowns are lost in rounding somewhat before the fit as a whole is.
ROUNDING_MARGIN = 100
#: A column is nearly constant if its standard deviation is below this fraction of its size.
#: Beside a constant column it then needs millions of steps, or far more.
NEARLY_CONSTANT = 1e-3


def lstsq(
    A: Any,
    b: Any,
    method: str = "ggs",
    *,
    damp: float = 0.0,
    x0: Any = None,
    rtol: float = 1e-6,
    atol: float = 0.0,
    x_star: Any = None,
    res_tol: float = 1e-6,
    maxiter: int | None = None,
    rng: Any = None,
    engine: str = "auto",
    trace: bool = False,
    callback: Callable[[np.ndarray], object] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Result:
    """Minimize ``norm(b - A x)**2 + damp**2 * norm(x)**2`` by greedy steps.

    The system need not be consistent. If the columns of A are dependent and `damp` is zero, the
    result is *a* least-squares solution, and in general not the one of least norm.

    If A has an intercept, which is a constant column, first centre b and the other columns by
    subtracting from each its mean. That changes only the intercept's coefficient.

    Parameters
    ----------
    A, b : array_like
        As for `solve`. The unknown of a zero column keeps its starting value, unless damped.
    method : {"ggs", "grcd"}
        How columns are chosen: by GK's rule or by GRK's, applied to ``A* (b - A x)``.
    damp : float
        Tikhonov's regularization parameter. With more unknowns than equations, see the notes.
    rtol : float
        With ``r = b - A x``, stop when ``norm(A* r) <= rtol * norm(A* b)``, and also either
        ``norm(r) <= rtol * norm(b)`` or r is orthogonal to the columns: no cosine exceeds `rtol`,
        and a search finds no way to cut ``norm(r)**2`` by that fraction. An ``A* r`` that
        is mere rounding counts as small and as orthogonal, but the search is still made; with
        ``rtol=0`` the run does not pause to look for that. A zero b or ``A* b`` is replaced by
        the first r or ``A* r``. With `damp`, A has the further rows ``damp * I``, ``A* r`` must
        be small, and the relative error of x must be shown to be at most ``sqrt(rtol)``.
    atol : float
        Stop also at the first step with ``norm(A* r - damp**2 x) <= atol``. Nothing else is then
        tested, and the error of a damped x can be as large as ``atol / damp**2``.
    maxiter : int, optional
        The cap on the steps; by default ten times that of `solve`, since fits are often
        ill-conditioned.
    trace : bool
        Keep the history of the run, at the cost of a product with A at each step.
    x0, x_star, res_tol, rng, engine, callback, progress
        As for `solve`.

    Returns
    -------
    Result
        Its `residual_norm` is that of ``b - A x``, without the damping.

    Raises
    ------
    ValueError, TypeError, ImportError
        As for `solve`.

    Warns
    -----
    UserWarning
        As for `solve`; if a column or b is nearly constant and should be centred; or if a damped
        run ends at `maxiter`.

    See Also
    --------
    solve : The same rules on the rows, for a consistent system.
    scipy.sparse.linalg.lsqr : Takes the same `damp`, and suits ill-conditioned fits [LS3]_.
    numpy.linalg.lstsq : A direct solver for a dense matrix.

    Notes
    -----
    The best residual is the point nearest to b at which ``A* r = 0``. A Kaczmarz step on that
    system changes one unknown, and so is a Gauss-Seidel step on the normal equations. With GK's
    rule this is the greedy Gauss-Seidel method [LS1]_, and with GRK's it is greedy randomized
    coordinate descent [LS2]_. The steps grow with the square of the condition number.

    Without `damp`, the test speaks of the fit, and the search is no proof: if columns are nearly
    dependent, x can be far less accurate, and a better fit can be missed.

    With `damp` the solution is unique. But along a dependence among the columns, a sweep removes
    only about ``(damp / length)**2`` of the error, where `length` is that of a column. A weakly
    damped fit to such columns therefore ends at `maxiter`, and is a task for LSQR.

    More columns than rows are always dependent. So a damped fit of that shape applies the method's
    rule to the rows of ``[A, damp * I]``, and uses `x0` only as a hint. It stays on the columns if
    a few long ones would make the rows slower, or if the call watches or counts single steps, with
    `trace`, `callback`, `x_star`, `atol`, ``rtol=0`` or ``maxiter=0``.

    References
    ----------
    .. [LS1] Y. Zhang and H. Li, "A novel greedy Gauss-Seidel method for solving large linear
       least squares problem", arXiv:2004.03692, 2020.
    .. [LS2] Z.-Z. Bai and W.-T. Wu, "On greedy randomized coordinate descent methods for solving
       large linear least-squares problems", Numerical Linear Algebra with Applications 26, 2019.
    .. [LS3] C. C. Paige and M. A. Saunders, "LSQR: an algorithm for sparse linear equations and
       sparse least squares", ACM Transactions on Mathematical Software 8, pp. 43-71, 1982.

    Examples
    --------
    >>> import kaczmarz
    >>> result = kaczmarz.lstsq([[1, 0], [1, 1], [1, 2]], [1, 3, 2], rtol=1e-10)
    >>> result.converged, result.x.round(6), round(result.residual_norm**2, 6)
    (True, array([1.5, 0.5]), 1.5)
    >>> kaczmarz.lstsq([[1, 1, 0], [0, 1, 1]], [4, 4], damp=1).x.round(4)
    array([1., 2., 1.])
    """
    chosen = LEAST_SQUARES[inputs.as_choice(method, "method", tuple(LEAST_SQUARES))]
    engine = inputs.as_choice(engine, "engine", equations.ENGINES)
    rtol, atol = inputs.as_real(rtol, "rtol"), inputs.as_real(atol, "atol")
    damp, res_tol = inputs.as_real(damp, "damp"), inputs.as_real(res_tol, "res_tol")
    callback, progress = inputs.as_hook(callback, "callback"), inputs.as_hook(progress, "progress")
    rng = inputs.as_generator(rng) if chosen.draws else inputs.as_seed(rng)
    inputs.warn_if_misaligned(A, b, x0, x_star)
    A = inputs.as_matrix(A)
    m, n = A.shape
    b = inputs.as_vector(b, "b", m, A.shape)
    x0 = np.zeros(n) if x0 is None else inputs.as_vector(x0, "x0", n, A.shape)
    if x_star is not None:
        x_star = inputs.as_vector(x_star, "x_star", n, A.shape)
    if maxiter is None:
        maxiter = 10 * inputs.as_cap(None, A.shape)
    maxiter = inputs.as_count(maxiter, "maxiter")

    dtype = np.result_type(A.dtype, b, x0)
    if x_star is not None:
        dtype = np.result_type(dtype, x_star)
    b, x0 = b.astype(dtype), x0.astype(dtype, copy=False)
    watched = trace or callback is not None or x_star is not None or atol
    if damp and n > m and rtol and maxiter and not watched:
        task = Task(chosen, 0.0, maxiter, rng, progress=progress)
        if result := wide_ridge.fit(A, b, x0, damp, rtol, task, engine):
            return _warn_if_unproved(result, damp)

    system = _normal_system(A, b, damp)
    if n > 1:  # a single column is parallel to nothing, and is fitted in one step
        _warn_of_nearly_constant_columns(system, m)
        if x_star is None:
            _warn_of_a_large_mean(system.x0[:m], rtol)
    path = _Path(system, A, b, x0.copy(), x_star, res_tol, bool(trace), callback, progress)
    test = _Test(path, rtol, atol, damp)

    # The engine's r drifts from b − A x by rounding, so the verdict is always taken from x.
    set_sizes = [np.zeros(0, int)]
    while True:
        r = path.residual()
        before = path.steps
        if x_star is not None:
            met = path.error() <= path.goal
        elif test.passed:
            met = True
        else:
            met = test.holds(r)
        if met or path.stopped or path.steps == maxiter:
            break
        task = Task(
            method=chosen,
            goal=test.atol if x_star is None else 0.0,
            maxiter=maxiter - path.steps,
            rng=rng,
            trace=bool(trace),
            progress=path.report,
            collect=test.collect if x_star is None and rtol else path.collect,
        )
        tried = path.steps >= equations.TRIAL_STEPS
        outcome = equations.run(replace(system, x0=r), task, engine, tried)
        if outcome.trace is not None:
            set_sizes.append(outcome.trace.set_sizes[: path.steps - before])
        if outcome.iterations == 0:  # the gradient is zero, so no step could move x
            break

    history = None
    if trace:
        columns, residual_norms, errors = map(np.array, zip(*path.history, strict=True))
        sizes = np.concatenate(set_sizes)
        history = Trace(columns[1:], sizes, residual_norms, None if x_star is None else errors)
    result = Result(path.x, path.steps, ending(met, path.stopped), norm(b - A @ path.x), history)
    return _warn_if_unproved(result, damp)


def _warn_if_unproved(result: Result, damp: float) -> Result:
    if damp and result.status is Status.MAXITER:
        inputs.warn(
            "the run has not converged, and x may be far from the damped solution. Where rows or "
            "columns are dependent or nearly so, a small damp moves x very slowly. Use "
            f"scipy.sparse.linalg.lsqr(A, b, damp={damp:g}), or raise damp or maxiter, or leave "
            "out any redundant columns"
        )
    return result


def _normal_system(A: Matrix, b: Vector, damp: float) -> System:
    """Return A* r = 0 from r = b. Damping appends the rows damp · I to A, and zeros to b."""
    m, n = A.shape
    adjoint = A.T.conj() if A.dtype.kind == "c" else A.T
    if damp:
        b = np.concatenate([b, np.zeros(n)])
        if isinstance(A, np.ndarray) and n <= m:
            adjoint = np.hstack([adjoint, damp * np.eye(n)])
        else:  # a dense identity would be larger than A
            from scipy.sparse import csr_array, eye_array, hstack

            adjoint = hstack([csr_array(adjoint), damp * eye_array(n)])
    try:
        return prepare(adjoint, np.zeros(n), x0=b)
    except ValueError as error:
        row_sizes(A)  # names a NaN by its row of A; otherwise only the sizes can be wrong
        raise ValueError("the columns of A differ too widely in size: scale them") from error


def _warn_of_nearly_constant_columns(system: System, m: int) -> None:
    """Warn of columns such as raw time stamps, which are nearly parallel to an intercept.

    The columns of A are the rows of `system.A`, and all but their first m entries are damping.
    """
    ones = np.zeros(system.shape[1])
    ones[:m] = 1
    # Damping counts here, and rightly: enough of it turns the columns away from each other.
    cosines_sq = abs_sq(system.A @ ones) / (m * system.norms_sq)
    found = []
    for i in np.flatnonzero(cosines_sq > 1 - NEARLY_CONSTANT**2).tolist():
        _, entries = row(system.A, i)
        if _varies(entries[:m]):  # and so is not the intercept itself
            found.append(system.rows[i])
    if found:
        others = f", and so are {len(found) - 1} more" if len(found) > 1 else ""
        inputs.warn(
            f"column {found[0]} of A (counting from 0) is constant to three digits or more"
            f"{others}. Beside an intercept, such a column makes the fit very slow, and its "
            "coefficient can be wrong even if the run converges. Centre it first: subtract its "
            "mean, which changes only the intercept"
        )


def _warn_of_a_large_mean(b: Vector, rtol: float) -> None:
    """Warn if b is so nearly constant that ‖r‖ ≤ rtol ‖b‖ leaves few digits of how it varies."""
    threshold = min(NEARLY_CONSTANT, rtol / NEARLY_CONSTANT)
    if norm(b - b.sum() / len(b)) < threshold * norm(b) and _varies(b):
        inputs.warn(
            "b is constant to three digits or more. As rtol is relative to the whole of b, a fit "
            "that misses how b varies can pass for converged. Centre it first: subtract its mean, "
            "which changes only the intercept. If A has no intercept, lower rtol"
        )


def _varies(v: Vector) -> bool:
    """Say whether the entries differ by more than rounding."""
    return np.abs(v - v[0]).max() > 4 * EPS * abs(v[0])


class _Path:
    """The iterate x, which follows the engine's steps, and whatever watches it."""

    def __init__(
        self, system: System, A: Matrix, b: Vector, x: Vector, x_star: Vector | None,
        res_tol: float, trace: bool, callback: Any, progress: Any,
    ) -> None:  # fmt: skip
        self.system = system
        self.A, self.b = A, b
        self.x, self.x_star = x, x_star
        self.callback, self.progress = callback, progress
        #: An entry of x is 2**exponent times the engine's multiplier.
        self.exponent = 2 * system.x_exponent - system.b_exponent
        self.steps, self.stopped = 0, False
        #: The bound on the error, which without an x_star is never met.
        self.goal = -1.0
        if x_star is not None:
            self.goal = math.sqrt(res_tol) * (norm(x_star) or self.error())
        #: For a trace: the column, the residual's norm and the error, at the start and each step.
        self.history = [(-1, norm(b - A @ x), self.error())] if trace else []

    def error(self) -> float:
        return math.inf if self.x_star is None else norm(self.x - self.x_star)

    def scaled(self) -> Vector:
        """Return x, without the unknowns of zero columns, in the engine's scale."""
        scaled = shifted(self.x[self.system.rows], -self.exponent)
        if not np.isfinite(scaled).all():
            raise ValueError("b or x0 is so large beside A that x overflows double precision")
        return scaled

    def residual(self) -> Vector:
        """Return b − A x, with its damping part, in the engine's scale."""
        if not self.x.any():
            return self.system.x0.copy()
        return self.system.x0 - (self.scaled().conj() @ self.system.A).conj()

    def collect(self, rows: Vector, multipliers: Vector) -> None:
        """Apply some steps to x. `Stop` tells the engine that the rest are not wanted."""
        columns = self.system.rows[rows]
        changes = shifted(-multipliers, self.exponent)
        if self.exponent < 0 and self.steps == 0 and len(rows) and abs(changes[0]) < 1e-308:
            raise ValueError("b is so small beside A that the solution underflows double precision")
        if self.x_star is None and self.callback is None and not self.history:
            np.add.at(self.x, columns, changes)
            self.steps += len(rows)
        else:
            for j, change in zip(columns.tolist(), changes.tolist(), strict=True):
                self._step(j, change)

    def report(self, steps_of_this_run: int) -> None:
        """Pass the engine's sign of life on, with the steps of all its runs."""
        self._tell(self.progress, self.steps)

    def _step(self, j: int, change: complex) -> None:
        self.x[j] += change
        self.steps += 1
        error = self.error()
        if self.history:
            self.history.append((j, norm(self.b - self.A @ self.x), error))
        if self.callback is not None:
            self._tell(self.callback, self.x.copy())
        if error <= self.goal:
            raise Stop

    def _tell(self, hook: Any, news: object) -> None:
        try:
            if hook is not None:
                hook(news)
        except Stop:
            self.stopped = True
            raise


class _Test:
    """The stopping test, in the engine's scale. There `A` is the caller's A*, and `x0` is b."""

    def __init__(self, path: _Path, rtol: float, atol: float, damp: float) -> None:
        self.path, self.rtol = path, rtol
        self.A = path.system.A
        b = path.system.x0
        self.lengths = np.sqrt(path.system.norms_sq)
        self.b_norm = norm(b)
        self.search = Search(self.A, self.lengths, SEARCH_STEPS)
        self.rounding = self.search.rounding
        first = path.residual()
        self.atol = shifted(np.array([atol]), -path.system.b_exponent)[0]
        pull = norm(self.A @ b)
        self.gradient_goal = rtol * (pull or norm(self.A @ first))
        self.ridge = None
        if damp:
            scaled_damp = math.ldexp(damp, path.system.x_exponent - path.system.b_exponent)
            self.ridge = Ridge(self.search, scaled_damp, rtol, None if pull else path.scaled())
        # A small residual says nothing of the part of x that only the damping decides.
        self.residual_goal = 0.0 if damp and b.any() else rtol * (self.b_norm or norm(first))
        #: The test cannot hold before a step that moves r farther than this.
        self.short = max(rtol, self.rounding) * max(self.b_norm, norm(first))
        #: The first step at which the test may be made again.
        self.due = 1
        self.passed = False

    def holds(self, r: Vector) -> bool:
        """Apply the test to the residual of the path's x."""
        gradient = self.A @ r
        # The part of r along a column does not depend on that column's units.
        along = np.abs(gradient / self.lengths).max(initial=0.0)
        x = self.path.scaled()
        noise = self.rounding * (self.b_norm + norm(self.lengths * x))
        gradient_norm = norm(gradient)
        # Rounding can make a gradient exactly zero, and so hide the pull of the damping.
        if gradient_norm <= self.atol and (self.atol or self.ridge is None):
            return True
        small_gradient = gradient_norm <= self.gradient_goal or along <= noise
        if not small_gradient:
            return False
        size = norm(r)
        exact = size <= self.residual_goal
        orthogonal = along <= max(self.rtol * size, noise)
        negligible = max(math.sqrt(self.rtol) * size, ROUNDING_MARGIN * noise)
        if self.ridge is None:
            return exact or (orthogonal and not self.search.can_move(r / size, negligible / size))
        return (exact or orthogonal) and self.ridge.holds(x, r, noise, negligible)

    def collect(self, rows: Vector, multipliers: Vector) -> None:
        """Pass steps on to the path, and end the engine's run if the test holds on the way.

        A test costs products with A. So it waits for a short step, and for the run to have grown
        by an eighth since the last one.
        """
        path = self.path
        while True:
            wait = max(self.due - path.steps, 0)
            moves = np.abs(multipliers[wait:]) * self.lengths[rows[wait:]]
            short = moves <= self.short
            if not short.any():
                return path.collect(rows, multipliers)
            k = wait + short.argmax()
            path.collect(rows[:k], multipliers[:k])
            rows, multipliers = rows[k:], multipliers[k:]
            r = path.residual()
            self.passed = self.holds(r)
            self.due = path.steps + 1 + path.steps // 8
            # If the engine's next step is not the one that x asks for, start again from x.
            asked = (self.A[rows[:1]] @ r)[0] / self.lengths[rows[0]] ** 2
            if self.passed or abs(asked) > 2 * abs(multipliers[0]):
                raise Stop
