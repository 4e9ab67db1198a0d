"""The fit of the paper's own times."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters import published_times


def test_the_published_steps():
    steps = published_times.published_steps()
    by_hand = 1e6 * (0.1412 / 91 - 0.0766 / 91)
    assert steps.at["50x5000", "extra_rgrk"] == pytest.approx(by_hand)
    assert steps.loc[["50x5000", "Stranke94"], "entries"].tolist() == pytest.approx([2.5, 90e-5])
    assert set(steps.index[steps["late"]]) == {p for p in steps.index if "4000" in p or "5000" in p}


def test_the_fit_finds_known_terms_and_its_errors_are_their_spread():
    steps, rng = published_times.published_steps().query("table <= 8"), np.random.default_rng(0)
    exact = (200 + 50 * steps["rows"] + 80 * steps["entries"]) * 2.0 ** steps["late"]
    assert published_times.fit(steps.assign(t=exact), "t")["value"].tolist() == pytest.approx(
        [200, 50, 80, 2]
    )
    fits = [
        published_times.fit(steps.assign(t=exact * rng.lognormal(0, 0.15, 40)), "t")
        for _ in range(40)
    ]
    found = pd.concat(fits).groupby(level=0)
    assert (found["value"].std() / found["error"].mean()).between(0.7, 1.4).all()
    assert found["misfit"].mean().iloc[0] == pytest.approx(0.15, rel=0.15)


def test_a_fixed_cost_is_not_taken_for_a_pass():
    steps = published_times.published_steps().query("table <= 8")
    shares = published_times.shares(
        steps.assign(extra=300 * 2.0 ** steps["late"] + steps["table"] % 2), "extra"
    )
    assert shares.tolist() == pytest.approx([1, 0, 0], abs=0.01)


def test_the_three_fits_agree_only_where_there_is_no_jump():
    steps = published_times.published_steps()
    exact = 200 + 50 * steps["rows"] + 80 * steps["entries"]
    share = (80 * steps["entries"] / exact)[steps["table"] <= 8].mean()
    found = published_times.pass_by_model(
        steps.assign(extra_grk=exact, extra_rgrk=exact * 2.0 ** steps["late"])
    )
    assert found["GRK"].tolist() == pytest.approx([share] * 3)
    assert found["RGRK"].iloc[0] == pytest.approx(share)
    assert (found["RGRK"].iloc[1:] > share + 0.05).all()
