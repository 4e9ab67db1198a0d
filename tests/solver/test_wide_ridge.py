"""A damped fit with more unknowns than equations takes `solve`'s steps, and proves its x."""

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import Stop, lstsq, solve

pytestmark = pytest.mark.filterwarnings("error")
stores = pytest.mark.parametrize("store", [np.array, sp.csr_array, sp.csr_matrix])


def draw(m=20, n=60, complex_data=False):
    rng = np.random.default_rng(35)
    data = rng.standard_normal((m, n + 1, 2)) @ [1, 1j if complex_data else 0]
    return data[:, :n], data[:, n]


def direct(A, b, damp):
    """Return the x of the least-norm solution of [A, damp · I] z = b, by LAPACK on even rows."""
    M = np.hstack([A, damp * np.eye(len(A))])
    lengths = np.linalg.norm(M, axis=1)
    return np.linalg.lstsq(M / lengths[:, None], b / lengths)[0][: A.shape[1]]


def assert_proved(result, A, b, damp, rtol=1e-6):
    assert result.converged
    x, lengths = result.x, np.hypot(np.linalg.norm(A, axis=0), damp)
    for weights in 1, lengths:
        error = np.linalg.norm(weights * (x - direct(A, b, damp)))
        assert error <= rtol**0.5 * np.linalg.norm(weights * x)
    gradient = A.conj().T @ (b - A @ x) - damp**2 * x
    rounding = 4 * np.finfo(float).eps * np.linalg.norm(A, 2) ** 2 * np.linalg.norm(result.x)
    assert np.linalg.norm(gradient) <= rtol * np.linalg.norm(A.conj().T @ b) + rounding
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ x), abs=1e-9)


@pytest.mark.parametrize(("m", "n", "damp"), [(200, 2000, 1), (20, 60, 0.01)])
def test_a_gaussian_fit_has_five_digits(m, n, damp):
    A, b = draw(m, n)
    result, best = lstsq(A, b, damp=damp), direct(A, b, damp)
    assert result.converged
    assert np.linalg.norm(result.x - best) <= 1e-5 * np.linalg.norm(best)


@stores
@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("damp", [1e3, 1, 1e-3, 1e-8, 1e-200])
@pytest.mark.parametrize(("method", "rule"), [("ggs", "gk"), ("grcd", "grk")])
def test_the_steps_are_about_those_of_solve(engine, store, complex_data, damp, method, rule):
    A, b = draw(complex_data=complex_data)
    result = lstsq(store(A), b, method, damp=damp, rng=0, engine=engine)
    assert_proved(result, A, b, damp)
    plain = solve(np.hstack([A, damp * np.eye(20)]), b, rule, rng=0, engine=engine)
    assert result.iterations <= 1.5 * plain.iterations


@stores
@pytest.mark.parametrize("rtol", [0.1, 1e-6, 1e-9])
@pytest.mark.parametrize("damp", [1, 1e-3, 1e-9])
@pytest.mark.parametrize("scaled", ["rows", "equations", "columns"])
def test_badly_scaled_data(store, rtol, damp, scaled):
    A, b = draw()
    sizes = np.geomspace(1e-3, 1e3, 20)
    A = A * (np.geomspace(1e-4, 1, 60) if scaled == "columns" else sizes[:, None])
    b = b * sizes if scaled == "equations" else b
    assert_proved(lstsq(store(A), b, damp=damp, rtol=rtol, engine="compiled"), A, b, damp, rtol)


@pytest.mark.parametrize("damp", [1e-4, 1e-9])
def test_a_small_residual_is_not_taken_for_a_proof(damp):
    A, b = draw(3, 8)
    A[2], b[2] = A[0] + damp * A[2], b[0] + 20 * damp
    trusting = solve(np.hstack([A, damp * np.eye(3)]), b, rtol=1e-2)
    assert trusting.converged and np.linalg.norm(trusting.x[:8] - direct(A, b, damp)) > 1
    with pytest.warns(UserWarning, match=r"lsqr\(A, b") as caught:
        result = lstsq(A, b, damp=damp, rtol=1e-2, maxiter=5000, engine="compiled")
    assert (result.status, result.iterations) == ("maxiter", 5000)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("mean", [0, 100])
