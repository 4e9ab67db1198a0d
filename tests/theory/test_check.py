from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from kaczmarz import solve, theory
from kaczmarz.replication.theorem import product_misfit
from kaczmarz.theory import check_exactly, check_theorem1


def test_the_factors_of_a_case_worked_by_hand():
    # λ = 1, m = 3. R_0 = {0, 1} with squared norms 1 and 4; then R_1 = {1}, R_2 = {2}.
    check = check_theorem1(np.diag([1, 2, 1]), [2, 2, 1])
    assert check.rows.tolist() == [0, 1, 2]
    assert check.errors == pytest.approx([6, 2, 1, 0])
    assert check.step_factors == pytest.approx([1 - 1 / 30, 1 - 1 / 8, 1 - 1 / 2])
    assert check.sharp_factors == pytest.approx([1 - 1 / 3, 1 - 1 / 8, 1 - 1 / 2])
    assert (check.alpha, check.beta, check.lambda_min) == pytest.approx((2, 5, 1))
    assert check.k_step_bounds == pytest.approx([6, 5.8, 5.8 * 0.95, 5.8 * 0.95**2])


def test_the_slack_of_that_case_is_the_product_of_its_factors():
    # The residuals are (2, 2, 1), (0, 2, 1) and (0, 0, 1), and the squared errors 6, 2 and 1.
    factors = check_theorem1(np.diag([1, 2, 1]), [2, 2, 1]).slack_factors
    assert factors["dynamic range"] == pytest.approx([3 * 4 / 9, 2 * 4 / 5, 2])
    assert factors["Rayleigh quotient"] == pytest.approx([9 / 6, 5 / 2, 1])
    assert factors["ties"] == pytest.approx([10, 1, 1])
    slack = [(4 / 6) * 30, (1 / 2) * 8, 1 * 2]
    assert np.prod(list(factors.values()), axis=0) == pytest.approx(slack)


@pytest.mark.parametrize("kind", ["tall", "wide", "deficient", "sparse"])
def test_the_product_is_the_slack_of_gk_and_of_no_other_rule(make_system, kind):
    A, b = make_system(kind, complex_data=True)
    assert product_misfit(check_theorem1(1e-90 * A, b, res_tol=1e-6)) < 1e-9
    farthest = check_theorem1(A, b, rule=lambda r, norms_sq: (abs(r) ** 2 / norms_sq).argmax())
    assert product_misfit(farthest) > 0.01


def test_the_factors_of_bai_and_wu():
    assert theory.rgrk_factor(1, [1, 4, 0]) == pytest.approx(1 - 1 / 4)
    assert theory.grk_factor(1, [1, 4]) == pytest.approx(1 - (1 / 4 + 1 / 5) / 2)
    assert theory.grk_factor(1, [1]) == theory.step_factor(1, 1, 1, [1]) == 0


@pytest.mark.parametrize("seed", range(120))
def test_the_theorem_on_random_small_systems(seed):
    rng = np.random.default_rng(seed)
    m, n, rank = rng.integers(1, 8, size=3)
    if seed % 3 == 0:
        A = rng.integers(-2, 3, (m, n)) + np.eye(m, n) * 3
    else:
        A = rng.standard_normal((m, rank)) @ rng.standard_normal((rank, n))
        A *= 10 ** rng.uniform(-2, 2, (m, 1))
    if seed % 2:
        A = A * np.exp(1j * rng.random(n))
    x0 = A.conj().T @ rng.standard_normal(m) if seed % 4 < 2 else None
    check = check_theorem1(A, A @ rng.integers(1, 4, n), x0, res_tol=0, maxiter=300)
    assert check.steps > 0
    assert check.holds
    assert not any(check.violations.values())


@pytest.mark.parametrize("seed", range(25))
def test_the_theorem_in_exact_arithmetic(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-1, 2, rng.integers(2, 5, size=2))
    A[0] = 1
    steps = check_exactly(A, A @ rng.integers(1, 3, A.shape[1]), steps=8)
    assert steps
    assert all(step.holds and step.holds_k_step and step.holds_sharper for step in steps)


