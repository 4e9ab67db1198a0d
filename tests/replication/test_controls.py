"""The tests of the counts, tried on papers that are wrong on purpose."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from kaczmarz.replication import controls, verdicts
from kaczmarz.replication.findings import counts
from kaczmarz.study.measuring import published


def held_out(runs):
    return controls.held_out(verdicts.summarize(runs), verdicts.ratios(runs))


def test_each_draw_is_judged_by_the_others():
    draws = pd.Series([10.0, 11, 12, 30, 1, 2, 3])
    z = verdicts.z_among_others(draws + 1, draws, list("aaaabbb"))
    assert (z[3], z[4]) == pytest.approx((20, -0.5 / np.sqrt(0.5)))


def test_the_controls(table_runs):
    runs = table_runs
    caught = controls.detection(runs, 3)
    false_alarms = caught.loc["none"]
    assert false_alarms.drop(("speed-ups", "pooled")).max() < 0.05
    # Four pooled tests raise one in 3% of papers. Of only 15, up to three may then do so.
    assert false_alarms["speed-ups", "pooled"] <= stats.binom.ppf(0.999, 15, 0.03) / 15
    singly = caught.loc[[f"GK {p}% too high" for p in (5, 10, 25)], ("GK's count", "Gaussian")]
    assert singly.iloc[0] < singly.iloc[1] < 0.9 < singly.iloc[2]
    assert caught.at["GK 5% too high", ("GK's count", "pooled")] > 0.9
    assert caught.loc["all 10% too high", "speed-ups"].equals(
        caught.loc["none", "speed-ups"].rename("all 10% too high")
    )
    assert controls.detection(runs.query("run < 2"), 3).empty


def test_our_own_means_scatter_by_one_deviation_but_not_by_that_of_single_runs(table_runs):
    found = controls.scatters(held_out(table_runs)).xs("ours", level="whose")
    for method in published.METHODS:
        assert found.at[(method, "all"), "low"] < 1 < found.at[(method, "all"), "high"]
    single = controls.scatters(held_out(table_runs.assign(mean_iterations=np.nan)))
    assert single.at[("grk", "tall", "ours"), "high"] < 0.5


def test_the_question_of_the_bands_gets_each_of_three_answers(table_runs):
    def answer(runs):
        return counts.named(runs, 3)["calibration_verdict"]

    assert answer(table_runs) == "holds"
    assert answer(table_runs.assign(mean_iterations=np.nan)) == "not reproduced"
    assert answer(table_runs.query("table == 1")) == "too scattered to judge"


def test_a_handful_of_draws_or_of_shapes_shows_no_drift(table_runs):
    doubled = table_runs.assign(iterations=2 * table_runs["iterations"])
    for part, expected in ("run >= 0", True), ("run < 5", False), ("table == 1", False):
        drift = verdicts.drift(verdicts.summarize(doubled.query(part)))
        assert drift.at["gk", "significant"] == expected


def test_a_mean_of_fewer_runs_is_not_held_against_the_band(table_runs):
    runs = table_runs.query("experiment != 'protocol' or run < 2")
    tested = held_out(runs).dropna()
    assert set(tested["figure"]) == {"gk", "rgrk", "rgrk/gk"}
    assert "sparse" not in set(tested.loc[tested["figure"] != "gk", "kind"])


def test_counts_that_a_seed_moves_together_are_noticed(table_runs):
    found = controls.one_seed(table_runs)
    assert found["one seed"] == pytest.approx(found["draws"], rel=0.4)
    together = 1 + 0.04 * (table_runs["run"] % 2) * (table_runs["experiment"] == "one seed")
    moved = controls.one_seed(table_runs.assign(iterations=table_runs["iterations"] * together))
    assert moved["one seed"] > 3 * moved["draws"]


def test_the_counts_go_together_on_wide_matrices_only(table_runs):
    found = controls.correlations(table_runs)["rgrk"]
    assert found["tall"] < 0.3 < 0.7 < found["wide"]
    runs = table_runs.query("problem == '50x1000'")
    expected = verdicts.drawn_counts(runs).corr().loc["gk", ["grk", "rgrk"]]
    assert controls.correlations(runs).loc["wide"].tolist() == pytest.approx(expected.tolist())
    assert controls.correlations(runs.query("experiment == 'protocol'")).empty


def test_a_drift_of_gk_alone_shows_in_the_speed_ups(table_runs):
    runs = table_runs

    def lean(factor, methods):
        factors = np.where(runs["method"].isin(methods), factor, 1)
        changed = {name: runs[name] * factors for name in ("iterations", "mean_iterations")}
        return verdicts.ratio_drift(verdicts.ratios(runs.assign(**changed)))["relative"]

    assert lean(1.1, published.METHODS).to_numpy() == pytest.approx(lean(1, []))
    assert (lean(1.1, ["gk"]) > 0.09).all()
