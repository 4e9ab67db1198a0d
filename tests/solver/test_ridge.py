"""A damped fit that converges has the right x, whatever the rank and the scaling."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import lsqr

from kaczmarz import Stop, lstsq
from kaczmarz.solver.search import Search

pytestmark = pytest.mark.filterwarnings("error")


def exact(A, b, damp):
    """Solve the damped normal equations in fractions: rounding would swamp a small damp."""
    rational = np.frompyfunc(Fraction, 1, 1)
    A, b = rational(A.astype(object)), rational(b.astype(object))
    n = A.shape[1]
    rows = np.column_stack([A.T @ A + Fraction(damp) ** 2 * np.eye(n, dtype=object), A.T @ b])
    for i in range(n):
        pivot = rows[i] / rows[i, i]
        rows -= np.outer(rows[:, i], pivot)
        rows[i] = pivot
    return rows[:, -1].astype(float)


def one_hot():
    groups = np.arange(300) % 3
    A = np.column_stack([np.ones(300), np.eye(3)[groups]])
    return A, A @ [2, -1.2, 0, 1] + 0.1 * np.cos(np.arange(300))


def error(x, best, weights=1):
    return np.linalg.norm(weights * (x - best)) / np.linalg.norm(weights * x)


@pytest.mark.parametrize("method", ["ggs", "grcd"])
def test_converged_means_the_right_x(engine, method):
    rng, converged = np.random.default_rng(30), []
    for case in range(60):
        m, n = rng.choice([3, 20, 20]), rng.integers(2, 6)
        A = rng.standard_normal((m, n))
        gap = rng.choice([0, 1e-9, 1e-4, 1, 1])
        A[:, -1] = gap * A[:, -1] + (gap < 1) * A[:, 0]
        b = A @ rng.standard_normal(n) + rng.choice([0, 1e-3, 1]) * rng.standard_normal(m)
        A *= 2.0 ** (rng.integers(-10, 11, n) * rng.choice([0, 1]))
        damp, rtol = 10 ** rng.uniform(rng.choice([-12, -1]), 1), rng.choice([1e-6, 1e-10])
        x0 = rng.choice([0, 1]) * rng.standard_normal(n)
        unit = rng.choice([1, 1j, 2.0**-300, 2.0**300])
        given = (sp.csr_array if case % 3 == 0 else np.array)(unit * A)
        options = {"damp": abs(unit) * damp, "rtol": rtol, "x0": x0, "rng": 0, "engine": engine}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the run has not converged")
            result = lstsq(given, unit * b, method, maxiter=400, **options)
        converged.append(result.converged)
        if result.converged:
            best, lengths = exact(A, b, damp), np.hypot(np.linalg.norm(A, axis=0), damp)
            assert error(result.x, best) <= rtol**0.5
            assert error(result.x, best, lengths) <= rtol**0.5
    assert 10 <= sum(converged) <= 50


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("damp", [0.01, 1e-6, 1e-12, 1e-200])
def test_a_weak_damping_of_dependent_columns_names_lsqr(engine, store, damp):
    A, b = one_hot()
    with pytest.warns(UserWarning, match=r"far from the damped solution.*lsqr\(A, b") as caught:
        result = lstsq(store(A), b, damp=damp, maxiter=300, engine=engine)
    assert (result.status, result.iterations) == ("maxiter", 300)
    assert [warning.filename for warning in caught] == [__file__]
    assert lsqr(A, b, damp=damp)[0] == pytest.approx(exact(A, b, damp), rel=1e-4)


@pytest.mark.parametrize("damp", [0.03, 0.1, 1])
def test_dependent_columns_converge_given_enough_steps(damp):
    A, b = one_hot()
    result = lstsq(A, b, damp=damp, maxiter=10**7, engine="compiled")
    assert result.converged
    assert error(result.x, exact(A, b, damp)) <= 1e-3


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-30])
@pytest.mark.parametrize("damp", [1e-3, 1e-9, 1e-100])
def test_independent_columns_need_no_more_steps_for_a_tiny_damp(make_system, store, rtol, damp):
    A, b = make_system("tall", complex_data=True)
    A[:, 3] = 0
    A = store(A * np.geomspace(0.1, 10, 21))
    damped, plain = (lstsq(A, b, damp=d, rtol=rtol, engine="compiled") for d in (damp, 0))
    assert damped.converged
    assert damped.iterations <= 1.2 * plain.iterations


def test_small_coefficients_of_long_columns_count(engine):
    k = np.arange(20.0)
    income = 2.0**20 * np.cos(k)
    A, b = np.column_stack([np.sin(k), income, income]), np.sin(k) + np.cos(k)
    with pytest.warns(UserWarning, match="the run has not converged"):
        result = lstsq(A, b, damp=1, maxiter=300, engine=engine)
    assert error(result.x, exact(A, b, 1)) < 1e-3  # although one of the twins has all the weight
    assert not result.converged


@pytest.mark.parametrize("b", [[0, 0], [1, -1], [1, 3]])
def test_a_start_along_a_dependence_must_be_undone(engine, b):
    with pytest.warns(UserWarning, match="the run has not converged"):
        result = lstsq(np.ones((2, 2)), b, damp=1e-12, x0=[2, -1], maxiter=100, engine=engine)
    assert not result.converged


def test_a_solution_that_is_zero_but_for_rounding_converges(engine):
    A, b = one_hot()
    b -= A @ np.linalg.lstsq(A, b)[0]
    result = lstsq(A, b, damp=1e-3, maxiter=300, engine=engine)
    assert (result.status, result.x) == ("converged", pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize("option", [{}, {"x_star": np.ones(4)}, {"rtol": 0}, {"trace": True}])
def test_a_damped_run_warns_at_the_cap_however_early(engine, option):
    with pytest.warns(UserWarning, match=r"lsqr\(A, b, damp=0.01\)"):
        assert lstsq(*one_hot(), damp=0.01, maxiter=2, engine=engine, **option).status == "maxiter"


def test_a_run_that_is_ended_on_purpose_draws_no_warning(engine):
    def stop(steps):
        if steps >= 200:
            raise Stop

    A, b = one_hot()
    assert lstsq(A, b, damp=0.01, progress=stop, engine=engine).status == "stopped"
    assert lstsq(A, b, damp=0.01, atol=0.1, engine=engine).converged


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("gap", [1, 0.1, 1e-3, 0])
def test_the_lowest_eigenvalue_is_bounded_from_below(make_system, store, gap):
    A = make_system("tall", complex_data=True)[0]
    A[:, 1] = A[:, 0] + gap * A[:, 1]
    lengths = np.linalg.norm(A, axis=0)
    true = np.linalg.svd(A / lengths, compute_uv=False)[-1] ** 2
    lowest = Search(store(A.conj().T), lengths).lowest
    assert true / 100 <= lowest <= true if gap else lowest == 0


@pytest.mark.parametrize("seed", range(6))
def test_thousands_of_tiny_steps_reach_the_level_of_rounding(seed):
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((10, 2)), rng.standard_normal(2)
    A[:2] = [[1e11, 3.7e11], [1e11 / 3, 3.7 * 1.04e11 / 3]]
    result = lstsq(A, A @ x, damp=1e-6, maxiter=400_000, engine="compiled")
    assert result.converged
    assert result.x == pytest.approx(x, rel=1e-9)