@pytest.mark.parametrize(
    "form",
    [
        sp.csr_array,
        sp.coo_matrix,
        sp.dok_array,
        lambda A: [list(row) for row in np.array(A, np.float32)],
        lambda A: [list(row) for row in np.array(A, np.int8)],
        lambda A: np.array(A, np.longdouble),
    ],
)
def test_the_exact_check_takes_any_real_matrix(form):
    A, b = [[100, 3, 0], [0, 90, 7], [5, 0, 120]], [[1], [2], [3]]
    assert check_exactly(form(A), form(b), steps=6) == check_exactly(A, b, steps=6)


def test_the_exact_check_adds_repeated_entries_without_rounding():
    A = sp.coo_array(([1, 2.0**-60], ([0, 0], [0, 0])), shape=(1, 2))
    exact = [[1 + Fraction(1, 2**60), 0], [1, 1]]
    assert check_exactly(sp.vstack([A, sp.coo_array([[1, 1]])]), [1, 3]) == check_exactly(
        exact, [1, 3]
    )


def test_the_exact_check_refuses_to_fill_in_a_large_matrix():
    with pytest.raises(ValueError, match="too large"):
        check_exactly(sp.eye(10**5), np.ones(10**5))


def test_it_checks_the_steps_that_solve_takes(make_system):
    A, b = make_system("sparse", complex_data=True)
    check = check_theorem1(A, b)
    rows = solve(A, b, "gk", rtol=0, maxiter=check.steps, trace=True).trace.rows
    assert check.rows.tolist() == rows.tolist()


def test_it_stops_above_the_rounding_level(make_system):
    check = check_theorem1(*make_system("tall"), res_tol=0)
    assert check.stopped == "rounding level"
    assert 1e-24 < check.errors[-1] / check.errors[0] < 1e-12
    assert (check.allowances <= 4e-4 * check.errors[:-1]).all()


def test_edges():
    assert check_theorem1([[3, 4]], [5]).steps == 1
    assert check_theorem1([[1, 0], [0, 0], [1, 1]], [1, 0, 3]).rows[:2].tolist() == [2, 0]
    assert check_theorem1(np.eye(2), [0, 0]).errors.tolist() == [0]
    assert check_theorem1([[2, 1], [1, 3]], [0, 0], x0=[1, 1]).holds
    assert check_theorem1(1e-200 * np.eye(2), [1e-200, 2e-200]).errors == pytest.approx([5, 1, 0])


def test_a_wrong_rule_fails(make_system):
    def smallest_nonzero(r, norms_sq):
        return np.where(np.abs(r) > 1e-9, np.abs(r), np.inf).argmin()

    check = check_theorem1(*make_system("tall"), rule=smallest_nonzero, maxiter=50)
    assert not check.holds
    assert all(check.violations[bound] for bound in ("first step", "later steps", "k steps"))


def test_the_sharper_bound_is_attained_and_cannot_be_made_stronger():
    A, b = np.eye(4, dtype=int), [1, 1, 1, 1]
    assert check_theorem1(A, b).violations["sharper"] == 0
    assert check_theorem1(A, b, strength=1 + 1e-9).violations["sharper"] == 2
    assert all(step.holds_sharper for step in check_exactly(A, b))
    assert not check_exactly(A, b, strength="1.00000000000000000001")[0].holds_sharper


def test_a_bound_made_too_strong_fails(make_system):
    assert not check_theorem1(*make_system("wide"), strength=50).holds
    last = check_exactly([[1, 0], [1, 1]], [1, 3], strength=4)[-1]
    assert not (last.holds or last.holds_k_step)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[1, 0]], [1], [0, 1]), r"x0 is outside the range of A\*"),
        (([[1], [1]], [1, 2]), "consistent"),
        (([[1], [0]], [1, 2]), "consistent"),
        (([[0]], [0]), "A is zero"),
        ((sp.eye(10**5), np.ones(10**5)), "limit is m·n ≤ 25,000,000"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(ValueError, match=words):
        check_theorem1(*arguments)


def test_lambda_min_ignores_what_is_below_the_rank_tolerance():
    assert theory.lambda_min(np.diag([2, 1e-17])) == pytest.approx(4)
    assert theory.lambda_min(np.diag([2, 1e-12])) == pytest.approx(1e-24, abs=0)
