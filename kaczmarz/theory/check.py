"""Run GK in floating point and compare every step with Theorem 1."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solver import inputs, reference
from ..solver.linalg import EPS, Vector, abs_sq, norm, shifted
from ..solver.system import System, prepare
from .bounds import k_step_bounds, weighted_factor
from .spectrum import RowSpace, row_space, small_matrix

#: The run stops once the error is within this factor of the rounding level η.
CLEARANCE = 1e4

SLACK_FACTORS = ("dynamic range", "Rayleigh quotient", "ties")

Rule = Callable[[Vector, Vector], int]


@dataclass(frozen=True, eq=False, repr=False)
class Theorem1Check:
    """A run of K steps, set against the bounds."""

    #: ‖x_k − x⋆‖² for k = 0, …, K.
    errors: np.ndarray
    #: The theorem's factor for each step, from the first-step and then the later-step bound.
    step_factors: np.ndarray
    #: The sharper factor for each step.
    sharp_factors: np.ndarray
    #: The k-step bound on each entry of `errors`.
    k_step_bounds: np.ndarray
    #: What rounding may add to the squared error in each step.
    allowances: np.ndarray
    #: The chosen rows.
    rows: np.ndarray
    #: The size of R_k at each step.
    set_sizes: np.ndarray
    #: The smallest positive eigenvalue of A*A.
    lambda_min: float
    #: The largest size of R_k in this run.
    alpha: int
    #: The largest sum of squared row norms over R_k in this run.
    beta: float
    #: How many steps break "first step", "later steps", "k steps" and the "sharper" bound, and
    #: the proof's identities "pythagoras" and "last row".
    violations: dict[str, int]
    #: Whether the run ended at the "tolerance", the "rounding level" or "maxiter".
    stopped: str
    #: The three factors whose product is a step of GK's real over guaranteed decrease. "dynamic
    #: range" is p ‖r_k‖∞² / ‖r_k‖², with p = m at the first step and m − 1 later; "Rayleigh
    #: quotient" is ‖A e_k‖² / (λ ‖e_k‖²); "ties" is ``|R_k| · Σ‖A_i‖² / min ‖A_i‖²`` over R_k.
    slack_factors: dict[str, np.ndarray]

    @property
    def steps(self) -> int:
        """K, the number of steps checked."""
        return len(self.rows)

    @property
    def holds(self) -> bool:
        """Whether all three bounds of the theorem hold at every step."""
        return not any(self.violations[b] for b in ("first step", "later steps", "k steps"))

    def __repr__(self) -> str:
        return f"Theorem1Check(holds={self.holds}, steps={self.steps}, stopped={self.stopped!r})"


def check_theorem1(
    A: Any,
    b: Any,
    x0: Any = None,
    *,
    res_tol: float = 1e-12,
    maxiter: int = 200_000,
    rule: Rule | None = None,
    strength: float = 1.0,
) -> Theorem1Check:
    """Run the reference engine's GK and compare every step with the three bounds of Theorem 1.

    A step passes if it meets its bound up to ``4 η ‖x_k − x⋆‖``, where η is the rounding level
    derived in the book's theorem chapter. The run stops before the error falls to ``1e4 η``.

    Parameters
    ----------
    A, b : array_like
        A consistent system, as for `solve`, small enough for a dense SVD.
    x0 : array_like, optional
        A start in the range of A*; zero by default.
    res_tol : float
        Stop once the squared error has fallen by this factor.
    maxiter : int
        The most steps to check.
    rule : callable, optional
        A negative control: ``rule(r, norms_sq)`` chooses among the nonzero rows in GK's place.
    strength : float
        A negative control: multiply each guaranteed decrease by this.

    Raises
    ------
    ValueError
        If the system is inconsistent, x0 is outside the range of A*, or A is zero or too large.

    Examples
    --------
    >>> from kaczmarz.theory import check_theorem1
    >>> check = check_theorem1([[1, 0], [0, 1]], [1, 1])
    >>> check.holds, check.errors, check.step_factors
    (True, array([2., 1., 0.]), array([0.875, 0.   ]))
    """
    res_tol, maxiter = inputs.as_real(res_tol, "res_tol"), inputs.as_count(maxiter, "maxiter")
    strength = inputs.as_real(strength, "strength")
    inputs.require_aligned(A, b, x0)
    system = prepare(small_matrix(A), b, x0)
    if len(system.b) == 0:
        raise ValueError("A is zero, so A*A has no positive eigenvalue")
    space = row_space(system.A)
    x_star = space.solve(system.b)
    rounding_level = _rounding_level(system, space, x_star)
    lam = strength * space.sigma[-1] ** 2
    m, norms_sq = system.shape[0], system.norms_sq

    x = system.x0.copy()
    walk = _walk(system, x, rule)
    errors = [norm(x - x_star)]
    log: list[tuple[Any, ...]] = []
    r = system.b - system.A @ x
    while True:
        eta = rounding_level(len(log))
        ends = {
            "tolerance": errors[-1] ** 2 <= res_tol * errors[0] ** 2,
            "rounding level": errors[-1] <= CLEARANCE * eta,
            "maxiter": len(log) == maxiter,
        }
        if any(ends.values()):
            break
        x_before, r_before = x.copy(), r
        i, R, r = next(walk)
        assert r is not None
        tied = norms_sq[R].tolist()
        residuals = abs(r_before[R[0]]), norm(r_before), abs(r[i])
        log.append((i, len(R), sum(tied), min(tied), *residuals, norm(x - x_before), eta))
        errors.append(norm(x - x_star))

    rows, sizes, sums, shortest, largest, residual, left, moves, etas = np.reshape(log, (-1, 9)).T
    rows, E = rows.astype(int), np.square(errors)
    step = np.array([weighted_factor(lam, m, k, weight) for k, weight in enumerate(sizes * sums)])
    sharp = np.array([weighted_factor(lam, m, k, weight) for k, weight in enumerate(shortest)])
    allowed = 4 * etas * errors[:-1]
    unmet = np.where(np.arange(len(rows)) == 0, m, m - 1)
    with np.errstate(divide="ignore"):  # a strength of zero guarantees nothing
        quotients = residual**2 / (lam * E[:-1])
    slack = unmet * (largest / residual) ** 2, quotients, sizes * sums / shortest
    k_step = E[0] * k_step_bounds(lam, m, sizes, sums)
    carried = np.zeros(len(E))  # earlier allowances shrink with the bound
    for k in range(len(step)):
        carried[k + 1] = max(step[k], 0) * carried[k] + allowed[k]
    broken = E[1:] > step * E[:-1] + allowed
    violations = {
        "first step": broken[:1],
        "later steps": broken[1:],
        "k steps": k_step + carried < E,
        "sharper": E[1:] > sharp * E[:-1] + allowed,
        "pythagoras": np.abs(E[:-1] - E[1:] - moves**2) > allowed,
        "last row": left > etas * np.sqrt(norms_sq[rows]),
    }
    # The powers of two that bring squares of x, and of A, back to the caller's scale.
    squared_x = 2 * system.x_exponent
    squared_A = 2 * (system.b_exponent - system.x_exponent)
    lambda_min, beta = shifted(np.array([space.sigma[-1] ** 2, sums.max(initial=0)]), squared_A)
    return Theorem1Check(
        errors=shifted(E, squared_x),
        step_factors=step,
        sharp_factors=sharp,
        k_step_bounds=shifted(k_step, squared_x),
        allowances=shifted(allowed, squared_x),
        rows=system.rows[rows],
        set_sizes=sizes.astype(int),
        lambda_min=float(lambda_min),
        alpha=int(sizes.max(initial=0)),
        beta=float(beta),
        violations={name: int(steps.sum()) for name, steps in violations.items()},
        stopped=next(reason for reason, reached in ends.items() if reached),
        slack_factors=dict(zip(SLACK_FACTORS, slack, strict=True)),
    )


def _walk(system: System, x: Vector, rule: Rule | None) -> Iterator[reference.Step]:
    """Yield GK's steps, or those of another rule together with GK's set R_k."""
    A, b, norms_sq = system.A, system.b, system.norms_sq
    if rule is None:
        yield from reference.gk(A, b, x, norms_sq)
        return
    r = b - A @ x
    while True:
        r_sq = abs_sq(r)
        i = rule(r, norms_sq)
        reference.project(A, x, i, r[i], norms_sq[i])
        r = b - A @ x
        yield reference.Step(i, np.flatnonzero(r_sq == r_sq.max()), r)


def _rounding_level(system: System, space: RowSpace, x_star: Vector) -> Callable[[int], float]:
    """Check the theorem's two hypotheses, and return η as a function of the step."""
    m, x0 = system.shape[0], system.x0
    lengths = np.sqrt(system.norms_sq)
    largest, smallest = space.sigma[0], space.sigma[-1]
    gamma = (max(system.shape) + 4) * EPS
    kappa = largest / smallest

    misfit = system.b - system.A @ x_star
    floor = shifted(np.array([system.floor]), -system.b_exponent)[0]
    gap = np.hypot(norm(misfit), floor)
    if gap > 100 * gamma * largest * norm(x_star):
        raise ValueError(
            "Theorem 1 needs a consistent system, but b is outside the range of A: "
            f"the smallest residual is {gap / np.hypot(norm(system.b), floor):.1e} of ‖b‖"
        )
    stray = norm(x0 - space.project(x0))
    if stray > min(100 * gamma * kappa, 1e-6) * norm(x0):
        raise ValueError(
            f"x0 is outside the range of A* by {stray / norm(x0):.1e} of its length. Kaczmarz "
            "steps never change that part, so the iterates would not converge to A†b"
        )

    size = norm(x_star) + norm(x0 - x_star)  # S: no iterate is longer
    tau = np.max(np.abs(misfit) / lengths) + 2 * gamma * size
    delta = norm(misfit) + 2 * gamma * size * norm(lengths)
    gain = min(1.0, smallest**2 / (system.norms_sq.min() * max(m - 1, 1)))

    def eta(k: int) -> float:
        nu = stray + gamma * size * (kappa + k)
        return float(gain * (nu + 2 * delta / smallest) + tau + gamma * size)

    return eta
