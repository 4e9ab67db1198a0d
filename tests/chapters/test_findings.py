"""What the pages on the theorem, on convergence and on verifying make of unusual runs."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.build import chapters
from kaczmarz.chapters import convergence
from kaczmarz.locations import PACKAGE
from kaczmarz.replication import theorem, verify
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol
from kaczmarz.study.rendering import page


@pytest.fixture(scope="module")
def theorem_cells():
    """Return the cells that give the theorem page's answer, and that repeat it at the end."""
    notebook = chapters.plan(PACKAGE.parent / "book", "paper")["theorem"].notebook
    return [cell.source for cell in chapters.code(notebook) if "allowance >= 1" in cell.source]


@pytest.mark.parametrize(
    ("changes", "answer", "ending"),
    [
        ({}, "**Theorem 1 holds at every one", "Theorem 1 held"),
        ({"later steps": 2}, "fails our check", "do not confirm"),
        ({"allowance": 1.5}, "cannot tell", "could have hidden"),
        ({"sharper": 1}, "two identities number 1.", "Theorem 1 held"),
    ],
)
def test_the_answer_on_the_theorem_follows_the_runs(shown, theorem_cells, changes, answer, ending):
    survey, checks = theorem.survey([], 0, 0.5)
    for column, value in changes.items():
        survey.loc[0, column] = value
    names = {"page": page, "theorem": theorem, "missing": {}, "violations": 0}
    names |= {"survey": survey, "checks": checks}
    for cell in theorem_cells:
        exec(cell, names)
    assert answer in shown[0] and ending in shown[-2]


def test_a_tolerance_that_needs_no_step_is_refused():
    with pytest.raises(ValueError, match="below 1"):
        theorem.survey([], 0, 1.0)
    with pytest.raises(ValueError, match="below 1"):
        convergence.curves([cases.case("20x4")], Protocol(0, tolerance=1.0), 1)


@pytest.mark.parametrize(
    ("steps", "cell"),
    [([10, 20, np.nan], "20"), ([10, np.nan], "≥ 55"), ([10, np.nan, np.nan], "≥ 100")],
)
def test_a_median_is_a_bound_only_if_the_cap_affects_it(steps, cell):
    records = pd.DataFrame({"problem": "20x4", "method": "gk", "res": 0.1, "step": steps})
    assert convergence.steps_table(records.assign(maxiter=100)).loc["20×4", "GK"] == cell


def test_two_capped_runs_do_not_count_as_unchanged():
    found = [cases.case("20x4")]
    assert (verify.tie_sensitivity(found, Protocol(0), 2) == 0).all(axis=None)
    capped = verify.tie_sensitivity(found, Protocol(0, maxiter=2), 2)
    assert capped.shape == (1, 3) and capped.isna().all(axis=None)
