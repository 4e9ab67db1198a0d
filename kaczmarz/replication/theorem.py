"""Theorem 1 on many problems: whether it holds, and how tight it is."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

from .. import theory
from ..solver.linalg import Matrix, Vector, row_norms_sq
from ..study.measuring.cases import Case, stream
from ..study.measuring.progress import counted

CHECKS = ("first step", "later steps", "k steps", "sharper", "pythagoras", "last row")
#: The survey's column for each factor of the slack.
FACTORS = {"dynamic range": "dynamic_range", "Rayleigh quotient": "rayleigh", "ties": "tie_factor"}


def complex_cases(seed: int) -> list[Case]:
    """Return a tall, a wide and a rank-deficient complex Gaussian matrix."""
    rng = stream(seed, "complex")

    def draw(m: int, n: int) -> np.ndarray:
        return rng.standard_normal((m, n)) + 1j * rng.standard_normal((m, n))

    matrices = {
        "complex 400x40": draw(400, 40),
        "complex 40x400": draw(40, 400),
        "complex rank 20": draw(200, 20) @ draw(20, 100),
    }
    return [Case(name, A.shape, "complex", A) for name, A in matrices.items()]


def tied_systems() -> dict[str, tuple[np.ndarray, Vector]]:
    """Return systems whose residuals tie exactly, many at a time, even in floating point."""
    identity = np.eye(64)
    lengths = 2.0 ** (np.arange(64) % 4)
    cube = np.array(list(product([-1.0, 0.0, 1.0], repeat=4)))
    return {
        "identity": (identity, np.ones(64)),
        "mixed lengths": (np.diag(lengths), np.ones(64)),
        "Hadamard": (hadamard(64).astype(float), np.ones(64)),
        "repeated rows": (np.vstack([identity[:16, :16]] * 8), np.ones(128)),
        "all sign patterns": (cube, cube @ [1.0, 2.0, 0.0, 0.0]),
    }


def _systems(cases: Sequence[Case], seed: int) -> Iterator[tuple[str, str, str, Matrix, Vector]]:
    """Yield the family, name, fingerprint, A and b of each system in the survey."""
    families = {"gaussian": "Gaussian", "complex": "complex"}
    for case in counted([*cases, *complex_cases(seed)]):
        A, b, _ = case.draw(seed)
        family = families.get(case.source, "SuiteSparse")
        fingerprint = "drawn" if family == "complex" else case.fingerprint
        yield family, case.name, fingerprint, A, b
    for name, (A, b) in tied_systems().items():
        yield "large ties", name, "built", A, b


def decrease_ratios(check: theory.Theorem1Check, factors: Vector) -> Vector:
    """Return each step's actual decrease of the squared error, over the guaranteed one."""
    return (1 - check.errors[1:] / check.errors[:-1]) / (1 - factors)


def product_misfit(check: theory.Theorem1Check) -> float:
    """Return the largest relative gap between a step's slack and the product of its factors.

    The slack comes from the errors before and after the step, the factors from its residual.
    """
    product = np.prod(list(check.slack_factors.values()), axis=0)
    return float(np.abs(decrease_ratios(check, check.step_factors) / product - 1).max())


def survey(
    cases: Sequence[Case], seed: int, tolerance: float
) -> tuple[pd.DataFrame, dict[str, theory.Theorem1Check]]:
    """Check every step on the cases, on complex matrices and on systems with large ties."""
    if tolerance >= 1:
        raise ValueError("the tolerance must be below 1, or there is no step to check")
    records = []
    checks = {}
    for family, name, fingerprint, A, b in _systems(cases, seed):
        checks[name] = theory.check_theorem1(A, b, res_tol=tolerance)
        labels = {"family": family, "problem": name, "fingerprint": fingerprint}
        records.append(labels | _summary(checks[name], A))
    return pd.DataFrame(records), checks


def _summary(check: theory.Theorem1Check, A: Matrix) -> dict[str, object]:
    """Return what the survey records of one run: its violations, its slack and its factors."""
    m, n = A.shape
    lam = check.lambda_min
    norms_sq = row_norms_sq(A)
    shortest = norms_sq[norms_sq > 0].min()
    allowance_shares = check.allowances / check.errors[:-1] / (1 - check.step_factors)
    of_rgrk = theory.rgrk_factor(lam, norms_sq)
    return {
        "steps": check.steps,
        **check.violations,
        "slack": np.median(decrease_ratios(check, check.step_factors)),
        "sharp_slack": np.median(decrease_ratios(check, check.sharp_factors)),
        "allowance": allowance_shares.max(),
        "alpha": check.alpha,
        "beta_over_shortest": check.beta / shortest,
        "gk_factor": 1 - lam / (check.alpha * check.beta * (m - 1)),
        "range_low": 1 - lam / (shortest * (m - 1)),
        "range_high": 1 - lam / (m * norms_sq.sum() * (m - 1)),
        "grk_factor": theory.grk_factor(lam, norms_sq),
        "rgrk_factor": of_rgrk,
        # The later steps at which GK is guaranteed less than RGRK is, by more than rounding.
        "behind_rgrk": int((1 - check.step_factors[1:] < (1 - of_rgrk) * (1 - 1e-9)).sum()),
        "m": m,
        "n": n,
        "product_misfit": product_misfit(check),
        **{FACTORS[name]: np.median(values) for name, values in check.slack_factors.items()},
    }


def exact_survey(seed: int, systems: int, steps: int) -> pd.DataFrame:
    """Check small random integer systems in rational arithmetic."""
    records = []
    for number in range(systems):
        A, b = _integer_system(stream(seed, "exact", number))
        taken = theory.check_exactly(A, b, steps)
        tied = sum(len(step.tied) > 1 for step in taken)
        held = sum(step.holds and step.holds_k_step and step.holds_sharper for step in taken)
        records.append((f"system {number}", len(taken), tied, len(taken) - held))
    return pd.DataFrame(records, columns=["problem", "steps", "tied", "violations"])


def _integer_system(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Draw a small consistent system of integers, with a b that is not zero."""
    m = rng.integers(2, 7)
    n = rng.integers(2, 5)
    while True:
        A = rng.integers(-2, 3, (m, n))
        b = A @ rng.integers(-2, 3, n)
        if b.any():
            return A, b


def attained_table(m: int) -> pd.DataFrame:
    """Tabulate, in exact fractions, the actual and the guaranteed factors for I x = (1, …, 1)."""
    cells = {}
    error_before = Fraction(m)
    for k, step in enumerate(theory.check_exactly(np.eye(m, dtype=int), [1] * m)):
        tied = len(step.tied)
        p = m if k == 0 else m - 1
        cells[f"step {k}"] = {
            "rows tied": tied,
            "actual factor": step.error / error_before,
            "sharper bound": 1 - Fraction(1, p),
            "Theorem 1": 1 - Fraction(1, tied * tied * p),
        }
        error_before = step.error
    return pd.DataFrame(cells).T.astype(str)


def smallest_nonzero_residual(r: Vector, norms_sq: Vector) -> int:
    """A rule that is wrong on purpose."""
    size = np.abs(r)
    return int(np.where(size > 1e-9 * size.max(), size, np.inf).argmin())
