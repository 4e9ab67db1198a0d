"""The sweep over SKM's sample, and the prose that is derived from it."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters.greed import advice, costs, presentation, sweep
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol


def test_the_sweep_runs_from_one_row_to_gk():
    runs = sweep.run([cases.case("300x10")], Protocol(1), [299, 300, 5000], draws=3)
    steps = costs.medians(runs)["iterations"]["300x10"]
    assert list(steps["skm"].index) == sorted({1, sweep.DEFAULT, 299})
    assert steps["skm", 1] > 3 * steps["gk", 300]
    assert steps["skm", 299] == pytest.approx(steps["gk", 300], rel=0.2)
    assert runs["converged"].all() and (runs["seconds"] > 0).all()


@pytest.mark.parametrize("kind", sweep.KINDS)
def test_a_made_problem_has_the_solution_that_it_gives(kind):
    case = sweep.made(kind, 0)
    A, b, x = case.draw(0, 0)
    np.testing.assert_allclose(A @ x, b, atol=1e-9)
    assert not np.array_equal(x, case.draw(0, 1).x_star)


def test_the_gain_is_the_mean_of_the_largest_square():
    squares = np.random.default_rng(0).standard_normal((20_000, 16)) ** 2
    assert sweep.gain(16) == pytest.approx(squares.max(axis=1).mean(), rel=0.02)


def timed(changes):
    """Return runs on one tall problem that take a second, unless `changes` says otherwise."""
    entries = [("skm", 1), ("skm", sweep.DEFAULT), ("skm", 50), ("cyclic", 0), ("shuffled", 0)]
    entries += [("gk", 100), ("rgrk", 100)]
    records = [(*entry, changes.get(entry, 1.0)) for entry in entries]
    return pd.DataFrame(records, columns=["method", "sample", "seconds"]).assign(
        problem="100x5", source="gaussian", iterations=10, converged=True
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({("gk", 100): 0.1}, "Be greedy"),
        ({("cyclic", 0): 9.0}, "9.0 times as fast as cyclic"),
        ({("gk", 100): 5.0}, "beat GK on 100×5 (5.0 times)"),
    ],
)
def test_advice_is_given_only_where_the_times_support_it(changes, words):
    assert words in advice.advice(timed(changes))
    assert words not in advice.advice(timed({}))


def test_scaling_is_advised_only_if_rgrk_wins_on_the_scaled_problem():
    def on_scaled(changes):
        return advice.advice(timed(changes).assign(problem="scaled", source="constructed"))

    assert "RGRK was 4.0 times as fast as GK" in on_scaled({("rgrk", 100): 0.25})
    assert "scale them" not in on_scaled({})
    assert "scale them" not in advice.advice(timed({("rgrk", 100): 0.25}))


def test_the_model_is_judged_on_tall_gaussian_problems_alone():
    runs = timed({})  # every sample takes the same steps, so the model is off by its whole gain
    assert f"within {1 - 1 / sweep.gain(sweep.DEFAULT):.0%} of" in advice.steps_findings(runs)
    assert "model" not in advice.steps_findings(runs.assign(problem="100x50"))


def test_the_default_is_judged_by_the_rule():
    assert "picks 50." in advice.default_findings(timed({("skm", 50): 0.5}))
    assert f"picks {sweep.DEFAULT}." in advice.default_findings(timed({("skm", 50): 0.99}))


def test_a_run_at_the_cap_is_no_fast_run():
    runs = timed({("cyclic", 0): 0.001})
    runs.loc[runs["method"] == "cyclic", "converged"] = False
    assert presentation.times_table(runs).loc["100×5", "cyclic"] == "cap"
    assert "met the cap" in advice.cautions(runs, {})[0]
    assert 'Start with `"cyclic"`' not in advice.advice(runs)


def capped(runs, *methods):
    return runs.assign(converged=runs["converged"] & ~runs["method"].isin(methods))


def test_nothing_is_concluded_from_a_method_that_met_the_cap():
    runs = capped(timed({("shuffled", 0): 0.001}), "shuffled", "skm")
    assert "cannot tell" in advice.time_findings(runs)
    assert advice.steps_findings(runs) == ""
    assert "nothing to advise" in advice.advice(runs)
    assert "nothing to judge" in advice.default_findings(runs)


def test_a_capped_problem_leaves_the_findings_on_the_others_as_they_are():
    sound = timed({("gk", 100): 0.1})
    both = pd.concat([sound, capped(sound, "shuffled", "skm").assign(problem="200x5")])
    for finding in advice.time_findings, advice.default_findings, advice.advice:
        assert finding(both.reset_index(drop=True)) == finding(sound)


def test_a_few_rows_are_named_as_the_cause_only_on_a_problem_that_has_them():
    runs = timed({("gk", 100): 0.1})
    assert "sits in a few rows" not in advice.advice(runs)
    assert "sits in a few rows" in advice.advice(runs.assign(problem="local", source="constructed"))


def test_a_cap_that_even_gk_meets_is_refused():
    with pytest.raises(ValueError, match="change maxiter"):
        sweep.run([cases.case("300x10")], Protocol(1, maxiter=3), [2], draws=1)
