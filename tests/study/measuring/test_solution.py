"""A†b on badly scaled matrices, held against exact arithmetic."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from kaczmarz import theory
from kaczmarz.study import experiment
from kaczmarz.study.measuring import solution
from kaczmarz.study.measuring.solution import Pseudoinverse

pytestmark = pytest.mark.filterwarnings("error")
fractions = np.vectorize(Fraction, otypes=[object])


def eliminate(G, y):
    """Solve a positive definite system in fractions."""
    rows = np.column_stack([G, y])
    for k in range(len(y)):
        pivot = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return rows[:, -1]


def exact(A, b):
    """Return A†b for a matrix of full rank."""
    A, b = fractions(A), fractions(b)
    tall = A.shape[0] >= A.shape[1]
    return (eliminate(A.T @ A, A.T @ b) if tall else A.T @ eliminate(A @ A.T, b)).astype(float)


def scaled_system(rng, decades):
    m, n = [(9, 4), (4, 9), (5, 5)][rng.integers(3)]
    A = rng.standard_normal((m, n)) * (np.eye(m, n) + (rng.random((m, n)) < rng.choice([0.4, 1])))
    b = A @ rng.standard_normal(n) + rng.choice([0, 0.1]) * rng.standard_normal(m)
    on_rows, on_columns = [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
    rows = 10 ** rng.uniform(0, decades * on_rows, m)
    columns = 10 ** rng.uniform(0, decades * on_columns, n)
    A = rows[:, None] * A * columns
    if rng.random() < 0.7:
        return A, rows * b, [exact(A, rows * b)]
    z = rng.standard_normal(n)  # A†b may rest on the rounding of A z, and then z is as right
    return A, A @ z, [exact(A, A @ z), *[z] * (m >= n)]


@pytest.mark.parametrize(("decades", "least_solved"), [(6, 57), (12, 45), (24, 30)])
def test_the_solution_is_right_or_refused(decades, least_solved):
    rng, outcomes = np.random.default_rng(decades), Counter()
    for _ in range(60):
        A, b, answers = scaled_system(rng, decades)
        try:
            x = Pseudoinverse(A, "A")(b)
        except ValueError:
            continue
        outcomes[
            min(np.linalg.norm(x - right) for right in answers) <= 1e-5 * np.linalg.norm(x)
        ] += 1
    assert outcomes[True] >= least_solved and not outcomes[False]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_large_entry_hides_no_unknown(form):
    problem = form([[1e20, 0], [0, 1], [0, 1]]), [1e20, 1, 3]
    done = experiment({"GK": "gk"}, {"p": problem}, runs=1, draws=0, maxiter=50)
    assert done.means["status"].item() == "capped"  # x₂ jumps between 1 and 3, and x⋆ is (1, 2)
    assert done.runs["res"].item() == pytest.approx(1 / 5)


@pytest.mark.parametrize("by_lsqr", [False, True])
def test_very_large_rows_do_not_truncate_the_solution(by_lsqr, monkeypatch):
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((200, 20)), rng.standard_normal(20)
    A[:5] *= 1e14
    if by_lsqr:
        monkeypatch.setattr(solution, "DENSIFIED", 0)
        monkeypatch.setattr(theory, "row_space", None)
    done = experiment({"m": "mwrk"}, {"p": (sparse.csr_array(A), A @ x)}, runs=1, draws=0)
    assert done.means["converged"].item()
    assert np.linalg.norm(done.x["p", "m"] - x) <= 1e-3 * np.linalg.norm(x)


def test_scaling_does_not_change_which_solution_is_least():
    A = np.array([[1e8, 1, 0], [2e8, 2, 0], [0, 0, 1e-3]]) * 1j
    x = Pseudoinverse(A, "A")(A @ [0, 1e8, 5])
    np.testing.assert_allclose(x, [1, 1e-8, 5], atol=1e-9)


def test_a_solution_that_scaling_cannot_save_is_refused():
    A = np.array([[1e20, 1e20], [1e20, 1e20], [1, -1]])
    with pytest.raises(ValueError, match=r"of p differ so much.*Problem\(A, b, x_star\)"):
        experiment({"GK": "gk"}, {"p": (A, [1e20, 2e20, 1])}, runs=1, draws=0)
