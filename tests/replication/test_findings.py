"""The named findings follow the results."""

import pandas as pd
import pytest

from kaczmarz.replication import verdicts
from kaczmarz.replication.findings import counts, matrices, theory
from kaczmarz.study.rendering.numbers import Values, span
from kaczmarz.study.storage import archive


@pytest.mark.parametrize(
    ("name", "changes", "verdict"),
    [
        ("theorem", {}, "holds"),
        ("theorem", {"sharper": 1}, "holds"),
        ("theorem", {"later steps": 2}, "not reproduced"),
        ("theorem-exact", {"violations": 1}, "not reproduced"),
        ("theorem", {"allowance": 1.5}, "too scattered to judge"),
        ("theorem", {"allowance": 1.5, "k steps": 1}, "not reproduced"),
    ],
)
def test_the_theorem_has_three_outcomes(name, changes, verdict):
    results = {name: archive.load(name) for name in ("theorem", "theorem-exact")}
    for column, value in changes.items():
        results[name].loc[0, column] = value
    found = theory.named(*results.values())
    assert (found["theorem_verdict"], found["theorem_holds"]) == (verdict, verdict == "holds")


def test_a_narrower_band_changes_the_words_with_the_verdicts(table_runs):
    inside = (verdicts.summarize(table_runs)["z"].abs() <= 2).sum()
    found = counts.named(table_runs, 2.0)
    assert found.fill("{counts_agreeing} within {band}") == (
        f"{inside} of the 150 within two standard deviations"
    )
    assert 5 < float(found["counts_by_chance"]) < 10
    assert not found["counts_agree"]


def test_wrong_counts_and_too_few_draws_get_different_verdicts(table_runs):
    def verdict(runs):
        return counts.agreement(verdicts.summarize(runs), "counts")["counts_verdict"]

    doubled = table_runs.assign(iterations=2 * table_runs["iterations"])
    assert verdict(table_runs) == "holds"
    assert verdict(doubled) == "not reproduced"
    assert verdict(doubled.query("run < 5")) == "too scattered to judge"
    assert verdict(doubled.assign(tolerance=1e-3)) == "not run"


def test_the_heads_of_the_sparse_tables_are_judged_by_the_matrices():
    facts = archive.load("matrices")
    assert matrices.named(facts)["table_9_ranks"].startswith("ch7-8-b1 has rank 55 of 56 and")
    facts.loc[facts["problem"] == "Trec8", "cond"] = 27
    found = matrices.named(facts)
    assert (found["matrices_verdict"], found["matrices_unfitting"]) == ("not reproduced", "Trec8")
    assert matrices.named(facts.assign(source="missing"))["table_9_verdict"] == "not run"


def test_a_sentence_needs_all_its_values_and_a_name_must_be_known():
    values = Values(known="3", missing=None)
    assert values.sentences(["It is {known}.", "It is {known} or {missing}.", False]) == "It is 3."
    with pytest.raises(KeyError, match="knwon"):
        values.fill("It is {knwon}.")


def test_a_range_whose_ends_round_alike_is_one_figure():
    assert [span(pd.Series([26.1, 26.4]), digits) for digits in (0, 1)] == ["26", "26.1 to 26.4"]
