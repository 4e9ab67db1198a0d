"""Relaxation and bounds."""

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import solve


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
def test_a_step_is_relaxed_and_then_clipped(engine, method, store):
    # From the clipped start (1, 0), r = 25 and the plain step is (3, −4).
    options = {"maxiter": 1, "engine": engine, "omega": 0.5, "x0": [-7, 0]}
    x = solve(store([[3, -4]]), [28], method, bounds=([1, -1.5], None), **options).x
    assert x == pytest.approx([2.5, -1.5])


@pytest.mark.parametrize("options", [{"omega": 1.4}, {"bounds": (-0.8, 0.9)}, "vectors"], ids=str)
@pytest.mark.parametrize("kind", ["tall", "wide", "sparse", "tree"])
def test_the_engines_agree(make_system, method, kind, options):
    A, _ = make_system(kind)
    wave = np.cos(np.arange(A.shape[1]))
    if options == "vectors":
        options = {"omega": 0.7, "bounds": (wave - 0.2, np.where(wave > 0, wave, np.inf))}
    x_star = np.clip(wave, *options.get("bounds", (-1, 1)))
    options = options | {"rng": 5, "maxiter": 300, "trace": True, "x_star": x_star}
    slow, fast = (
        solve(A, A @ x_star, method, engine=engine, **options)
        for engine in ("reference", "compiled")
    )
    assert fast.trace.rows.tolist() == slow.trace.rows.tolist()
    assert fast.trace.errors == pytest.approx(slow.trace.errors, rel=1e-6)
    assert fast.x == pytest.approx(slow.x, abs=1e-9)


def test_a_relaxed_complex_run_converges(make_system, engine, method):
    A, b = make_system("tall", complex_data=True)
    result = solve(A, b, method, omega=0.6, rtol=1e-10, rng=0, engine=engine)
    assert result.x == pytest.approx(np.linalg.lstsq(A, b)[0])


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
def test_every_iterate_is_within_the_bounds(make_system, engine, method, scale):
    A, _ = make_system("wide")
    b, seen = scale * (A @ np.abs(np.cos(np.arange(70)))), []
    options = {"bounds": (0, scale), "rng": 0, "engine": engine, "callback": seen.append}
    assert solve(A, b, method, rtol=1e-3, **options).converged
    assert (np.min(seen), np.max(seen)) == (0, pytest.approx(scale, rel=0.2, abs=0))
    assert np.max(seen) <= scale


def test_bounds_that_exclude_the_solution_end_at_the_cap(engine, method):
    result = solve(np.eye(2), [1, -1], method, bounds=(0, None), maxiter=50, rng=0, engine=engine)
    assert (result.status, result.x[1]) == ("maxiter", 0)


def test_atol_stops_at_the_noise_level(make_system, engine):
    A, b = make_system("tall")
    noise = 0.1 * np.random.default_rng(1).standard_normal(len(b))
    options = {"rtol": 0, "atol": 1.1 * np.linalg.norm(noise), "maxiter": 5000, "engine": engine}
    assert solve(A, b + noise, "cyclic", omega=0.2, **options).converged
    assert not solve(A, b + noise, "cyclic", **options).converged


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        *(({"omega": w}, ValueError, r"omega must be in \(0, 2\)") for w in (0, 2, -1, np.nan)),
        ({"omega": "1"}, TypeError, "omega"),
        ({"bounds": 0}, TypeError, "bounds must be a pair"),
        ({"bounds": (0, 1, 2)}, ValueError, "bounds must be a pair"),
        ({"bounds": (1, 0)}, ValueError, "bounds cross: lower 1 is above upper 0"),
        ({"bounds": ([0, 2], 1)}, ValueError, "bounds cross at index 1"),
        ({"bounds": ([0], None)}, ValueError, "lower bound has shape .* length 2"),
        ({"bounds": (0, [1, np.nan])}, ValueError, "upper bound holds NaN"),
        ({"bounds": (np.inf, None)}, ValueError, "no x can meet"),
        ({"bounds": (1j, None)}, ValueError, "lower bound is complex"),
        ({"bounds": ("0", None)}, TypeError, "must hold numbers"),
        ({"bounds": (0, None), "b": [1j, 1]}, ValueError, "bounds need a real system"),
    ],
)
def test_bad_input_is_named(change, error, words):
    with pytest.raises(error, match=words):
        solve(**{"A": np.eye(2), "b": [1, 1]} | change)


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 1), (5, 20)],
        ((0, 1), (5, 20)),
        [[0, 1], [5, 20]],
        np.array([[0, 1], [5, 20]]),
        [(0, 5), (0, 5)],
        ([0, 5], [0, 7]),
    ],
)
def test_a_pair_for_each_of_two_unknowns_is_refused(pairs):
    with pytest.raises(ValueError, match=r"ambiguous.*np.array\(lower\)"):
        solve([[1, 1]], [12], bounds=pairs)
    lower, upper = np.array(pairs, float)
    x = solve([[1, 1]], [upper.sum()], bounds=(lower, upper)).x
    assert x == pytest.approx(upper, rel=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bounds", [(0, 5), ([0, 0], [5, 5]), ([0, 1], [5, 6]), (0, (4, 5))])
def test_vectors_of_two_bounds_are_taken(bounds):
    assert solve(np.eye(2), [1, 2], bounds=bounds).x.tolist() == [1, 2]
