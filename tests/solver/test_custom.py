"""A reader's own method, and ending a run from a callback."""

import traceback
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

from kaczmarz import Stop, solve

A, B = np.array([[1.0, 0], [0, 0], [1, 1]]), [1, 0, 3]


def largest(A, b, x, rng, omega=1):
    while True:
        r = b - A @ x
        i = np.abs(r).argmax()
        a = A[[i]].toarray()[0] if sp.issparse(A) else A[i]
        x += omega * r[i] / np.vdot(a, a) * a.conj()
        yield i


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("kind", ["tall", "sparse"])
def test_a_copy_of_gk_runs_as_gk_does(make_system, kind, complex_data):
    system, seen = make_system(kind, complex_data), []
    mine, gk = solve(*system, largest, trace=True, callback=seen.append), solve(*system, trace=True)
    assert mine.converged
    assert mine.trace.rows.tolist() == gk.trace.rows.tolist()
    assert mine.trace.residual_norms == pytest.approx(gk.trace.residual_norms, rel=1e-5)
    assert len(seen) == mine.iterations


def test_rows_are_numbered_as_the_callers_and_none_is_minus_one():
    def method(A, b, x, rng):
        assert A.shape == (2, 2)
        yield 1
        x[:] = np.linalg.solve(A, b)
        yield None

    result = solve(A, B, method, trace=True)
    assert (result.status, result.trace.rows.tolist()) == ("converged", [2, -1])


@pytest.mark.parametrize("rows", [np.arange(2), [1, 0], (np.int32(1),), range(2)])
def test_a_block_of_rows_is_accepted(rows):
    def method(A, b, x, rng):
        x[:] = np.linalg.solve(A, b)
        yield rows

    assert solve(A, B, method, trace=True).trace.rows.tolist() == [-1]


@pytest.mark.parametrize("store", [sp.csr_array, sp.coo_matrix])
def test_a_dense_method_on_a_sparse_matrix_is_stopped_at_once(store):
    steps = []

    def dense_only(A, b, x, rng):
        while True:
            r = b - A @ x
            steps.append(i := abs(r).argmax())
            x += r[i] / (A[i] @ A[i]) * A[i]
            yield i

    def slow_to_start(A, b, x, rng):
        yield from [0] * 5
        yield from largest(A, b, x, rng)

    with pytest.raises(ValueError, match="because A is a sparse matrix"):
        solve(store(A), B, lambda *given: (i for i in dense_only(*given)))
    assert len(steps) < 5
    assert solve(store(A), B, slow_to_start).converged


def test_wrappers_and_seeds():
    def noisy(A, b, x, rng):
        while True:
            x += rng.standard_normal(2)
            yield None

    assert solve(A, B, partial(largest, omega=0.9)).converged
    assert solve(A, B, lambda *given: largest(*given), x_star=[1, 2]).converged
    first, second = (solve(A, B, noisy, rng=3, maxiter=4) for _ in range(2))
    assert (first.status, first.x.tolist()) == ("maxiter", second.x.tolist())


def after_two_steps(action):
    def method(A, b, x, rng):
        yield 0
        yield 0
        yield action(A, b, x)

    return method


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda A, b, x: 0, "ended at step 4"),
        (lambda A, b, x: A.__setitem__((0, 0), 5), "write to A or b at step 3"),
        (lambda A, b, x: A.__setitem__((0, 1), 5), "write to A or b at step 3"),
        (lambda A, b, x: A.__imul__(2), "write to A or b at step 3"),
        (lambda A, b, x: b.fill(0), "write to A or b at step 3"),
        (lambda A, b, x: x.fill(np.nan), "non-finite .* at step 3"),
        *((lambda A, b, x, i=i: i, f"yielded {i} at step 3.* 0 to 1") for i in (2, -1, 1.0, True)),
        (lambda A, b, x: x, "yielded array"),
        *((lambda A, b, x, i=i: i, "an array of such rows") for i in ([0, 2], [True], [[0]])),
    ],
)
def test_an_impossible_step_is_named(store, action, words):
    matrix = store(A[[0, 2]])
    with pytest.raises(ValueError, match=words):
        solve(matrix, [1, 3], after_two_steps(action))
    assert (matrix != store(A[[0, 2]])).sum() == 0


