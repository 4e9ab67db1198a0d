"""The compiled engine against its naive twin, and what speed may not cost."""

import itertools
import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import Stop, lstsq, solve
from kaczmarz.solver import compiled
from kaczmarz.solver.compiled import coarse, gram, jit, plan, screened, sparse, stepper

KINDS = ["tall", "wide", "deficient", "sparse", "tree"]


def assert_same_path(A, b, method, **options):
    options = {"rng": 5, "maxiter": 600} | options
    slow = solve(A, b, method, engine="reference", trace=True, **options)
    fast = solve(A, b, method, engine="compiled", trace=True, **options)
    assert fast.trace.rows.tolist() == slow.trace.rows.tolist()
    assert fast.trace.set_sizes.tolist() == slow.trace.set_sizes.tolist()
    rounding = 1e-14 * np.linalg.norm(b)  # all that is left of a huge row once it is satisfied
    norms = pytest.approx(slow.trace.residual_norms, rel=1e-5, abs=rounding)
    assert fast.trace.residual_norms == norms
    assert fast.x == pytest.approx(slow.x, rel=1e-7, abs=1e-9)
    assert np.array_equal(solve(A, b, method, engine="compiled", **options).x, fast.x)


@pytest.fixture
def force(monkeypatch):
    """Return a function that makes the engine use these steppers, in turn at each refresh."""

    def force(*kinds):
        turns = itertools.cycle(kinds)
        monkeypatch.setattr(plan.Plan, "choose", lambda *arguments: next(turns))

    return force


@pytest.fixture
def chosen(monkeypatch):
    """Return a list that is given the name of each stepper when it takes over."""
    names, original = [], plan.Plan.choose

    def choose(*arguments):
        kind = original(*arguments)
        if [kind.__name__] != names[-1:]:
            names.append(kind.__name__)
        return kind

    monkeypatch.setattr(plan.Plan, "choose", choose)
    return names


@pytest.mark.parametrize("method", ["gk", "grk", "rgrk"])
@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize(
    ("kind", "stepper"),
    [
        *itertools.product(["tall", "wide"], [gram.Direct, screened.Screened, gram.Gram]),
        ("sparse", gram.Direct),
    ],
)
def test_every_stepper_takes_the_same_rows(force, make_system, kind, stepper, complex_data, method):
    force(stepper)
    A, b = make_system(kind, complex_data)
    assert_same_path(A, b, method, maxiter=150)
    if not complex_data and stepper is not gram.Gram:
        assert_same_path(A, b, method, maxiter=50, omega=0.8, bounds=(-1, 1))


def test_the_screen_is_given_up_where_large_sets_pass_it(chosen):
    A = np.random.default_rng(0).standard_normal((50_000, 3))
    solve(A, A.sum(axis=1), "grk", rng=0, engine="compiled")
    assert chosen == ["Screened", "Direct"]


def test_steppers_take_over_from_each_other(force, make_system):
    A, b = make_system("wide")
    expected = solve(A, b, "grk", rng=0, rtol=1e-12, engine="reference")
    force(gram.Direct, screened.Screened, gram.Gram)
    result = solve(A, b, "grk", rng=0, rtol=1e-12, engine="compiled")
    assert result.iterations == expected.iterations
    assert result.x == pytest.approx(expected.x)


@pytest.mark.parametrize(
    ("shape", "options", "steppers"),
    [
        ((50, 1000), {}, ["Gram"]),
        ((3000, 50), {}, ["Screened"]),
        ((600, 300), {}, ["Screened", "Gram"]),
        ((601, 300), {}, ["Screened", "Gram"]),
        ((600, 600), {"rtol": 0.9}, ["Screened"]),
        ((600, 600), {"x0": np.ones(600)}, []),
        ((3000, 200), {"maxiter": 1}, ["Direct"]),
        ((4, 50_000), {"bounds": (-1, 1)}, ["Direct"]),
        ((8000, 5), {"rtol": 0, "maxiter": 200}, ["Screened", "Direct"]),
    ],
)
def test_a_set_up_is_paid_for_only_by_a_run_that_repays_it(chosen, shape, options, steppers):
    A = np.random.default_rng(0).standard_normal(shape)
    b = A @ np.ones(shape[1]) * (1 + 1e-15 * np.cos(np.arange(len(A))))
    solve(A, b, **options)
    assert chosen == steppers


