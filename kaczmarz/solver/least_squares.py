"""`lstsq`: Gauss-Seidel on the normal equations, which is Kaczmarz on the columns.

The least-squares residual is the point nearest to b at which A* r = 0. A Kaczmarz step on that
system, r ← r + α A_j, is the change x_j ← x_j − α. So the engines move r, and we collect x.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from . import advice, centring, dispatch, inputs, wide_ridge
from .engine import Task, ending
from .fitting import Path, Test
from .linalg import Matrix, Vector, norm
from .methods import FARTHEST, LEAST_SQUARES
from .result import Result, Status, Trace
from .system import System, prepare, row_sizes
from .unit_rows import EVEN


def lstsq(
    A: Any,
    b: Any,
    method: str = "auto",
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

    Parameters
    ----------
    A, b : array_like
        As for `solve`. The unknown of a zero column keeps its starting value, unless damped.
    method : {"auto", "ggs", "grcd"}
        How columns are chosen. ``"ggs"`` applies GK's rule to ``A* (b - A x)``, and ``"grcd"``
        applies GRK's. ``"auto"`` is ``"ggs"`` on better columns. If A has an intercept, which is a
        constant column, it centres b and the other columns. If the norms of the columns then
        differ by more than a factor of ten, it chooses as if they were equal. Every x that you see
        is in your own units.
    damp : float
        Tikhonov's regularization parameter. With more unknowns than equations, see the notes.
    rtol : float
        With ``r = b - A x``, stop when three things hold. First, ``norm(A* r) <= rtol *
        norm(A* b)``. Second, either ``norm(r) <= rtol * norm(b)``, or r is orthogonal to the
        columns: no cosine exceeds `rtol`, and a search cannot cut ``norm(r)**2`` by that fraction.
        Third, the search changes no coefficient by more than the fraction ``sqrt(rtol)``. Nothing
        is asked for beyond rounding, though with ``rtol=0`` the run does not pause to look for
        that. A zero b or ``A* b`` is replaced by the first r or ``A* r``. With `damp`, A has the
        further rows ``damp * I``, r must be orthogonal to the columns, and the relative error of x
        must be shown to be at most ``sqrt(rtol)``.
    atol : float
        Stop also when ``norm(A* r - damp**2 x) <= atol``: at the first such step, or later if the
        columns are centred. Nothing else is then tested, and the error of a damped x can be as
        large as ``atol / damp**2``.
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
        As for `solve`, and if a damped run ends at any cap.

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

    Without `damp`, the search is no proof: if columns are dependent nearly to rounding, a better
    fit can be missed.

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
    method = inputs.as_choice(method, "method", ("auto", *LEAST_SQUARES))
    chosen = LEAST_SQUARES.get(method, LEAST_SQUARES["ggs"])
    engine = inputs.as_choice(engine, "engine", dispatch.ENGINES)
    rtol, atol = inputs.as_real(rtol, "rtol"), inputs.as_real(atol, "atol")
    damp, res_tol = inputs.as_real(damp, "damp"), inputs.as_real(res_tol, "res_tol")
    callback, progress = inputs.as_hook(callback, "callback"), inputs.as_hook(progress, "progress")
    rng = inputs.as_generator(rng) if chosen.draws else inputs.as_seed(rng)
    inputs.require_aligned(A, b, x0, x_star)
    A = inputs.as_matrix(A)
    m, n = A.shape
    b = inputs.as_vector(b, "b", m, A.shape)
    x0 = np.zeros(n) if x0 is None else inputs.as_vector(x0, "x0", n, A.shape)
    if x_star is not None:
        x_star = inputs.as_vector(x_star, "x_star", n, A.shape)
    cap = inputs.as_cap(maxiter, A.shape) * (10 if maxiter is None else 1)

    dtype = np.result_type(A.dtype, b, x0)
    if x_star is not None:
        dtype = np.result_type(dtype, x_star)
    b, x0 = b.astype(dtype), x0.astype(dtype, copy=False)
    watched = trace or callback is not None or x_star is not None or atol
    task = Task(chosen, 0.0, cap, rng, trace=bool(trace), progress=progress)
    result = None
    if damp and n > m and rtol and cap and not watched:
        result = wide_ridge.fit(A, b, x0, damp, rtol, task, engine)
    if result is None:
        given = _normal_system(A, b, damp)
        centred = centring.centred(given, m)
        stepped = centred if method == "auto" else None
        path = Path(given, stepped, A, b, x0, x_star, res_tol, task.trace, callback, progress)
        if method == "auto" and path.system.spread > EVEN:
            task = task._replace(method=FARTHEST)
        result = _fit(path, Test(path, centred, rtol, atol, damp), task, engine)
    if result.status is Status.MAXITER and (damp or maxiter is None):
        inputs.warn(advice.after_lstsq(result, method, damp))
    return result


def _fit(path: Path, test: Test, task: Task, engine: str) -> Result:
    """Run an engine on the columns until the test holds."""
    x_star, maxiter = path.x_star, task.maxiter
    collect = test.collect if x_star is None and test.rtol else path.collect
    goal = test.atol if x_star is None else 0.0
    task = task._replace(goal=goal, progress=path.report, collect=collect)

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
        rest = task._replace(maxiter=maxiter - path.steps)
        tried = path.steps >= dispatch.TRIAL_STEPS
        outcome = dispatch.run(replace(path.system, x0=r), rest, engine, tried)
        if outcome.trace is not None:
            set_sizes.append(outcome.trace.set_sizes[: path.steps - before])
        if outcome.iterations == 0:  # the gradient is zero, so no step could move x
            break

    history = None
    if task.trace:
        columns, residual_norms, errors = map(np.array, zip(*path.history, strict=True))
        sizes = np.concatenate(set_sizes)
        history = Trace(columns[1:], sizes, residual_norms, None if x_star is None else errors)
    x = path.x
    return Result(x, path.steps, ending(met, path.stopped), norm(path.b - path.A @ x), history)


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
