"""The sweep over SKM's sample, and the rules by which its times are judged."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters import greed
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.runner import Call
from kaczmarz.study.measuring.settings import Protocol

DEFAULT = greed.DEFAULT


def solvers(m):
    return {("skm", s): Call("skm", sample=s) for s in (1, m - 1)} | {("gk", m): Call("gk")}


def test_the_sweep_runs_from_one_row_to_gk():
    runs = greed.run([cases.case("300x10")], solvers, Protocol(1), draws=3)
    steps = greed.medians(runs, "iterations")["300x10"]
    assert steps["skm", 1] > 3 * steps["gk", 300]
    assert steps["skm", 299] == pytest.approx(steps["gk", 300], rel=0.2)
    assert len(runs) == 9 and runs["converged"].all() and (runs["seconds"] > 0).all()


def test_a_cap_that_even_gk_meets_is_refused():
    with pytest.raises(ValueError, match="change maxiter"):
        greed.run([cases.case("300x10")], solvers, Protocol(1, maxiter=3), draws=1)


@pytest.mark.parametrize("kind", greed.KINDS)
def test_a_made_problem_has_the_solution_that_it_gives(kind):
    case = greed.made(kind, 0)
    A, b, x = case.draw(0, 0)
    np.testing.assert_allclose(A @ x, b, atol=1e-9)
    assert not np.array_equal(x, case.draw(0, 1).x_star)


def test_the_gain_is_the_mean_of_the_largest_square():
    squares = np.random.default_rng(0).standard_normal((20_000, 16)) ** 2
    assert greed.gain(16) == pytest.approx(squares.max(axis=1).mean(), rel=0.02)


def test_the_model_is_judged_by_counts_and_not_by_the_cap():
    misses = greed.misses(pd.Series({1: 100, 2: 100, 3: np.inf}))
    np.testing.assert_allclose(misses, [0, 1 - 1 / greed.gain(2), np.nan], atol=1e-9)


def test_only_gaussian_problems_are_taken_for_tall_gaussian_ones():
    problems = [cases.case("100x5"), cases.case("100x50"), greed.made("coherent", 0)]
    assert greed.gaussians(problems, aspect=10) == ["100x5"]


def timed(changes, capped=(), problem="100x5"):
    """Return median times on one problem: a second, unless `changes` says otherwise."""
    entries = [("skm", 1), ("skm", DEFAULT), ("skm", 50), ("cyclic", 0), ("shuffled", 0)]
    entries += [("gk", 100), ("rgrk", 100)]
    records = [(problem, *key, changes.get(key, 1.0), key not in capped) for key in entries]
    columns = ["problem", "method", "sample", "seconds", "converged"]
    return greed.medians(pd.DataFrame(records, columns=columns), "seconds")


def verdict(*costs):
    times = greed.by_method(pd.concat(costs))
    return greed.judge(greed.speedups(times, ["GK"], ["cyclic", "shuffled"]), level=1.2)


FAST, SLOW = {("gk", 100): 0.5}, {("gk", 100): 2.0}


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ([timed(FAST)], "holds"),
        ([timed(SLOW)], "fails"),
        ([timed({("gk", 100): 0.9})], "cannot tell"),
        ([timed(FAST | {("cyclic", 0): 0.1})], "fails"),
        ([timed(FAST), timed(SLOW, problem="200x5")], "fails"),
        ([timed(FAST), timed({}, problem="200x5")], "cannot tell"),
        ([timed(FAST, capped=[("cyclic", 0)])], "cannot tell"),
        ([timed({("cyclic", 0): 0.001}, capped=[("cyclic", 0)])], "cannot tell"),
    ],
)
def test_advice_holds_only_where_the_times_support_it(costs, expected):
    assert verdict(*costs) == expected


def test_advice_on_problems_that_were_not_run_is_not_judged():
    for problems in [], ["local"]:
        times = greed.by_method(timed(FAST)).reindex(problems)
        assert greed.judge(greed.speedups(times, ["GK"], ["cyclic"]), 1.2) == "cannot tell"


def test_a_sample_of_all_rows_counts_as_gk():
    times = greed.by_method(timed(FAST).drop(DEFAULT, level="sample"))
    assert times.loc["100x5", [f"SKM {DEFAULT}", "SKM 1"]].tolist() == [0.5, 1]


def test_the_default_is_the_middle_one_of_the_tied_samples():
    def best(changes):
        return greed.best_samples(greed.by_sample(timed(changes)), within=0.03)

    assert best({("skm", 50): 0.5}) == ([50], 50)
    assert best({("skm", 50): 0.99}) == ([1, DEFAULT, 50], DEFAULT)
    assert best({("skm", 1): 2}) == ([DEFAULT, 50], 50)


def test_a_capped_problem_has_no_say_in_the_default():
    sound = timed({("skm", 50): 0.5})
    both = pd.concat([sound, timed({("skm", 1): 0.001}, [("skm", 1)], problem="200x5")])
    assert greed.by_sample(both).equals(greed.by_sample(sound))


def test_a_capped_problem_leaves_a_methods_mean_unknown():
    both = pd.concat([timed({}), timed({}, [("cyclic", 0)], problem="200x5")])
    means = greed.summarized(greed.by_method(both)).loc["geometric mean"]
    assert means[["cyclic", "GK"]].tolist() == [np.inf, 1]
