import numpy as np
import pytest
from scipy.sparse import csr_array

from kaczmarz import solve, theory
from kaczmarz.theory.unit_rows import UnitRows, loss, unevenness


def rows_of(A, x_star, method, theta=None, steps=30):
    limits = {"x_star": x_star, "res_tol": 1e-12, "maxiter": steps, "engine": "reference"}
    return solve(A, A @ x_star, method, theta=theta, rng=1, trace=True, **limits).trace.rows


def awkward_system(seed):
    """Return a system that may have ties, zero or repeated rows, low rank and complex entries."""
    rng = np.random.default_rng(seed)
    m, n, rank = rng.integers(1, 7, size=3)
    if seed % 3:
        A = rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n))
        A *= 10 ** rng.uniform(-2, 2, (m, 1))
    else:
        A = rng.integers(-1, 2, (m, n)) + 3.0 * np.eye(m, n)
    if seed % 2:
        A = A * np.exp(1j * rng.random(n)) + 1j * (seed % 4 == 1) * np.roll(A, 1, axis=1)
    if seed % 5 == 0:
        A = np.vstack([np.zeros(n), A, 2 * A[0]])
    return A, np.linalg.pinv(A, rcond=1e-12) @ A @ rng.integers(1, 4, n)


@pytest.mark.parametrize(
    ("method", "theta"), [("gk", None), ("grk", None), ("rgrk", 1.0), ("rgrk", 0.1)]
)
def test_the_bound_on_awkward_systems(method, theta):
    for seed in range(60):
        A, x_star = awkward_system(seed)
        rows = rows_of(A, x_star, method, theta)
        check = UnitRows(A, x_star).check(rows, loss(method, A, theta or 1))
        assert check.steps > 0
        assert check.violations == 0
        assert check.least_slack > 1 - 1e-6


def test_the_slack_is_that_of_the_errors_themselves():
    A, x_star = awkward_system(1)
    unit = UnitRows(A, x_star)
    trace = solve(
        A, A @ x_star, "gk", x_star=x_star, maxiter=5, trace=True, engine="reference"
    ).trace
    shares = 1 - (trace.errors[1:] / trace.errors[:-1]) ** 2
    unmet = [len(A)] + [len(A) - 1] * (len(shares) - 1)
    lam = theory.lambda_min(A / np.linalg.norm(A, axis=1)[:, None])
    assert unit.check(trace.rows, 7).least_slack == pytest.approx(min(shares * unmet * 7 / lam))


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_a_bound_that_is_attained_is_too_near_to_judge(form):
    # The first step removes 1/3 of the squared error and the second 1/2, just as is guaranteed.
    A = form([[1.0, 0, 0], [0, 0, 0], [0, 5, 0], [0, 0, 2]])
    unit = UnitRows(A, np.ones(3))
    assert unevenness(A) == 5
    assert unit.check([0, 2, 3], 1) == (3, 0, 2, pytest.approx(1))
    assert unit.check([0, 2, 3], 1 + 1e-9)[1:3] == (0, 0)
    assert unit.check([0, 2, 3], 1 - 1e-9)[1:3] == (2, 0)


def test_gk_breaks_the_bounds_of_its_rivals():
    A, x_star = np.array([[10.0, 1], [10, -1], [0, 1]]), np.ones(2)
    unit, rows = UnitRows(A, x_star), rows_of(A, x_star, "gk")
    violations = [unit.check(rows, loss(method, A)).violations for method in ("gk", "grk", "rgrk")]
    assert violations == [0, 29, 29]