@pytest.mark.parametrize("method", ["gk", "grk"])
@pytest.mark.parametrize("bounds", [None, (-1, 1)])
def test_a_dense_row_of_a_sparse_matrix(force, monkeypatch, make_system, method, bounds):
    force(sparse.Sparse)
    monkeypatch.setattr(sparse, "refresh_price", lambda A: 30_000)
    A = sp.csr_array(sp.vstack([make_system("tree")[0], np.cos(np.arange(500.0))]))
    b = A @ np.cos(np.arange(500.0))
    assert 1500 in solve(A, b, method, rng=5, maxiter=100, trace=True).trace.rows
    assert_same_path(A, b, method, maxiter=100, bounds=bounds)


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_same_rows_as_the_reference(make_system, method, kind, complex_data):
    assert_same_path(*make_system(kind, complex_data), method)


@pytest.mark.parametrize("theta", [0, 0.2, 0.9])
@pytest.mark.parametrize("kind", KINDS)
def test_same_rows_for_any_theta_and_start(make_system, kind, theta):
    A, b = make_system(kind, seed=1)
    assert_same_path(A, b, "rgrk", theta=theta, x0=np.cos(np.arange(A.shape[1])))


@pytest.mark.parametrize("method", ["gk", "grk", "rgrk"])
@pytest.mark.parametrize("side", ["rows", "columns"])
@pytest.mark.parametrize("kind", ["tall", "wide", "sparse"])
def test_same_rows_when_badly_scaled(force, make_system, kind, side, method):
    force({"tall": screened.Screened, "wide": gram.Gram, "sparse": sparse.Sparse}[kind])
    A, _ = make_system(kind)
    rng = np.random.default_rng(2)
    scales = sp.diags_array(10 ** rng.uniform(-4, 4, A.shape[side == "columns"]))
    A = scales @ A if side == "rows" else A @ scales
    assert_same_path(A, A @ rng.standard_normal(A.shape[1]), method)


@pytest.mark.parametrize("method", ["gk", "grk", "rgrk"])
def test_rows_closer_than_the_coarse_copy_can_tell(force, make_system, method):
    force(screened.Screened)
    A, _ = make_system("tall")
    A = np.vstack([A, A + 1e-7 * np.random.default_rng(3).standard_normal(A.shape)])
    assert_same_path(A, A @ np.ones(21), method, maxiter=40)


@pytest.mark.parametrize("method", ["cyclic", "shuffled", "skm"])
@pytest.mark.parametrize("row", [3, 2999])
def test_an_odd_row_counts_even_if_it_is_never_visited(method, row):
    A = np.random.default_rng(0).standard_normal((3000, 4))
    for scale in (0, 1e-100, 1e100):
        odd = A * np.where(np.arange(3000) == row, scale, 1)[:, None]
        assert_same_path(odd, odd @ np.ones(4), method, maxiter=20)
    b = A @ np.ones(4)
    A[row] = 0
    assert solve(A, b, method, rng=0, maxiter=20).status == "inconsistent"
    for value in (np.nan, np.inf):
        A[row, 1] = value
        for options in ({"maxiter": 10**12}, {"maxiter": 1}, {"atol": 1e9}, {"x_star": np.ones(4)}):
            with pytest.raises(ValueError, match=f"NaN or infinity, in row {row}"):
                solve(A, b, method, rng=0, **options)


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("room", [0, 10_000, 10**6])
def test_gram_rows_in_blocks_and_as_many_as_fit(
    monkeypatch, force, make_system, room, complex_data
):
    monkeypatch.setattr(gram, "GRAM_BYTES", room)
    monkeypatch.setattr(gram, "BLAS_WORK", 15_000)
    force(gram.Gram)
    assert_same_path(*make_system("deficient", complex_data), "gk")


def test_progress_is_heard_and_can_stop_while_gram_rows_are_formed(monkeypatch, make_system):
    monkeypatch.setattr(gram, "BLAS_WORK", 1)
    A, b = make_system("wide")
    heard = []
    result = solve(A, b, engine="compiled", progress=heard.append)
    assert (heard.count(0), heard[-1]) == (len(A) - 1, result.iterations)
    heard.clear()
    lstsq(A.T, np.ones(70), engine="compiled", progress=heard.append)
    assert heard.count(0) == len(A) - 1

    def stop(k):
        raise Stop

    for method, steps in (("gk", 0), ("cyclic", 1)):
        result = solve(A, b, method, engine="compiled", maxiter=1 if steps else 999, progress=stop)
        assert (result.status, result.iterations) == ("stopped", steps)


