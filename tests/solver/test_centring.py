"""By default `lstsq` centres and equilibrates, and its coefficients are those of a direct solve."""

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import lstsq

pytestmark = pytest.mark.filterwarnings("error")

T = np.arange(5.0)
GROUPS = np.column_stack([np.repeat(np.eye(2), 5, axis=0), np.tile(T, 2)])
CASES = {
    "a large mean": (np.c_[np.ones(5), T], 1e7 + T, [1e7, 1]),
    "time stamps": (np.c_[np.ones(5), T + 1e15], 2 * T, [-2e15, 2]),
    "groups": (GROUPS, GROUPS @ [1e7, 2e7, 1], [1e7, 2e7, 1]),
    "a long column": ([[1e7, 0], [0, 1], [0, 1]], [1e7, 1, 1], [1, 1]),
    "a large residual": ([[1e7, 0], [1e7, 0], [0, 1], [0, 1]], [1e7, 3e7, 1, 1], [2, 1]),
    "a penalty": ([[1e8, 0, 0], [-1, 2, -1], [0, 0, 1e8]], [1e8, 0, 3e8], [1, 2, 3]),
    "a huge one": ([[1e30, 0, 0], [-1, 2, -1], [0, 0, 1e30]], [1e30, 0, 3e30], [1, 2, 3]),
    "years": (np.c_[np.ones(4), 1000 + 2 * T[:4]], [1, 2, 2, 4], [-449.1, 0.45]),
}


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("name", CASES)
def test_every_coefficient_is_right(engine, store, name):
    A, b, x = CASES[name]
    result = lstsq(store(A), b, engine=engine)
    assert (result.status, result.x) == ("converged", pytest.approx(x, rel=1e-3))


@pytest.mark.parametrize("method", ["ggs", "grcd"])
@pytest.mark.parametrize("name", CASES)
def test_a_named_method_is_right_or_does_not_converge(method, name):
    A, b, x = CASES[name]
    result = lstsq(A, b, method, maxiter=2000, rng=0, engine="compiled")
    assert result.converged == (result.x == pytest.approx(x, rel=1e-3))


def regression(unit=1):
    """Return columns in raw units, with a zero one and an intercept of 3."""
    rng = np.random.default_rng(0)
    core = rng.standard_normal((30, 3)) + unit * rng.standard_normal((30, 3))
    X = core * [5, 1e4, 1e-3] + [1990, 3e5, 0.2 * unit]
    A = np.column_stack([X[:, 0], np.zeros(30), np.full(30, 3), X[:, 1:]])
    return A, 60 + core @ [1, 2, 3] + rng.standard_normal(30)


def direct(A, b, damp=0.0):
    A, b = np.vstack([A, damp * np.eye(A.shape[1])]), np.append(b, np.zeros(A.shape[1]))
    lengths = np.maximum(np.linalg.norm(A, axis=0), 1e-300)
    return np.linalg.lstsq(A / lengths, b)[0] / lengths * A.any(axis=0)


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("damp", [0, 1e-3])
@pytest.mark.parametrize(("unit", "scale"), [(1, 1), (1j, 1j), (1, 2.0**300)])
def test_raw_columns_converge_in_the_callers_units(engine, store, damp, unit, scale):
    A, b = regression(unit)
    options = {"damp": damp * abs(scale), "maxiter": 300, "engine": engine}
    result = lstsq(store(scale * A), scale * b, **options)
    assert result.converged
    assert result.x == pytest.approx(direct(A, b, damp), rel=1e-3, abs=1e-8)


def test_whatever_watches_the_run_sees_the_callers_units(engine):
    (A, b), seen = regression(), []
    best, x0 = direct(A, b), np.array([1.0, 0, 2, 3, 4])
    assert lstsq(A, b, x0=x0, maxiter=0).x == pytest.approx(x0)
    assert lstsq(A, b, x0=best, engine=engine).iterations == 0
    result = lstsq(A, b, x0=x0, x_star=best, trace=True, callback=seen.append, engine=engine)
    path = np.array([x0, *seen])
    assert result.converged and np.array_equal(result.x, seen[-1])
    assert result.trace.errors == pytest.approx(np.linalg.norm(path - best, axis=1))
    assert result.trace.residual_norms == pytest.approx(np.linalg.norm(b - path @ A.T, axis=1))
    x = lstsq(A, b, rtol=0, atol=10, engine=engine).x
    assert np.linalg.norm(A.T @ (b - A @ x)) <= 10


@pytest.mark.parametrize("axis", ["rows", "columns"])
def test_converged_is_never_wrong_over_twelve_powers_of_ten(axis):
    rng, converged = np.random.default_rng(38), []
    for case in range(100):
        n = rng.integers(2, 12)
        m = n * rng.choice([1, 2, 5])
        G = rng.standard_normal((m, n))
        if case % 3 == 0:
            G = G * (rng.random((m, n)) < 0.4) + 2 * np.eye(m, n)
        if np.linalg.cond(G) > 20:
            continue
        powers = rng.random((m, 1) if axis == "rows" else n)
        factors = 10 ** (rng.choice([3, 6, 9, 12]) * rng.choice([powers, powers.round()]))
        A, x = G * factors, rng.standard_normal(n)
        b = A @ x
        if axis == "columns":
            b += rng.choice([0, 1e-3, 1]) * np.linalg.norm(b) / m * rng.standard_normal(m)
            x = np.linalg.lstsq(G, b)[0] / factors
        for method in "auto", str(rng.choice(["ggs", "grcd"])):
            given = sp.csr_array(A) if case % 2 else A
            result = lstsq(given, b, method, rng=0, maxiter=2000, engine="compiled")
            converged.append(result.converged)
            # At 1e12, the rounding of b alone leaves a short column's coefficient few digits.
            wrong = np.linalg.norm(result.x - x) > 1e-2 * np.linalg.norm(x)
            assert not (result.converged and wrong), (case, method)
    assert np.mean(converged) > (0.3 if axis == "rows" else 0.85)