def factorizes(A, b):
    scipy.linalg.qr(A.T, overwrite_a=True)


def scales_the_entries(A, b):
    scipy.linalg.blas.dscal(2.0, A.data if sp.issparse(A) else A.ravel())


def scales_b(A, b):
    scipy.linalg.blas.dscal(2.0, b)


@pytest.mark.parametrize(
    ("spoil", "store"),
    [
        (factorizes, np.array),
        (scales_the_entries, np.array),
        (scales_the_entries, sp.csr_array),
        (scales_b, np.array),
    ],
)
def test_lapack_cannot_overwrite_the_callers_system(spoil, store):
    matrix, b = store([[2.0, 1], [1, 3]]), np.array([3.0, 4])

    def method(A, b, x, rng):
        spoil(A, b)
        yield from largest(A, b, x, rng)

    with pytest.warns(UserWarning, match="overwrote the A or b") as caught:
        result = solve(matrix, b, method, maxiter=500)
    assert caught[0].filename == __file__
    assert (matrix @ np.eye(2)).tolist() == [[2, 1], [1, 3]] and b.tolist() == [3, 4]
    assert not result.converged
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - matrix @ result.x))


def forgot_to_yield(A, b, x, rng):
    while True:
        x += 1


@pytest.mark.parametrize(
    ("method", "options", "error", "words"),
    [
        (forgot_to_yield, {}, TypeError, "forgot_to_yield is not a generator"),
        (lambda A, b, x, rng: 0, {"maxiter": 0}, TypeError, "not a generator"),
        (lambda A, b: (yield), {}, TypeError, r"must take \(A, b, x, rng\)"),
        (largest, {"engine": "compiled"}, ValueError, "Python generator"),
        (largest, {"omega": 0.5}, ValueError, "built-in"),
        (largest, {"bounds": (0, 1)}, ValueError, "built-in"),
        (largest, {"theta": 1}, ValueError, "theta belongs .* not to 'largest'"),
    ],
)
def test_what_is_refused(method, options, error, words):
    with pytest.raises(error, match=words):
        solve(A, B, method, **options)


def test_the_readers_exception_keeps_its_traceback():
    with pytest.raises(ZeroDivisionError) as caught:
        solve(A, B, after_two_steps(lambda A, b, x: 1 // 0))
    assert traceback.extract_tb(caught.tb)[-1].name == "<lambda>"
    assert "at step 3" in caught.value.__notes__[0]


def test_rebinding_x_is_pointed_out():
    def rebinds(A, b, x, rng):
        while True:
            x = x + 1
            yield 0

    with pytest.warns(UserWarning, match="did not move x") as caught:
        assert solve(A, B, rebinds, maxiter=10).status == "maxiter"
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", ["tall", "wide", "sparse"])
def test_a_callback_can_stop_the_run(make_system, engine, method, kind):
    (A, b), seen = make_system(kind), []

    def watch(x):
        seen.append(x)
        if len(seen) == 7:
            raise Stop

    result = solve(A, b, method, callback=watch, trace=True, rng=0, engine=engine)
    assert (result.status, result.converged, result.iterations) == ("stopped", False, 7)
    assert np.array_equal(result.x, seen[-1])
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ result.x))
    assert (len(result.trace.rows), len(result.trace.residual_norms)) == (7, 8)


@pytest.mark.parametrize("hook", ["callback", "progress"])
@pytest.mark.parametrize("method", ["gk", largest])
def test_stop_outranks_the_other_endings(method, hook):
    def stop(news):
        raise Stop

    assert solve(A, [1, 9, 3], method, **{hook: stop}).status == "stopped"
