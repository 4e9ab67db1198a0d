"""Experiments that invite a false count, bound or speed-up, each with the right value."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.linalg
from scipy import sparse

from kaczmarz.study import Problem, compare, experiment
from kaczmarz.study.comparison import summary

ONCE = {"runs": 1, "draws": 0}


def greedy(A, b, x, rng, omega=1.0):
    while True:
        r = b - A @ x
        i = abs(r).argmax()
        x += omega * r[i] / (A[i] @ A[i]) * A[i]
        yield i


def sparse_kaczmarz(A, b, x, rng, shrink=5):
    z = np.zeros_like(x)
    while True:
        i = rng.integers(len(b))
        z += (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        x[:] = np.sign(z) * np.maximum(abs(z) - shrink, 0)
        yield i


def quantile_rk(A, b, x, rng):
    while True:
        r = b - A @ x
        i = rng.choice(np.flatnonzero(abs(r) <= np.quantile(abs(r), 0.7)))
        x += r[i] / (A[i] @ A[i]) * A[i]
        yield i


def block(A, b, x, rng, size=10, omega=1.0):
    while True:
        rows = rng.choice(len(b), size, replace=False)
        x += omega * np.linalg.lstsq(A[rows], b[rows] - A[rows] @ x)[0]
        yield rows


def test_a_planted_solution_ranks_sparse_recovery():
    def planted(rng):
        A, x = rng.standard_normal((50, 120)), np.zeros(120)
        x[[3, 40, 77]] = 1, -2, 1.5
        return Problem(A, A @ x, x)

    means = compare({"RK": "rk", "SRK": sparse_kaczmarz}, planted, maxiter=10_000, **ONCE)
    assert list(means["status"]) == ["capped", "converged"]


def test_the_true_solution_ranks_methods_on_corrupted_data():
    def corrupted(rng):
        A, x = rng.standard_normal((400, 10)), rng.standard_normal(10)
        b = A @ x
        b[:20] += 10 * rng.standard_normal(20)
        return Problem(A, b, x)

    means = compare({"REK": "rek", "QRK": quantile_rk}, corrupted, maxiter=3000, **ONCE)
    assert list(means["status"]) == ["capped", "converged"]


@pytest.mark.parametrize("form", ["matrix", "pair", "sparse", "problem"])
def test_a_function_may_refill_its_arrays(form):
    def draw(rng, arrays):
        A, b, x_star, x0 = arrays()
        for array in A.data if sparse.issparse(A) else A, x_star, x0:
            rng.standard_normal(out=array)
        b[:] = A @ x_star
        return {"pair": (A, b), "problem": Problem(A, b, x_star, x0)}.get(form, A)

    def new():
        store = sparse.csr_array if form == "sparse" else np.array
        return store(np.ones((200, 20))), np.empty(200), np.empty(20), np.empty(20)

    def counts(arrays):
        problems = {name: partial(draw, arrays=arrays) for name in "ab"}
        return experiment({"GK": "gk"}, problems, runs=2, draws=3, maxiter=500).runs["iterations"]

    kept = new()
    assert list(counts(lambda: kept)) == list(counts(new)) and counts(new).max() < 60


def test_a_cap_near_the_mean_gives_a_count_of_successes_and_no_bound():
    run = partial(experiment, {"GK": "gk", "RK": "rk"}, ["200x20"], runs=50, draws=0, seed=0)
    steps = run().runs.query("method == 'RK'")["iterations"]
    successes = (steps <= 320).sum()
    assert steps.mean() < 320 and 0 < successes < 50
    hasty, patient = run(maxiter=320), run(maxiter=320, give_up=False)
    for done in hasty, patient:
        column = done.layout(["200x20"]).iloc[:, 0]
        assert (column["IT", "RK"], column["IT", "GK / RK"]) == ("capped", "–")
    assert column["runs converged"].to_dict() == {"GK": "50 of 50", "RK": f"{successes} of 50"}
    rk = patient.means.iloc[1]
    assert (rk["runs_converged"], rk["runs"]) == (successes, 50) and np.isnan(rk["it"])
    assert hasty.means["runs"][1] == (steps > 320).argmax() + 1


@pytest.mark.parametrize(("runs", "draws", "where"), [(5, 100, "draws"), (100, 1, "protocol")])
def test_a_method_that_sometimes_diverges_has_no_speed_up(runs, draws, where):
    def unlucky(A, b, x, rng):
        yield from greedy(A, b, x, rng, omega=3 if rng.random() < 0.05 else 1)

    done = experiment({"RK": "rk", "new": unlucky}, ["60x8"], runs=runs, draws=draws, seed=1)
    assert set(done.runs.query("status == 'diverged'")["experiment"]) == {where}
    column = done.layout(["60x8"]).iloc[:, 0]
    assert "diverged" in column["IT", "new"]
    assert column["IT", "RK / new"] == column["CPU", "RK / new"] == "–"
    assert np.isnan(done.means["it_mean" if where == "draws" else "it"][1])
    assert done.speedups["speedup"].isna().all()
    assert done.interval_table("iterations")["over RK"].item().startswith("new diverged (")
    assert summary.factors(done.runs, "iterations")["new"].item() == np.inf


@pytest.mark.filterwarnings("ignore:CG on .*only upper bounds")
@pytest.mark.parametrize("every", [1, 4])
def test_steps_of_unlike_size_are_marked(every):
    methods = {"RK": "rk", "CG": "cgls", "five": partial(block, size=5), "ten": block}
    methods["new"] = partial(block, omega=1.1)
    options = {"every": every, "tolerance": 1e-20, "proposed": "new"}
    done = experiment(methods, ["200x20"], runs=1, draws=2, **options)
    np.testing.assert_array_equal(done.means["rows_per_step"], [1, np.nan, 5, 10, 10])
    column = done.layout(["200x20"]).iloc[:, 0]
    for rival in "RK", "CG", "five", "ten":
        in_steps = (
            column["IT", f"{rival} / new"],
            done.interval_table("iterations")[f"over {rival}"].item(),
        )
        assert ["not comparable" in text for text in in_steps] == [rival != "ten"] * 2
        assert float(column["CPU", f"{rival} / new"].removeprefix("≤ ")) > 0
    assert list(done.speedups.query("not comparable")["rival"]) == ["RK", "CG", "five"]
    figure = done.profile()
    assert [axes.get_title() for axes in figure.axes] == ["steps (not comparable)", "time"]
    plt.close(figure)


def test_a_method_may_stand_still():
    with pytest.warns(UserWarning, match="may only need more steps"):
        means = compare({"SRK": partial(sparse_kaczmarz, shrink=1e3)}, "20x50", maxiter=150, **ONCE)
    assert (means["status"][0], means["it"][0]) == ("capped", 150)


@pytest.mark.filterwarnings("error")
def test_a_slow_start_that_outlasts_the_trial_gets_no_warning():
    def late(A, b, x, rng):
        yield from [0] * 50
        yield from greedy(A, b, x, rng)

    assert compare({"late": late}, "9x3", **ONCE)["converged"][0]


@pytest.mark.parametrize(("first", "kind"), [(None, "no row"), ([0, 1], "block")])
def test_a_method_may_yield_rows_only_later(first, kind):
    def mixed(A, b, x, rng):
        yield first
        yield from greedy(A, b, x, rng)

    means = compare({"GK": "gk", "mixed": mixed}, "60x8", **ONCE)
    assert means["it"][1] == means["it"][0] + 1 and means["step"][1] == kind


def test_lapack_spoils_neither_the_input_nor_the_rivals():
    def factorizing(A, b, x, rng):
        scipy.linalg.qr(A.T, overwrite_a=True)
        yield from greedy(A, b, x, rng)

    A, b = np.array([[2.0, 1], [1, 3]]), np.array([3.0, 4])
    run = partial(compare, problems=(A, b), runs=3, draws=2, maxiter=200, measure="residual")
    with pytest.warns(UserWarning, match="method QR overwrote"):
        means = run({"QR": factorizing, "GK": "gk"})
    assert A.tolist() == [[2, 1], [1, 3]] and A.flags.writeable
    assert list(means["status"]) == ["capped", "converged"]
    assert means["it"][1] == run({"GK": "gk"})["it"][0]
