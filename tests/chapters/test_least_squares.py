import numpy as np
import pandas as pd
import pytest

from kaczmarz import theory
from kaczmarz.chapters import least_squares
from kaczmarz.study.measuring.cases import Problem


def test_the_twins_share_their_solution():
    consistent, (A, b, x_star) = least_squares.gaussian_pair("60x5", 0).values()
    assert A @ x_star == pytest.approx(consistent.b)
    assert np.linalg.lstsq(A, b)[0] == pytest.approx(x_star)
    assert np.linalg.norm(b - A @ x_star) == pytest.approx(np.linalg.norm(consistent.b))
    with pytest.raises(ValueError, match="tall shape"):
        least_squares.gaussian_pair("5x60", 0)


def test_the_slack_of_a_case_worked_by_hand():
    # λ = 1, and A*b = (3, 4). The squared error falls from 13 to 9 to 0.
    problem = Problem(np.array([[1.0, 0], [0, 2], [0, 0]]), np.array([3.0, 2, 7]), np.r_[3.0, 1])
    path = least_squares.iterates(problem, "ggs", 1e-12, 10)
    assert path.tolist() == [[0, 0], [0, 1], [3, 1]]
    assert least_squares.slack(problem, path) == pytest.approx([(4 / 13) * (4 * 2), 1])


@pytest.mark.parametrize("kind", ["tall", "sparse"])
@pytest.mark.parametrize("complex_data", [False, True])
def test_ggs_meets_the_bound_and_the_control_does_not(make_system, kind, complex_data):
    A, b = make_system(kind, complex_data)
    b = b + np.cos(np.arange(len(b)))
    problem = Problem(A, b, theory.row_space(A).solve(b))
    ggs, control = least_squares.survey({kind: problem}, 1e-6, 500).itertuples()
    assert ggs.violations == 0 < control.violations
    columns = theory.check_theorem1(A.T.conj(), A.T.conj() @ b, maxiter=ggs.steps)
    assert ggs.slack == pytest.approx(np.prod(list(columns.slack_factors.values()), axis=0))


def test_each_count_is_the_first_step_that_meets_the_tolerance():
    runs = least_squares.on_gaussians(["80x10"], 2, 0, 1e-6, 10_000)
    assert len(runs) == 12 and runs["converged"].all()
    for row in runs.query("run == 0 and kind == 'inconsistent'").itertuples():
        short = least_squares.on_gaussians(["80x10"], 1, 0, 1e-6, row.iterations - 1)
        assert not short.query("method == @row.method")["converged"].any()


def test_outside_counts_are_compared_only_where_they_apply():
    runs = pd.DataFrame(
        {"problem": ["1000x50"] * 3 + ["9x3"] * 3, "iterations": [96, 106, 116] * 2}
    )
    runs = runs.assign(method="ggs", kind="consistent", converged=True)
    assert least_squares.against_outside(runs, 1e-6)["z"].to_dict() == {"1000x50": 2}
    assert least_squares.against_outside(runs, 1e-4).empty
    assert least_squares.against_outside(runs[:1], 1e-6).empty
    assert least_squares.against_outside(runs.assign(converged=runs.index != 2), 1e-6).empty


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [([120, 130] * 5, "agrees"), ([90, 100] * 5, "differs"), ([90, 100] * 2, "cannot tell")],
)
def test_an_outside_count_has_three_verdicts(counts, verdict):
    runs = pd.DataFrame({"iterations": counts})
    runs = runs.assign(problem="1000x50", method="ggs", kind="consistent", converged=True)
    assert least_squares.against_outside(runs, 1e-6)["verdict"].item() == verdict


def test_a_long_run_ends_at_the_tolerance_or_says_that_it_met_the_cap():
    A = np.array([[1, 1], [1, 1.01], [1, 0.99]])
    b = np.array([1.0, 2, 4])
    problem = Problem(A, b, np.linalg.lstsq(A, b)[0])
    last = least_squares.long_runs(problem, 0, 1e-6, 10**6).groupby("method").last()
    assert last["converged"].all() and last["iterations"]["ggs"] > 10_000
    assert last["over_least"].tolist() == pytest.approx([1] * 3, abs=1e-4)
    last = least_squares.long_runs(problem, 0, 1e-6, 500).groupby("method").last()
    assert last.loc[["ggs", "lsqr"], "iterations"].tolist() == [500, 10]
    assert last.loc[["ggs", "lsqr"], "converged"].tolist() == [False, True]
