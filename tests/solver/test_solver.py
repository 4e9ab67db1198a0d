"""Stopping, status and the other promises of `solve`."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

from kaczmarz import solve
from kaczmarz.solver import dispatch


@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("kind", ["tall", "wide", "deficient", "sparse"])
def test_the_limit_is_the_least_norm_solution(make_system, engine, method, kind, complex_data):
    A, b = make_system(kind, complex_data)
    result = solve(A, b, method, rtol=1e-13, rng=0, engine=engine)
    assert result.converged
    assert result.residual_norm == pytest.approx(np.linalg.norm(b - A @ result.x), abs=0)
    assert result.residual_norm <= 1e-13 * np.linalg.norm(b)
    dense = A.toarray() if kind == "sparse" else A
    assert result.x == pytest.approx(np.linalg.lstsq(dense, b)[0], abs=1e-10)


@pytest.mark.parametrize("res_tol", [1e-6, 1e-20])
@pytest.mark.parametrize("kind", ["tall", "sparse"])
def test_x_star_ends_the_run_at_the_first_step_that_meets_it(
    make_system, engine, method, kind, res_tol
):
    A, _ = make_system(kind)
    x_star, seen = np.ones(A.shape[1]), []
    options = {"x_star": x_star, "res_tol": res_tol, "rng": 0, "engine": engine}
    result = solve(A, A @ x_star, method, callback=seen.append, trace=True, **options)
    errors = np.linalg.norm(seen - x_star, axis=1)
    assert len(seen) == result.iterations == solve(A, A @ x_star, method, **options).iterations
    assert errors[-1] ** 2 <= res_tol * len(x_star) < errors[-2] ** 2
    assert result.trace.errors[1:] == pytest.approx(errors, rel=1e-3, abs=0)


def test_an_unreachable_x_star_is_not_convergence(engine, method):
    result = solve([[1, 0]], [1], method, x_star=[1, 1], maxiter=20, engine=engine)
    assert (result.status, result.x.tolist()) == ("maxiter", [1, 0])


def test_zero_right_hand_side(engine, method):
    A = [[2, 1], [1, 3]]
    assert solve(A, [0, 0], method, engine=engine).iterations == 0
    result = solve(A, [0, 0], method, x0=[1, 1], rng=0, engine=engine)
    assert result.converged
    assert 0 < result.residual_norm <= 5e-6


def test_edges(engine, method):
    def run(*system, **options):
        return solve(*system, method, rng=0, engine=engine, trace=True, **options)

    assert run([[2, 1], [1, 3]], [3, 4], x0=[1, 1]).iterations == 0
    assert run([[3, 4]], [25]).x == pytest.approx([3, 4])
    assert run([[1], [2]], [2, 4]).x == pytest.approx([2])
    assert run([[2, 1], [1, 3]], [3, 4], atol=5).iterations == 0
    assert run([[0, 0]], [0]).converged
    assert run([[0, 0]], [1]).status == "inconsistent"
    idle = run([[1]], [1], maxiter=0)
    assert (idle.status, len(idle.trace.rows), idle.trace.errors) == ("maxiter", 0, None)


def test_the_cases_the_peer_gets_wrong(engine, method):
    options = {"rtol": 1e-10, "rng": 0, "engine": engine}
    assert solve([[1, 0], [0, 0], [1, 1]], [1, 0, 3], method, **options).x == pytest.approx([1, 2])
    x = solve([[1, 1j], [1j, 2]], [1 + 1j, 2 + 1j], method, **options).x
    assert x == pytest.approx([1, 1])


@pytest.mark.parametrize("kind", ["tall", "deficient", "sparse"])
def test_an_inconsistent_system_ends_at_the_cap(make_system, engine, method, kind):
    A, b = make_system(kind)
    result = solve(A, b + 1e-3, method, maxiter=2500, rng=0, engine=engine)
    assert (result.status, result.iterations, result.converged) == ("maxiter", 2500, False)


def test_b_on_a_zero_row(engine, method):
    A, options = [[1, 0], [0, 0], [1, 1]], {"rng": 0, "engine": engine}
    result = solve(A, [1, 1e9, 3], method, **options)
    assert result.status == "inconsistent"
    assert result.x == pytest.approx([1, 2], abs=1e-4)
    assert result.residual_norm == pytest.approx(1e9)
    tolerated = solve(A, [1, 0.9e-3, 3], method, rtol=0, atol=1e-3, **options)
    assert tolerated.converged
    assert 0.9e-3 <= tolerated.residual_norm <= 1e-3


def test_the_default_cap_warns_with_advice():
    with pytest.warns(UserWarning, match="lstsq.*maxiter=2000000") as caught:
        assert solve([[1], [1]], [0, 1], engine="compiled").iterations == 200_000
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="has not converged"):
        assert solve(np.ones((3000, 1)), np.arange(3000), "cyclic").iterations == 300_000


@pytest.mark.parametrize(
    ("A", "method", "cause"),
    [
        ([[1e4, 1], [1e4, -1], [0, 1]], "gk", "rows of A differ.*method='auto'"),
        ([[1e7, 1], [1e7, -1]], "auto", "columns of A are far shorter"),
    ],
)
def test_the_advice_names_bad_scaling(A, method, cause):
    with pytest.warns(UserWarning, match=cause):
        assert not solve(A, np.sum(A, axis=1), method, engine="compiled").converged


@pytest.mark.filterwarnings("error")
def test_a_cap_that_the_caller_set_draws_no_warning():
    assert solve([[1], [1]], [0, 1], maxiter=200_000, engine="compiled").status == "maxiter"


def test_the_result_is_frozen_and_readable():
    result = solve([[2]], [4])
    assert repr(result) == "Result(status='converged', iterations=1, residual_norm=0, x=[2.])"
    assert result.trace is None
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.iterations = 0


def test_auto_restarts_a_long_tiny_run_with_the_same_random_numbers(monkeypatch, make_system):
    A, b = make_system("wide")
    expected = solve(A, b, "grk", rng=3, engine="compiled")
    monkeypatch.setattr(dispatch, "TRIAL_STEPS", 5)
    monkeypatch.setattr(dispatch, "_compiler_is_loaded", lambda: False)
    assert np.array_equal(solve(A, b, "grk", rng=3).x, expected.x)


def test_a_tiny_solve_loads_nothing_heavy():
    code = (
        "import sys, kaczmarz; assert kaczmarz.solve([[2, 1], [1, 3]], [3, 4]).converged;"
        "print({'numba', 'pandas', 'ssgetpy', 'matplotlib'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").strip() == "set()"
    )


@pytest.mark.parametrize("method", ["cyclic", "shuffled", "rk", "skm"])
def test_a_tall_system_is_tested_within_its_first_sweep(engine, method):
    A = np.random.default_rng(0).standard_normal((5000, 20))
    b, options = A @ np.ones(20), {"rng": 0, "engine": engine}
    norms = solve(A, b, method, trace=True, **options).trace.residual_norms
    enough = np.argmax(norms <= 1e-6 * norms[0])
    assert 0 < enough < len(norms) < enough + 100


def test_rows_that_hide_the_residual_neither_end_nor_delay_the_run(engine):
    A = np.vstack([np.tile([1.0, 0.0], (999, 1)), [0.0, 1.0]])
    result = solve(A, A @ [0, 1], "cyclic", engine=engine)
    assert (result.status, result.iterations) == ("converged", 1000)


@pytest.mark.parametrize(("a", "b"), [(1, 1e-30), (1e-40, 1), (1e70, 1e30)])
def test_a_readers_method_sees_the_callers_numbers(a, b):
    def method(A, rhs, x, rng):
        assert (A.tolist(), rhs.tolist()) == ([[a]], [b])
        x += b / a
        yield 0

    assert solve([[a]], [b], method).x.tolist() == [b / a]
