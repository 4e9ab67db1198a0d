"""`lstsq`, against LAPACK and against Gauss-Seidel written out."""

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import METHODS, Stop, lstsq
from kaczmarz.solver import dispatch

quietly = pytest.mark.filterwarnings("ignore:the run has not converged")


@pytest.fixture(params=["ggs", "grcd"])
def method(request):
    return request.param


def noisy(make_system, kind, complex_data=False):
    A, b = make_system(kind, complex_data)
    return A, b + np.sin(np.arange(len(b)) ** 2), A.toarray() if sp.issparse(A) else A


@pytest.mark.parametrize("damp", [0, 6.5])
@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("kind", ["tall", "wide", "deficient", "sparse"])
def test_the_limit(make_system, engine, method, kind, complex_data, damp):
    A, b, dense = noisy(make_system, kind, complex_data)
    n = dense.shape[1]
    result = lstsq(A, b, method, damp=damp, x0=np.ones(n), rtol=1e-11, rng=0, engine=engine)
    best = np.linalg.lstsq(np.vstack([dense, damp * np.eye(n)]), np.append(b, np.zeros(n)))[0]
    gradient = dense.conj().T @ (b - dense @ result.x) - damp**2 * result.x
    assert result.converged
    assert np.linalg.norm(gradient) <= 1.001e-11 * np.linalg.norm(dense.conj().T @ b)
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - dense @ best), abs=1e-7)
    unique = damp > 0 or kind in ("tall", "sparse")
    assert np.allclose(result.x, best, atol=1e-7) == unique


@pytest.mark.parametrize("kind", ["tall", "sparse"])
def test_ggs_is_gauss_seidel_on_the_largest_gradient(make_system, engine, kind):
    A, b, dense = noisy(make_system, kind)
    seen = []
    result = lstsq(A, b, maxiter=40, trace=True, callback=seen.append, engine=engine)
    x = np.zeros(A.shape[1])
    for k in range(40):
        assert result.trace.residual_norms[k] == pytest.approx(np.linalg.norm(b - A @ x))
        s = dense.T @ (b - A @ x)
        j = np.abs(s).argmax()
        x[j] += s[j] / (dense[:, j] @ dense[:, j])
        assert (result.trace.rows[k], seen[k]) == (j, pytest.approx(x))
    assert (result.status, result.iterations, len(result.trace.set_sizes)) == ("maxiter", 40, 40)


def test_both_engines_draw_the_same_columns(make_system):
    A, b, _ = noisy(make_system, "tall", True)
    slow, fast = (
        lstsq(A, b, "grcd", rng=1, trace=True, engine=engine).trace
        for engine in ("reference", "compiled")
    )
    assert slow.rows.tolist() == fast.rows.tolist()
    assert slow.set_sizes.tolist() == fast.set_sizes.tolist()
    assert slow.set_sizes.max() > 1


def test_x_star_ends_the_run_at_the_first_step_that_meets_it(make_system, engine, method):
    A, b, _ = noisy(make_system, "tall")
    x_star = np.linalg.lstsq(A, b)[0]
    result = lstsq(A, b, method, x_star=x_star, trace=True, rng=0, engine=engine)
    assert result.converged
    assert result.trace.errors[-1] <= 1e-3 * np.linalg.norm(x_star) < result.trace.errors[-2]
    assert len(result.trace.set_sizes) == result.iterations


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
def test_zero_columns_and_rows(engine, method, store):
    A, options = store([[1, 0], [1, 0], [0, 0]]), {"x0": [0, 7], "rng": 0, "engine": engine}
    assert lstsq(A, [1, 3, 5], method, **options).x == pytest.approx([2, 7])
    assert lstsq(A, [1, 3, 5], method, damp=1, **options).x == pytest.approx([4 / 3, 0])
    assert lstsq(A, [1, -1, 5], method, engine=engine).iterations == 0
    assert lstsq(A * 0, [1, 3, 5], method, **options).converged
    assert not lstsq(A, [1, 3, 5], method, x_star=[2, 0], maxiter=9, **options).converged


@pytest.mark.parametrize(("a", "b"), [(1e200, 1e200), (1e-200, 1e-200), (1, 1e250), (1e100, 1)])
def test_extreme_scales(engine, a, b):
    result = lstsq(a * np.array([[1, 0], [1, 1], [1, 2]]), [b, 3 * b, 2 * b], engine=engine)
    assert result.converged
    assert result.x / (b / a) == pytest.approx([1.5, 0.5], rel=1e-4)


def test_the_default_cap_warns():
    with pytest.warns(UserWarning, match="far from the best fit.*direct solver"):
        assert lstsq([[1, 1], [0, 1e-6]], [0, 1], engine="compiled").iterations == 2_000_000


