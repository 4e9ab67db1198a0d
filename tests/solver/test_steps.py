"""Single steps and sampling frequencies, against cases worked by hand."""

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import solve


@pytest.fixture(params=[np.array, sp.csr_array], ids=["dense", "sparse"])
def store(request):
    return request.param


def test_one_step_is_the_projection(engine, store):
    # r = (5, 10): row 1, and x = 10/25 · (3, 4).
    result = solve(store([[1, 2], [3, 4]]), [5, 10], maxiter=1, engine=engine, trace=True)
    assert result.x == pytest.approx([1.2, 1.6])
    assert result.trace.residual_norms == pytest.approx([125**0.5, 0.6])
    assert (result.iterations, result.status) == (1, "maxiter")


def test_a_complex_step_moves_along_the_conjugate_row(engine, store, method):
    result = solve(store([[1, 1j]]), [2], method, engine=engine)
    assert result.x == pytest.approx([1, -1j])
    assert result.iterations == 1


def test_gk_takes_the_largest_residual_and_rgrk_the_longest_step(engine, store):
    A, b = store([[1, 0], [0, 3]]), [1, 2]
    assert solve(A, b, "gk", engine=engine, trace=True).trace.rows.tolist() == [1, 0]
    assert solve(A, b, "rgrk", engine=engine, trace=True).trace.rows.tolist() == [0, 1]


def test_gk_breaks_ties_by_length_and_then_by_index(engine, store):
    A = store(np.diag([3, 1, 2, 1, 1]))
    trace = solve(A, [6, -6, 6, 6, 5], engine=engine, trace=True).trace
    assert trace.rows.tolist() == [1, 3, 2, 0, 4]
    assert trace.set_sizes.tolist() == [4, 3, 2, 1, 1]


@pytest.mark.parametrize("trace", [True, False])
def test_ties_in_the_tournament_tree(engine, trace):
    lengths = np.tile([4.0, 1.0, 2.0], 100)
    result = solve(sp.diags_array(lengths), np.ones(300), maxiter=150, engine=engine, trace=trace)
    assert set(np.flatnonzero(result.x)) == set(np.argsort(lengths, kind="stable")[:150])


def test_a_near_tie_is_no_tie(engine, store):
    result = solve(store([[1, 0], [0, 2]]), [1, 1 + 2**-52], engine=engine, trace=True)
    assert result.trace.rows[0] == 1


def test_cyclic_skips_zero_rows_and_keeps_the_numbering(engine, store):
    A = store([[1, 0], [0, 0], [1, 1]])
    trace = solve(A, [1, 0, 3], "cyclic", maxiter=5, engine=engine, trace=True).trace
    assert trace.rows.tolist() == [0, 2, 0, 2, 0]


# For diag(1, 2, 1, 2) and b = (4, 7, 3, 1): |r|² = (16, 49, 9, 1), the squared distances are
# (16, 12.25, 9, 0.25), and ‖r‖²/‖A‖² = 7.5. The threshold is 11.75 at θ = ½ and 7.5 at θ = 0.
@pytest.mark.parametrize(
    ("method", "theta", "b", "weights"),
    [
        ("grk", None, [4, 7, 3, 1], [16, 49, 0, 0]),
        ("rgrk", 0, [4, 7, 3, 1], [16, 49, 9, 0]),
        ("rgrk", 1, [4, 7, 3, 1], [1, 0, 0, 0]),
        ("rgrk", 1, [1, 2, 0, 1], [1, 4, 0, 0]),
        ("gk-random", None, [2, -2, 1, 2], [4, 1, 0, 1]),
        ("rk", None, [4, 7, 3, 1], [1, 4, 1, 4]),
    ],
)
def test_sampling_frequencies(engine, method, theta, b, weights):
    A, rng, draws = np.diag([1, 2, 1, 2]), np.random.default_rng(1), 1000
    options = {"theta": theta, "maxiter": 1, "rng": rng, "engine": engine}
    seen = sum(solve(A, b, method, **options).x != 0 for _ in range(draws)) / draws
    p = np.divide(weights, sum(weights))
    assert (np.abs(seen - p) <= 4 * np.sqrt(p * (1 - p) / draws)).all()


@pytest.mark.parametrize(("b", "theta"), [([0.7, 0.7, 0.7], 0.5), ([6, 11], 1), ([0.1] * 3, 0)])
def test_rounding_never_empties_the_set(engine, b, theta):
    result = solve(np.eye(len(b)), b, "rgrk", theta=theta, rng=0, engine=engine)
    assert result.x == pytest.approx(b)
    assert result.iterations == len(b)


@pytest.mark.parametrize(("sample", "weights"), [(1, [1, 1, 1, 1]), (2, [2, 3, 1, 0])])
def test_skm_takes_the_largest_of_distinct_rows(engine, sample, weights):
    A, rng, draws = np.diag([1, 2, 1, 2]), np.random.default_rng(1), 1000
    options = {"sample": sample, "maxiter": 1, "rng": rng, "engine": engine}
    seen = sum(solve(A, [4, 7, 3, 1], "skm", **options).x != 0 for _ in range(draws)) / draws
    p = np.divide(weights, sum(weights))
    assert (np.abs(seen - p) <= 4 * np.sqrt(p * (1 - p) / draws)).all()


def test_skm_breaks_ties_as_gk_does(engine, store):
    A, options = store(np.diag([2, 1, 1, 1])), {"sample": 3, "maxiter": 1, "engine": engine}
    first = {solve(A, np.ones(4), "skm", rng=seed, **options).x.argmax() for seed in range(40)}
    assert first == {1, 2}


@pytest.mark.parametrize("sample", [330, 10**6])
def test_skm_on_all_rows_is_gk(make_system, engine, sample):
    A, b = make_system("tall")
    skm = solve(A, b, "skm", sample=sample, engine=engine)
    assert np.array_equal(skm.x, solve(A, b, "gk", engine=engine).x)


def test_shuffled_takes_each_sweep_in_a_new_order(make_system, engine):
    options = {"rtol": 0, "maxiter": 25 * 12, "rng": 0, "engine": engine, "trace": True}
    sweeps = solve(*make_system("wide"), "shuffled", **options).trace.rows.reshape(12, 25)
    assert (np.sort(sweeps) == np.arange(25)).all()
    assert len(set(map(tuple, sweeps))) == 12
