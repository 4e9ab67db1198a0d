"""The sentences of the opening page follow the results."""

import pytest

from kaczmarz.replication import overview
from kaczmarz.study.rendering.numbers import Values
from kaczmarz.study.storage import archive


@pytest.fixture
def results():
    return {name: archive.load(name) for name in overview.RESULTS}


def test_the_abstract_of_the_reference_results(results):
    found = overview.Overview(results)
    assert found.lacking() == ""
    for words in ("counts reproduce", "holds on every step", "depends on the code", "slows down"):
        assert words in found.abstract()
    assert "https://arxiv.org/abs/2004.02062" in found.abstract()
    assert max(len(paragraph.split()) for paragraph in found.abstract().split("\n\n")) < 90
    numbered = (found.claims["part"] != "observations").sum()
    assert f"We checked {numbered} statements" in found.tally()
    assert found.corrections()["minor"].is_monotonic_increasing
    assert not found.corrections()["claim"].str.contains("less time").any()


def test_other_results_give_other_findings(results):
    results["runs-wide"]["iterations"] *= 2
    results["theorem-exact"].loc[0, "violations"] = 3
    results["runs-timing"]["seconds"] = 1.0
    results["scaled-rows"] = results["scaled-rows"].assign(iterations=100, converged=True)
    found = overview.Overview(results)
    for words in ("do not reproduce", "found 3 violations", "GRK, the two are about", "None of"):
        assert words in found.abstract()
    assert "We found 3 violations" in found.theorem()
    assert "slows down" not in found.abstract()
    assert "median factor of 1.0 on the tall" in found.row_lengths()


def test_other_settings_leave_nothing_to_compare(results):
    results["runs-timing"]["tolerance"] = 1e-3
    assert "timed" in overview.Overview(results).lacking()
    for name in ("runs-tall", "runs-wide", "runs-sparse"):
        results[name]["tolerance"] = 1e-3
    found = overview.Overview(results)
    assert "counts" in found.lacking()
    assert "cannot tell whether the published step counts" in found.abstract()
    assert "GRK" not in found.time_in_short()


def test_a_sentence_needs_all_its_values_and_a_name_must_be_known():
    values = Values(known="3", missing=None)
    assert values.sentences(["It is {known}.", "It is {known} or {missing}.", False]) == "It is 3."
    with pytest.raises(KeyError, match="knwon"):
        values.fill("It is {knwon}.")