@numba.njit
def multiply(x, anchor, direction, panels, pairs, product):
    unit, radius = coarse.round_displacement(x, anchor, direction)
    for part in range(len(product)):
        coarse.multiply(panels, 0, pairs[part], product[part])
    return unit, radius


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("n", [1, 2, 7, 300])
def test_the_coarse_estimate_stays_within_its_radius(n, parts):
    rng, m, width = np.random.default_rng(n), coarse.PANEL, parts * n
    A = rng.standard_normal((m, width)) * 10 ** rng.uniform(-2, 2, width)
    A[0], A[1] = np.eye(width)[0], -1
    entries = np.zeros((m, width + width % 2), np.int16)
    words, units = entries.view(np.int32), np.linalg.norm(A, axis=1) / coarse.QUANTUM
    panels = np.empty((1, words.shape[1], m), np.int32)
    coarse.quantize(A, units, panels, entries, words)
    direction = np.zeros((parts, entries.shape[1]), np.int16)
    pairs, product = direction.view(np.int32), np.empty((parts, m), np.int32)
    aligned_with_errors = np.sign(entries[:, :width] - A / units[:, None]) + 1e-9
    dtype, tightest = (float, complex)[parts - 1], 0
    for d in (*A[:3], *aligned_with_errors[2:6], rng.standard_normal(width)):
        unit, radius = multiply(d, np.zeros(width), direction, panels, pairs, product)
        estimate = units * unit * ([1, 1j][:parts] @ product)
        error = np.abs(estimate - A.view(dtype) @ d.view(dtype)) / (radius * units)
        tightest = max(tightest, error.max())
    assert (0.1 if parts == 1 and n > 2 else 0) <= tightest <= 1


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("copies", [1, 10])
@pytest.mark.parametrize("method", ["rgrk", "gk-random"])
def test_at_ties_a_seed_gives_a_generators_rows(method, copies, store):
    A = store(np.tile(np.eye(40), (copies, 1)))
    b = A @ np.append(np.arange(2.0, 12), np.ones(30))
    assert_same_path(A, b, method)
    generated, seeded = (
        solve(A, b, method, rng=rng, trace=True, engine="compiled").trace
        for rng in (np.random.default_rng(7), 7)
    )
    assert generated.rows.tolist() == seeded.rows.tolist()
    assert seeded.set_sizes.max() == 30 * copies


@pytest.mark.parametrize("sample", [1, 2, 24])
@pytest.mark.parametrize("kind", ["wide", "sparse"])
def test_same_rows_for_any_sample(make_system, kind, sample):
    assert_same_path(*make_system(kind), "skm", sample=sample)


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
def test_no_drift_over_a_long_run(store):
    rng = np.random.default_rng(4)
    U, _, Vh = np.linalg.svd(rng.standard_normal((12, 12)))
    A = store(U * np.geomspace(1, 0.015, 12) @ Vh)
    b = A @ rng.standard_normal(12)
    result = solve(A, b, rtol=1e-13, engine="compiled")
    assert result.iterations > 10_000
    assert np.linalg.norm(b - A @ result.x) <= 1e-13 * np.linalg.norm(b)


@pytest.fixture
def refreshes(monkeypatch):
    """Return a list that is given the step of each return to Python for a new residual."""
    steps, original = [], stepper.Stepper.restart

    def restart(self, r, error, k):
        steps.append(k)
        original(self, r, error, k)

    monkeypatch.setattr(stepper.Stepper, "restart", restart)
    return steps


@pytest.mark.filterwarnings("ignore:.*is constant to three digits")
@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("method", ["ggs", "grcd"])
@pytest.mark.parametrize(("m", "ticks"), [(1440, 1), (1440, 1e3), (1440, 1e9), (5, 1)])
def test_a_long_column_costs_as_few_residuals_as_a_short_one(refreshes, m, ticks, method, store):
    k = np.arange(m)
    stamps = ticks * (1.7e9 + 60 * k)  # in seconds, milliseconds or nanoseconds
    b = 20 + 0.003 * k + np.cos(k)
    fits = []
    for unit in 1, stamps[0]:
        refreshes.clear()
        A = store(np.column_stack([np.ones(m), stamps / unit]))
        result = lstsq(A, b, method, rng=0, maxiter=20_000, engine="compiled")
        assert len(refreshes) < result.iterations / 200
        fits.append(A @ result.x)
    assert fits[0] == pytest.approx(fits[1], rel=1e-4)