def test_auto_carries_on_after_its_trial(monkeypatch, make_system):
    A, b, _ = noisy(make_system, "deficient")
    expected = lstsq(A, b, engine="reference")
    monkeypatch.setattr(dispatch, "TRIAL_STEPS", 5)
    monkeypatch.setattr(dispatch, "_compiler_is_loaded", lambda: False)
    assert lstsq(A, b).x == pytest.approx(expected.x)


def test_a_callback_can_stop_the_run(make_system, engine):
    seen = []

    def watch(x):
        seen.append(x)
        if len(seen) == 3:
            raise Stop

    result = lstsq(*noisy(make_system, "tall")[:2], callback=watch, engine=engine)
    assert (result.status, result.iterations) == ("stopped", 3)
    assert np.array_equal(result.x, seen[-1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"method": "gk"}, "choose from auto, ggs, grcd"),
        ({"damp": -1}, "damp"),
        ({"A": [[1, 0], [0, 1], [np.nan, 1]]}, "NaN or infinity, in row 2"),
        ({"b": [1, 2]}, "b has shape"),
        ({"x0": [1, 2, 3]}, "x0 has shape"),
        ({"A": [[1e200, 0], [0, 1e-200], [0, 0]]}, "columns of A"),
        ({"A": 1e-200 * np.eye(3, 2), "b": [1e200] * 3}, "overflows"),
        ({"A": 1e200 * np.eye(3, 2), "b": [1e-200] * 3}, "underflows"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        lstsq(**{"A": np.eye(3, 2), "b": [1, 2, 3]} | change)
    assert "ggs" not in METHODS


def direct(A, b, damp=0.0):
    """Return the damped matrix, its right-hand side, and LAPACK's solution on scaled columns."""
    n = A.shape[1]
    A, b = np.vstack([A, damp * np.eye(n)]), np.append(b, np.zeros(n))
    lengths = np.linalg.norm(A, axis=0)
    return A, b, np.linalg.lstsq(A / lengths, b)[0] / lengths


@quietly
def test_converged_means_the_best_fit_whatever_the_sizes_and_offsets(engine, method):
    rng, statuses = np.random.default_rng(18), []
    for case in range(32):
        n, unit = rng.integers(2, 6), 1j if case % 2 else 0
        core = rng.standard_normal((40, n)) + unit * rng.standard_normal((40, n))
        b = core @ rng.standard_normal(n) + rng.choice([0, 1e-3, 1]) * rng.standard_normal(40)
        A = core + 10 ** rng.uniform(-1, 9, n) * (rng.random(n) < 0.3)
        A[:, 0] = 1
        A *= 10 ** rng.uniform(-4, 4, n)
        damp, x0 = rng.choice([0, 0, 1e-3, 1]), rng.choice([0, 1]) / A[0]
        given = sp.csr_array(A) if case % 4 > 1 else A
        result = lstsq(given, b, method, damp=damp, x0=x0, maxiter=400, rng=0, engine=engine)
        statuses.append(result.status)
        if result.converged:
            A, b, best = direct(A, b, damp)
            allowed = 1e-3 * np.linalg.norm(b - A @ best) + 1e-6 * np.linalg.norm(b)
            assert np.linalg.norm(A @ (result.x - best)) <= allowed
    assert min(statuses.count("converged"), statuses.count("maxiter")) >= 5


@quietly
@pytest.mark.parametrize("start", [2001, 1.7e9])
def test_a_trend_converges_only_once_it_is_centred(engine, method, start):
    A, b = np.column_stack([np.ones(5), start + np.arange(5)]), [1, 2, 3, 4, 6]
    options = {"maxiter": 300, "rng": 0, "engine": engine}
    assert lstsq(A, b, method, **options).status == "maxiter"
    A[:, 1] -= A[:, 1].mean()
    result = lstsq(A, b, method, **options)
    assert (result.status, result.x) == ("converged", pytest.approx([3.2, 1.2]))


def centred(A, b):
    """Centre b and every column but the first, which is the intercept."""
    A = A - A.mean(axis=0)
    A[:, 0] = 1
    return A, b - b.mean()


@quietly
@pytest.mark.parametrize("unit", [1, 1e-9, 1e7])
@pytest.mark.parametrize(("m", "start"), [(5, 1.7e9), (50, 1.7e12)])
@pytest.mark.parametrize("mean", [0, 5.4e6, 1e9])
def test_rounding_does_not_excuse_a_wrong_slope(engine, method, mean, m, start, unit):
    k = np.arange(m)
    A = np.column_stack([np.ones(m), unit * (start + k)])
    b = mean + k + 0.1 * np.cos(k)
    options = {"rtol": 1e-12, "maxiter": 100, "rng": 0, "engine": engine}
    assert lstsq(A, b, method, **options).status == "maxiter"

    A, b = centred(A, b)
    result = lstsq(A, b, method, **options)
    slope = direct(A, b)[2][1]
    assert (result.status, result.x[1]) == ("converged", pytest.approx(slope, rel=1e-9))
    assert slope * unit == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("spread", [0, 3])
@pytest.mark.parametrize("gap", [1e-7, 1e-10])
def test_a_nearly_parallel_pair_among_many_correlated_columns(gap, spread):
    rng, m, n = np.random.default_rng(1), 400, 150
    U, _, Vh = np.linalg.svd(rng.standard_normal((m, n)), full_matrices=False)
    apart = U * np.geomspace(1, 1 / 15, n) @ Vh
    b = apart @ rng.standard_normal(n) + 5 * apart[:, 1] + 0.01 * rng.standard_normal(m)
    units = 10 ** rng.uniform(-spread, spread, n)
    best = direct(apart, b)[2]
    least = np.linalg.norm(b - apart @ best)
    options = {"method": "grcd", "rng": 0, "maxiter": 100_000, "engine": "compiled"}

    result = lstsq(apart * units, b, **options)
    assert (result.status, result.residual_norm) == ("converged", pytest.approx(least))

    # The same span, and so the same best fit, which the steps can no longer reach.
    close = apart.copy()
    close[:, 1] = apart[:, 0] + gap * apart[:, 1]
    result = lstsq(close * units, b, **options)
    assert result.residual_norm > 2 * least
    assert result.status == "maxiter"


@pytest.mark.parametrize("rtol", [1e-6, 1e-20])
def test_the_search_finds_nothing_between_dependent_columns(engine, rtol):
    groups = np.arange(300) // 50
    A = np.column_stack([np.ones(300), np.eye(6)[groups] / 3])
    b = 100 + groups + np.linspace(0, 1, 300)
    result = lstsq(A, b, rtol=rtol, maxiter=5000, engine=engine)
    assert result.converged
    assert A @ result.x == pytest.approx(A @ np.linalg.lstsq(A, b)[0])


@pytest.mark.filterwarnings("error")
def test_an_intercept_may_carry_rounding_errors():
    k = np.arange(20)
    rounded_ones = np.cos(k) ** 2 + np.sin(k) ** 2
    A = np.column_stack([rounded_ones, 30 + k])
    assert lstsq(A, k, rtol=1e-10).x == pytest.approx([-30, 1])
    assert lstsq(A, rounded_ones).converged
    assert lstsq(A, 5.4e6 + k, rtol=1e-12).x[1] == pytest.approx(1, rel=1e-4)
    assert lstsq(1.7e9 + k[:, None], 1.7e9 + k).x == pytest.approx([1])


@quietly
@pytest.mark.parametrize("damp", [1e-3, 1e-7])
def test_a_small_damping_is_not_ignored(engine, damp):
    A, b, options = [[1, 1], [0, 0]], [2, 0], {"damp": damp, "maxiter": 300, "engine": engine}
    assert lstsq(A, b, **options).status == "maxiter"
    assert lstsq(A, b, x0=[1, 1], **options).converged
    assert lstsq(A[:1], b[:1], **options).x == pytest.approx([1, 1])


def test_a_b_that_is_orthogonal_to_the_columns(engine):
    for y in np.random.default_rng(0).standard_normal((20, 500)):
        result = lstsq(np.ones((500, 1)), y - y.mean(), maxiter=100, engine=engine)
        assert (result.status, result.iterations, result.x[0]) == ("converged", 0, 0)


@pytest.mark.parametrize("start", [0, 1e12])
def test_a_tiny_rtol_ends_at_the_level_of_rounding(make_system, engine, method, start):
    A, b, _ = noisy(make_system, "tall")
    options = {"x0": np.full(21, start), "rng": 0, "maxiter": 2000, "engine": engine}
    result = lstsq(A, b, method, rtol=1e-30, trace=True, **options)
    assert (result.status, len(result.trace.set_sizes)) == ("converged", result.iterations)
    assert result.iterations < 1000
    assert result.x == pytest.approx(np.linalg.lstsq(A, b)[0], abs=1e-12, rel=0)


def test_atol_ends_the_run_at_the_first_step_that_meets_it(make_system, engine):
    (A, b, _), seen = noisy(make_system, "tall"), []
    assert lstsq(A, b, atol=0.5, callback=seen.append, engine=engine).converged
    before, last = (np.linalg.norm(A.T @ (b - A @ x)) for x in seen[-2:])
    assert last <= 0.5 < before


@pytest.mark.parametrize("damp", [0, 1])
def test_a_zero_b(make_system, engine, damp):
    A = make_system("tall")[0]
    result = lstsq(A, np.zeros(330), x0=np.ones(21), damp=damp, maxiter=500, engine=engine)
    assert (result.status, result.x) == ("converged", pytest.approx(0, abs=1e-5))
