"""The traced runs on scaled rows: the example, and the verdicts on the two bounds."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from kaczmarz import theory
from kaczmarz.replication import row_choice, scaled_bounds
from kaczmarz.replication.findings import scaling
from kaczmarz.replication.scale import HOLDS, NOT_REPRODUCED, UNDECIDED
from kaczmarz.replication.scaled_bounds import Ledger
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol
from kaczmarz.theory.unit_rows import UnitRows, unevenness


@pytest.mark.parametrize("p", [2, 10, 1000])
def test_the_example_in_exact_arithmetic(p):
    A, b, x_star = scaled_bounds.three_rows(p)
    steps = theory.check_exactly(A, b, steps=6)
    assert [step.row for step in steps] == [0, 1] * 3
    assert steps[5].error / steps[4].error == Fraction(p**2 - 1, p**2 + 1) ** 2
    res = [float(step.error / 2) for step in steps]
    assert scaled_bounds.closed_form("gk", p, 6) == pytest.approx([1, *res])

    unit, removed = UnitRows(A, x_star), 4 * p**2 / (p**2 + 1) ** 2
    assert unevenness(A) ** 2 == pytest.approx(p**2 + 1)
    assert unit.lambda_min == pytest.approx((p**2 + 3) / (p**2 + 1))
    assert unit.condition < np.sqrt(2)
    assert 4 < removed / (unit.lambda_min / (2 * (p**2 + 1))) < 8
    assert 1 < removed / (1 - theory.step_factor(theory.lambda_min(A), 3, 1, [p**2 + 1])) < 8 / 3


def test_the_example_follows_its_closed_form_and_no_other(monkeypatch):
    def found():
        return scaling.of_zigzag(scaled_bounds.zigzag([10], Protocol(1), Ledger()))

    assert found()["table_of_zigzag"] == [["10", "324", "4", "4"]]
    assert (found()["zigzag_follows_formula"], found()["zigzag_control"]) == (True, "323")
    right = scaled_bounds.closed_form
    monkeypatch.setattr(scaled_bounds, "closed_form", lambda m, p, k: right(m, p + 1e-3, k))
    assert not found()["zigzag_follows_formula"]


def test_a_capped_zigzag_is_no_count():
    runs = scaled_bounds.zigzag([10], Protocol(1, maxiter=50), Ledger())
    assert scaling.of_zigzag(runs)["zigzag_gk_steps"] == "at least 50"


def test_scaling_changes_the_path_of_gk_and_not_of_rgrk():
    runs = scaled_bounds.whole_runs(cases.case("60x8"), Protocol(1), [3.0], 3, ledger := Ledger())
    same = runs.query("decades > 0").groupby("method")["same_path"].sum()
    assert (same["gk"], same["rgrk"]) == (0, 3)
    assert ledger.totals()["steps"].sum() == runs["iterations"].sum()


def test_every_step_of_the_census_is_checked_despite_zero_rows():
    A = np.array([[0.0, 0, 0], [2, 1, 0], [0, 0, 0], [1, 3, 1], [0, 1, 2]])
    problems = [cases.Case("gaps", A.shape, "own", A), cases.case("8x60")]
    census = row_choice.census(problems, Protocol(1), ledger := Ledger())
    assert ledger.totals()["steps"].tolist() == census["steps"].tolist()
    assert scaling.of_bound(ledger.totals())["bound_holds"]


def verdicts():
    checks = scaled_bounds.first_steps([cases.case("8x60")], Protocol(1), [3.0], ledger := Ledger())
    bound = scaling.of_bound(ledger.totals())["bound_verdict"]
    return bound, scaling.of_theorem(checks)["scaled_theorem_verdict"]


def test_both_checks_can_fail(monkeypatch):
    assert verdicts() == (HOLDS, HOLDS)
    monkeypatch.setattr(scaled_bounds, "loss", lambda method, A: 1.0)
    assert verdicts() == (NOT_REPRODUCED, HOLDS)
    check = theory.check_theorem1
    monkeypatch.setattr(theory, "check_theorem1", lambda *a, **k: check(*a, **k, strength=50))
    assert verdicts() == (NOT_REPRODUCED, NOT_REPRODUCED)


@pytest.mark.parametrize(("steps", "undecided"), [(9, 1), (0, 0)])
def test_too_little_evidence_is_no_verdict(steps, undecided):
    found = {"steps": steps, "violations": 0, "undecided": undecided, "least_slack": 0.999}
    checks = pd.DataFrame([found | {"decades": 1.0, "kind": "tall", "unevenness": 10}])
    assert scaling.of_bound(checks)["bound_verdict"] == UNDECIDED
    assert scaling.of_theorem(checks)["scaled_theorem_verdict"] == UNDECIDED
