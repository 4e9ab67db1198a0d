"""On badly scaled data, `solve` says "converged" only of the x that a direct solve gives."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import METHODS, Stop, solve

pytestmark = pytest.mark.filterwarnings("error")


def error(x, right):
    return np.linalg.norm(x - right) / np.linalg.norm(right)


def scaled(shape, decades=6, seed=0):
    """Return a Gaussian system with scaled rows, and its solution of least norm."""
    rng = np.random.default_rng(seed)
    G = rng.standard_normal(shape)
    x = np.linalg.lstsq(G, G @ rng.standard_normal(shape[1]))[0]
    A = G * 10 ** rng.uniform(0, decades, (shape[0], 1))
    return A, A @ x, x


def penalized(weight):
    return [[weight, 0, 0], [-1, 2, -1], [0, 0, weight]], [weight, 0, 3 * weight], [1, 2, 3]


@pytest.mark.parametrize("method", ["auto", "gk", "grk", "rgrk", "cyclic", "shuffled", "skm"])
@pytest.mark.parametrize(
    ("A", "b", "x"),
    [
        ([[1e7, 0], [0, 1]], [2e7, 1], [2, 1]),
        ([[1e-7, 0], [-1, 1]], [1e-7, 1], [1, 2]),
        ([[1e20, 0], [1e20, 0], [0, 1]], [1e20, 1e20, 2], [1, 2]),
        penalized(1e8),
        penalized(1e30),
    ],
)
def test_long_rows_do_not_end_the_run(engine, method, A, b, x):
    result = solve(A, b, method, rng=0, engine=engine)
    assert (result.status, result.x) == ("converged", pytest.approx(x, rel=1e-4))


def test_they_do_not_end_a_readers_method_either():
    def in_turn(A, b, x, rng):
        while True:
            for i, a in enumerate(A):
                x += (b[i] - a @ x) / (a @ a) * a
                yield i

    assert solve([[1e7, 0], [0, 1]], [2e7, 1], in_turn).x == pytest.approx([2, 1])


@pytest.mark.parametrize("boundary", [0, 1])
def test_poisson_with_a_penalty_on_the_boundary(boundary):
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(9, 9))
    s, t = (v.ravel() for v in np.meshgrid(*2 * [np.linspace(0, 1, 9)]))
    penalty = 1e8 * ((s % 1 == 0) | (t % 1 == 0))
    A = sp.kronsum(line, line) + sp.diags_array(penalty)
    b = penalty * (1 + s) if boundary else np.ones(81)
    result = solve(A, b)
    assert result.converged
    assert result.residual_norm <= 1e-6 * np.linalg.norm(b)
    assert error(result.x, np.linalg.solve(A.toarray(), b)) < 1e-4


@pytest.mark.parametrize("axis", ["rows", "columns"])
def test_converged_is_never_wrong_over_twelve_powers_of_ten(axis):
    rng, converged = np.random.default_rng(38), {True: [], False: []}
    for case in range(150):
        n = rng.integers(2, 12)
        m = int(n * rng.choice([0.5, 1, 2, 5]))
        G = rng.standard_normal((m, n)) + (1j if case % 5 == 0 else 0) * rng.standard_normal((m, n))
        if case % 3 == 0:
            G = G * (rng.random((m, n)) < 0.4) + 2 * np.eye(m, n)
        if np.linalg.cond(G) > 50:
            continue
        powers = rng.random((m, 1) if axis == "rows" else n)
        factors = 10 ** (rng.choice([3, 6, 9, 12]) * rng.choice([powers, powers.round()]))
        A, x = G * factors, rng.standard_normal(n)
        if m < n:
            basis = np.linalg.qr((G if axis == "rows" else A).conj().T)[0]
            x = basis @ (basis.conj().T @ x)
        given = sp.csr_array(A) if case % 2 else A
        for method in "auto", str(rng.choice(METHODS)):
            result = solve(given, A @ x, method, rng=0, maxiter=3000, engine="compiled")
            converged[method == "auto"].append(result.converged)
            assert not result.converged or error(result.x, x) < 2e-3, (case, method)
    assert np.mean(converged[True]) > (0.9 if axis == "rows" else 0.2)
    assert np.mean(converged[False]) > 0.2


@pytest.mark.parametrize("kind", ["tall", "wide", "sparse"])
def test_on_even_rows_the_default_is_gk(make_system, engine, kind):
    A, b = make_system(kind)
    auto, gk = (solve(A, b, method, trace=True, engine=engine) for method in ("auto", "gk"))
    assert auto.trace.rows.tolist() == gk.trace.rows.tolist()
    plain = solve(A, b, "gk", rtol=0, atol=1e-6 * np.linalg.norm(b), engine=engine)
    assert plain.iterations == auto.iterations


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("shape", [(50, 200), (300, 20)])
def test_on_uneven_rows_it_takes_the_steps_of_unit_rows(engine, store, shape):
    A, b, x = scaled(shape)
    lengths = np.linalg.norm(A, axis=1)
    unit = solve(A / lengths[:, None], b / lengths, "rgrk", trace=True, rng=0, engine=engine)
    seen, counts = [], []
    hooks = {"callback": seen.append, "progress": counts.append}
    result = solve(store(A), b, trace=True, engine=engine, **hooks)
    assert result.converged and error(result.x, x) < 1e-5
    assert result.trace.rows[: unit.iterations].tolist() == unit.trace.rows.tolist()
    assert len(seen) == max(counts) == result.iterations <= 1.3 * unit.iterations
    residuals = np.linalg.norm(b - np.array([0 * x, *seen]) @ A.T, axis=1)
    assert result.trace.residual_norms == pytest.approx(residuals, rel=1e-4)


def test_the_other_options_hold_on_uneven_rows(engine):
    A, b, x = scaled((300, 20))
    errors = solve(A, b, x_star=x, trace=True, engine=engine).trace.errors
    assert errors[-1] <= 1e-3 * np.linalg.norm(x) < errors[-2]
    assert solve(A, b, maxiter=7, engine=engine).iterations == 7
    assert solve(A, b, rtol=0, atol=1e-4, maxiter=400, engine=engine).residual_norm <= 1e-4
    assert error(solve(A, 0 * b, x0=x, engine=engine).x + x, x) < 1e-5
    assert solve(A, b, bounds=(x.min(), None), engine=engine).x.min() >= x.min()

    def stop(x):
        raise Stop

    stopped = solve(A, b, callback=stop, engine=engine)
    assert (stopped.status, stopped.iterations) == ("stopped", 1)
    assert stopped.residual_norm == pytest.approx(np.linalg.norm(b - A @ stopped.x))


def test_a_stop_by_atol_is_taken_at_its_word(engine):
    result = solve([[1e7, 0], [0, 1]], [2e7, 1], "gk", atol=2, engine=engine)
    assert (result.status, result.x.tolist()) == ("converged", [2, 0])


def test_a_level_of_noise_keeps_the_given_rows():
    A, b, _ = scaled((300, 20), decades=3)
    noise = np.random.default_rng(1).standard_normal(300)
    auto, gk = (solve(A, b + noise, m, atol=20 * np.linalg.norm(noise)) for m in ("auto", "gk"))
    assert auto.converged and np.array_equal(auto.x, gk.x)


def test_a_named_method_takes_the_same_steps_however_it_is_tested(method):
    A, b, _ = scaled((6, 12), decades=1.5)
    A[0], b[0] = A[0] * 1e-6, b[0] * 1e-6
    options = {"rng": 0, "trace": True, "maxiter": 500, "rtol": 1e-3}
    slow, fast = (solve(A, b, method, engine=e, **options) for e in ("reference", "compiled"))
    untested = solve(A, b, method, **options | {"rtol": 0, "maxiter": slow.iterations})
    assert slow.trace.rows.tolist() == fast.trace.rows.tolist() == untested.trace.rows.tolist()


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("method", ["auto", "gk"])
def test_a_row_of_rounding_error_is_left_out(engine, store, method):
    A = np.random.default_rng(0).standard_normal((200, 10))
    A[7] *= 1e-17
    b = A @ np.ones(10)
    b[7] = 1e-16
    result = solve(store(A), b, method, engine=engine)
    assert (result.status, result.x) == ("converged", pytest.approx(1, rel=1e-4))


def test_unit_rows_take_one_copy():
    A, b, _ = scaled((2000, 50))
    tracemalloc.start()
    assert solve(A, b, engine="reference").converged
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * A.nbytes
