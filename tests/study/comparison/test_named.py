"""The named methods of an experiment, each against something that was not written with it."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import lsqr

import kaczmarz
from kaczmarz.solver import reference
from kaczmarz.solver.linalg import row_norms_sq
from kaczmarz.study.comparison import baselines, named
from kaczmarz.study.measuring import cases

everywhere = pytest.mark.parametrize(
    ("kind", "complex_data"),
    [(kind, c) for kind in ("tall", "wide", "deficient", "sparse") for c in (False, True)],
)


def dense(A):
    return A.toarray() if sparse.issparse(A) else A


def iterates(method, A, b, steps):
    points = []
    kaczmarz.solve(A, b, method, rtol=0, maxiter=steps, rng=0, callback=points.append)
    return points


def systems():
    rng = np.random.default_rng(0)
    board = cases.case("ch7-8-b1").matrix
    signs = rng.integers(-1, 2, (40, 9)) + np.eye(40, 9) * 3
    for A in rng.standard_normal((40, 9, 2)) @ [1, 1j], board, np.vstack([signs, 2 * signs]):
        yield A, A @ rng.integers(-2, 3, A.shape[1]).astype(A.dtype)  # whole numbers, for ties


@pytest.mark.parametrize(
    ("name", "theta"), [*((name, 1.0) for name in kaczmarz.METHODS), ("rgrk", 0.3)]
)
def test_a_rival_takes_the_steps_of_the_reference_engine(name, theta, monkeypatch):
    monkeypatch.setattr("kaczmarz.study.measuring.lean.BATCH", 7)
    for A, b in systems():
        x, y = np.zeros((2, A.shape[1]), A.dtype)
        printed = reference.steps(name, A, b, x, row_norms_sq(A), theta, cases.stream(0))
        lean = named.generator(name, theta)(A, b, y, cases.stream(0))
        assert list(islice(lean, 40)) == [step.row for step in islice(printed, 40)]
        assert np.array_equal(x, y)


@everywhere
def test_mwrk_is_rgrk_where_nothing_ties(make_system, kind, complex_data):
    A, b = make_system(kind, complex_data)
    ours, compiled = (kaczmarz.solve(A, b, m, maxiter=25).x for m in (baselines.mwrk, "rgrk"))
    np.testing.assert_allclose(ours, compiled, atol=1e-10)


@everywhere
def test_cgls_has_the_iterates_of_lsqr(make_system, kind, complex_data):
    A, b = make_system(kind, complex_data)
    b = b + np.cos(np.arange(len(b)))
    for k, x in enumerate(iterates(baselines.cgls, A, b, 4), 1):
        np.testing.assert_allclose(x, lsqr(A, b, atol=0, btol=0, iter_lim=k)[0], atol=1e-9)


@everywhere
def test_fdbk_goes_nearest_to_the_solution_along_the_printed_direction(
    make_system, kind, complex_data
):
    A, b = make_system(kind, complex_data)
    points = iterates(baselines.fdbk, A, b, 5)
    rows = dense(A).any(axis=1)
    A, b = dense(A)[rows], b[rows]
    x_star, lengths = np.linalg.pinv(A, 1e-10) @ b, np.linalg.norm(A, axis=1)
    for x, after in zip([0 * x_star, *points], points, strict=False):
        r = b - A @ x
        total = np.linalg.norm(r) ** 2
        epsilon = (max(abs(r / lengths) ** 2) / total + 1 / np.linalg.norm(A) ** 2) / 2
        d = sum(
            r[i] * A[i].conj() for i in np.flatnonzero(abs(r / lengths) ** 2 >= epsilon * total)
        )
        np.testing.assert_allclose(after, x + d * np.vdot(d, x_star - x) / np.vdot(d, d), atol=1e-9)


@everywhere
@pytest.mark.parametrize("method", [baselines.rek, baselines.cgls])
def test_two_of_them_solve_least_squares(make_system, kind, complex_data, method):
    A, b = make_system(kind, complex_data)
    b = b + np.cos(np.arange(len(b)))
    x_star = np.linalg.pinv(dense(A), 1e-10) @ b
    assert kaczmarz.solve(A, b, method, x_star=x_star, res_tol=1e-12, maxiter=50_000).converged


@pytest.mark.parametrize("name", named.BASELINES)
def test_a_baseline_stays_at_the_solution(name):
    assert name not in kaczmarz.METHODS
    for A in np.eye(3), np.c_[np.random.default_rng(0).standard_normal((20, 2)), np.zeros(20)]:
        x, b = np.zeros(3), A @ [1, 2, 0]
        list(islice(named.BASELINES[name](A, b, x, cases.stream(0)), 600))
        np.testing.assert_allclose(x, [1, 2, 0], atol=1e-9)


@pytest.mark.parametrize("name", named.BASELINES)
@pytest.mark.parametrize("rank", [1, 5])
@pytest.mark.parametrize("scale", [1, 1e-12])
def test_a_baseline_stays_there_though_the_matrix_lacks_rank(name, rank, scale):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        A = scale * rng.standard_normal((100, rank)) @ rng.standard_normal((rank, 30))
        noise = scale * (seed % 2) * (name in ("rek", "cgls"))
        x, b = np.zeros(30), A @ rng.standard_normal(30) + noise * rng.standard_normal(100)
        list(islice(named.BASELINES[name](A, b, x, rng), 1000))
        np.testing.assert_allclose(x, np.linalg.pinv(A, 1e-10) @ b, atol=1e-9)


@pytest.mark.parametrize("axis", [0, 1])
def test_cgls_does_not_stop_short_on_a_badly_scaled_matrix(axis):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((40, 6))
    A *= np.expand_dims(np.geomspace(1, 1e7, A.shape[1 - axis]), axis)
    x, b = np.zeros(6), A @ np.ones(6)
    list(islice(baselines.cgls(A, b, x, rng), 500))
    np.testing.assert_allclose(x, 1, rtol=1e-7)
