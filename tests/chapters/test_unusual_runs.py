"""What the pages on the theorem, on convergence and on verifying make of unusual runs."""

import numpy as np
import pandas as pd
import pytest

from kaczmarz.chapters import convergence
from kaczmarz.replication import theorem, verify
from kaczmarz.study.measuring import cases
from kaczmarz.study.measuring.settings import Protocol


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