@pytest.mark.parametrize("method", ["gk", "grk"])
@pytest.mark.parametrize("kind", ["wide", "sparse", "tree"])
def test_a_long_row_changes_no_step_and_costs_few_residuals(
    force, refreshes, make_system, kind, method
):
    force(gram.Gram if kind == "wide" else sparse.Sparse)
    A, _ = make_system(kind)
    scales = np.where(np.arange(A.shape[0]) % 100 == 0, 1e7, 1)
    A = sp.diags_array(scales) @ A
    b = A @ np.cos(np.arange(A.shape[1]))
    options = {"rtol": 0, "maxiter": 300 if kind != "tree" else 3000}
    solve(A, b, method, rng=5, engine="compiled", **options)
    assert len(refreshes) < 25
    assert_same_path(A, b, method, **options)


def peak_bytes(A, b, method, **options):
    solve(A, b, method, engine="compiled", **options)
    tracemalloc.start()
    solve(A, b, method, engine="compiled", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_a_dense_row_and_column_are_not_filled_in(method):
    m = 20_000
    arrow = sp.block_array([[np.ones((1, 1)), np.ones((1, m))], [np.ones((m, 1)), sp.eye(m)]])
    A = sp.csr_array(arrow)
    assert peak_bytes(A, A @ np.cos(np.arange(m + 1)), method, maxiter=50) < 100 * (A.nnz + 2 * m)


@pytest.mark.parametrize(("shape", "share"), [((4, 100_000), 0), ((640, 1000), 0.25)])
def test_the_memory_that_bounds_take(shape, share):
    A = np.random.default_rng(0).standard_normal(shape)
    peak = peak_bytes(A, A @ np.ones(shape[1]), "gk", bounds=(0, 2), maxiter=50)
    assert peak < share * A.nbytes + 8 * (40 if share else 4) * sum(shape)


def test_nothing_grows_with_maxiter(make_system, method):
    assert peak_bytes(*make_system("tall"), method, maxiter=10**12) < 10**6


def test_python_regains_control_between_batches(monkeypatch, make_system):
    batches = []

    def advance(self, log, uniforms, original=sparse.Sparse.advance):
        batches.append(len(log) * self.cost)
        return original(self, log, uniforms)

    monkeypatch.setattr(sparse.Sparse, "advance", advance)
    solve(*make_system("tree"), rtol=0, maxiter=20_000, engine="compiled")
    assert len(batches) > 5
    assert max(batches) <= compiled.BATCH_WORK


def test_a_traced_fit_reports_progress_between_its_products(monkeypatch, make_system):
    A, b = make_system("tall")
    monkeypatch.setattr(compiled, "BATCH_WORK", 10 * A.size)
    heard = [0]
    result = lstsq(A, b, trace=True, progress=heard.append)
    assert result.iterations > 30
    assert np.diff([*heard, result.iterations]).max() <= 10


def test_threads_do_not_disturb_each_other(make_system):
    systems = [make_system(kind, seed=seed) for kind in KINDS for seed in range(3)]

    def run(system):
        return solve(*system, "grk", rng=1, maxiter=5000, engine="compiled").x

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, systems))
    assert all(np.array_equal(x, run(s)) for x, s in zip(together, systems, strict=True))


def test_compiling_needs_no_writable_cache(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(cache=True)(lambda v: v)
    assert jit.loop(lambda v: v + 1)(1) == 2


def test_without_the_jit_the_reference_engine_stands_in():
    code = "import kaczmarz; print(kaczmarz.solve([[2, 0], [0, 4]], [2, 8], engine='compiled').x)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment)[:7] == b"[1. 2.]"


def test_a_new_process_loads_every_loop_from_the_disk_cache():
    code = """
import numpy as np, scipy.sparse as sp, kaczmarz
from kaczmarz.solver.compiled import blind, coarse, gram, screened, sparse
tall = np.random.default_rng(0).standard_normal((300, 4))
for A in (tall, tall.T, 1j * tall, sp.csr_array(tall), sp.csr_array(1j * tall)):
    for method in ("grk", "skm"):
        assert kaczmarz.solve(A, A @ np.ones(A.shape[1]), method, engine="compiled").converged
loops = [coarse.quantize, gram.gram_steps, screened.screened_steps]
loops += [sparse.sparse_steps, blind.sweep, blind.deal]
print(all(loop.stats.cache_hits and not loop.stats.cache_misses for loop in loops))
"""
    subprocess.run([sys.executable, "-c", code], check=True)
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").strip() == "True"