@pytest.mark.parametrize("damp", [3, 0.1, 0.01])
def test_centred_columns_do_not_slow_the_fit(complex_data, mean, damp):
    A, b = draw(complex_data=complex_data)
    A, b = A - A.mean(axis=0), b - b.mean() + mean
    assert_proved(lstsq(A, b, damp=damp, maxiter=1000), A, b, damp)


@stores
def test_zero_rows_and_mostly_zero_columns(engine, store):
    A, b = np.zeros((6, 500)), np.arange(1.0, 7)
    A[:4, 10:400:40] = draw(4, 10)[0]
    result = lstsq(store(A), b, damp=1e-3, x0=np.ones(500), engine=engine)
    assert_proved(result, A, b, 1e-3)
    assert np.count_nonzero(result.x) == 10


@stores
@pytest.mark.parametrize("rest", [0, 1e-3])
def test_a_few_long_columns_are_left_to_the_columns(store, rest):
    A, b = draw()
    A *= np.where(np.arange(60) < 5, 1e3, rest)
    assert_proved(lstsq(store(A), b, damp=0.1, maxiter=5000), A, b, 0.1)


def test_x0_is_a_hint_that_cannot_mislead(engine):
    A, b = draw()
    best = direct(A, b, 1)
    assert lstsq(A, b, damp=1, x0=best, engine=engine).iterations == 0
    for x0 in 1e9 * np.ones(60), 1j * np.ones(60), np.linalg.lstsq(A, b)[0]:
        assert_proved(lstsq(A, b, damp=1, x0=x0, maxiter=1000, engine=engine), A, b, 1)
    assert lstsq([[1, 1]], [2], damp=1, x0=[2, 0], engine=engine).x == pytest.approx([2 / 3] * 2)


@stores
def test_a_solution_that_is_zero(store):
    for A, b in (draw()[0], np.zeros(20)), (np.ones((2, 3)), [1, -1]), (np.zeros((2, 3)), [1, 2]):
        result = lstsq(store(A), b, damp=0.01)
        assert result.converged and not result.x.any()


@pytest.mark.parametrize(("a", "c"), [(1e200, 1e200), (1e-200, 1e-200), (1, 1e250), (1e100, 1)])
def test_extreme_scales(engine, a, c):
    A, b = draw()
    result = lstsq(a * A, c * b, damp=a * 0.01, engine=engine)
    assert result.converged
    assert result.x / (c / a) == pytest.approx(direct(A, b, 0.01), abs=1e-5)


def test_a_huge_damp_and_a_tiny_rtol():
    A, b = draw()
    assert lstsq(A, b, damp=1e8).x * 1e16 == pytest.approx(A.T @ b, rel=1e-3)
    result = lstsq(A, b, damp=1, rtol=1e-30, maxiter=2000)
    assert (result.status, result.x) == ("converged", pytest.approx(direct(A, b, 1), abs=1e-12))


@pytest.mark.parametrize(
    "option",
    [{"trace": True}, {"callback": len}, {"x_star": np.ones(60)}, {"atol": 1e-9}, {"rtol": 0}],
)
def test_a_call_that_watches_the_steps_stays_on_the_columns(engine, option):
    A, b = draw()
    x = np.ones(60) / 2
    with pytest.warns(UserWarning, match="lsqr"):
        result = lstsq(A, b, damp=1, x0=x, maxiter=5, engine=engine, **option)
    for _ in range(5):
        s = A.T @ (b - A @ x) - x
        j = np.abs(s).argmax()
        x[j] += s[j] / (A[:, j] @ A[:, j] + 1)
    assert result.x == pytest.approx(x)


def test_progress_counts_the_steps_of_all_runs_and_can_stop_them(engine):
    A, b = draw(3, 8)
    A[2], seen = A[0], []

    def watch(steps):
        seen.append(steps)
        if steps > 1000:
            raise Stop

    result = lstsq(A, b, damp=1e-3, progress=watch, engine=engine)
    assert (result.status, result.iterations) == ("stopped", seen[-1])
    assert seen == sorted(seen)


@stores
def test_the_input_is_only_read_and_a_nan_is_named(store):
    A, b = draw()
    given, x0 = store(A), np.ones(60)
    lstsq(given, b, damp=1, x0=x0)
    assert abs(given - store(A)).max() == 0 and (x0 == 1).all() and (b == draw()[1]).all()
    A[7, 3] = np.nan
    with pytest.raises(ValueError, match="NaN or infinity, in row 7"):
        lstsq(store(A), b, damp=1)
