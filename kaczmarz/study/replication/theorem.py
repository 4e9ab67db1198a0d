"""Theorem 1 on many problems, and the figures that show how tight it is."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

from ... import theory
from ...linalg import Matrix, Vector, row_norms_sq
from ..measuring.cases import Case, stream
from ..measuring.progress import counted
from ..rendering import plots, style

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
    identity, lengths = np.eye(64), 2.0 ** (np.arange(64) % 4)
    cube = np.array(list(product([-1.0, 0.0, 1.0], repeat=4)))
    return {
        "identity": (identity, np.ones(64)),
        "mixed lengths": (np.diag(lengths), np.ones(64)),
        "Hadamard": (hadamard(64).astype(float), np.ones(64)),
        "repeated rows": (np.vstack([identity[:16, :16]] * 8), np.ones(128)),
        "all sign patterns": (cube, cube @ [1.0, 2.0, 0.0, 0.0]),
    }


def _systems(cases: Sequence[Case], seed: int) -> Iterator[tuple[str, str, str, Matrix, Vector]]:
    families = {"gaussian": "Gaussian", "complex": "complex"}
    for case in counted([*cases, *complex_cases(seed)]):
        A, b, _ = case.draw(seed)
        family = families.get(case.source, "SuiteSparse")
        yield family, case.name, "drawn" if family == "complex" else case.fingerprint, A, b
    for name, (A, b) in tied_systems().items():
        yield "large ties", name, "built", A, b


def decrease_ratios(check: theory.Theorem1Check, factors: Vector) -> Vector:
    """Return each step's real decrease of the squared error, over the guaranteed one."""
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
    rows, checks = [], {}
    for family, name, fingerprint, A, b in _systems(cases, seed):
        check = checks[name] = theory.check_theorem1(A, b, res_tol=tolerance)
        lam, m, norms_sq = check.lambda_min, len(b), row_norms_sq(A)
        shortest = norms_sq[norms_sq > 0].min()
        rows.append(
            {"family": family, "problem": name, "fingerprint": fingerprint, "steps": check.steps}
            | check.violations
            | {
                "slack": np.median(decrease_ratios(check, check.step_factors)),
                "sharp_slack": np.median(decrease_ratios(check, check.sharp_factors)),
                "allowance": np.max(
                    check.allowances / check.errors[:-1] / (1 - check.step_factors)
                ),
                "alpha": check.alpha,
                "beta_over_shortest": check.beta / shortest,
                "gk_factor": 1 - lam / (check.alpha * check.beta * (m - 1)),
                "range_low": 1 - lam / (shortest * (m - 1)),
                "range_high": 1 - lam / (m * norms_sq.sum() * (m - 1)),
                "grk_factor": theory.grk_factor(lam, norms_sq),
                "rgrk_factor": theory.rgrk_factor(lam, norms_sq),
                "m": m,
                "n": A.shape[1],
                "product_misfit": product_misfit(check),
            }
            | {FACTORS[factor]: np.median(steps) for factor, steps in check.slack_factors.items()}
        )
    return pd.DataFrame(rows), checks


def survey_table(records: pd.DataFrame) -> pd.DataFrame:
    """Count problems, steps and violations in each family."""
    families = records.assign(problems=1).groupby("family", sort=False)
    counts = families[["problems", "steps", *CHECKS]].sum()
    counts.loc["all"] = counts.sum()
    blocks = ["checked"] * 2 + ["violations"] * len(CHECKS)
    counts.columns = pd.MultiIndex.from_arrays([blocks, counts.columns.str.replace("pyth", "Pyth")])
    return counts.map("{:,}".format)


def slack_table(records: pd.DataFrame) -> pd.DataFrame:
    """Give the slack and its factors in each family, with tall and wide Gaussians apart."""
    form = np.where(records["m"] >= records["n"], "tall Gaussian", "wide Gaussian")
    families = records.groupby(
        records["family"].where(records["family"] != "Gaussian", form), sort=False
    )
    columns = {"slack": "slack", **FACTORS, "sharper": "sharp_slack"}
    medians = families[list(columns.values())].median().map("{:,.1f}".format)
    return medians.set_axis(list(columns), axis=1)


def exact_survey(seed: int, systems: int, steps: int) -> pd.DataFrame:
    """Check small random integer systems in rational arithmetic."""
    rows = []
    for number in range(systems):
        rng = stream(seed, "exact", number)
        shape = rng.integers(2, 7), rng.integers(2, 5)
        A, z = np.zeros(shape, int), np.zeros(shape[1], int)
        while not (A @ z).any():
            A, z = rng.integers(-2, 3, shape), rng.integers(-2, 3, shape[1])
        taken = theory.check_exactly(A, A @ z, steps)
        broken = sum(not (s.holds and s.holds_k_step and s.holds_sharper) for s in taken)
        rows.append((f"system {number}", len(taken), sum(len(s.tied) > 1 for s in taken), broken))
    return pd.DataFrame(rows, columns=["problem", "steps", "tied", "violations"])


def attained_table(m: int) -> pd.DataFrame:
    """Tabulate, in exact fractions, the real and the guaranteed factors for I x = (1, …, 1)."""
    rows, before = [], Fraction(m)
    for k, step in enumerate(theory.check_exactly(np.eye(m, dtype=int), [1] * m)):
        tied, count = len(step.tied), m - 1 if k else m
        bounds = 1 - Fraction(1, count), 1 - Fraction(1, tied * tied * count)
        rows.append((tied, step.error / before, *bounds))
        before = step.error
    columns = ["rows tied", "real factor", "sharper bound", "Theorem 1"]
    return pd.DataFrame(rows, columns=columns).astype(str).rename(index="step {}".format)


def smallest_nonzero_residual(r: Vector, norms_sq: Vector) -> int:
    """A rule that is wrong on purpose."""
    size = np.abs(r)
    return int(np.where(size > 1e-9 * size.max(), size, np.inf).argmin())


def plot_errors(checks: dict[str, theory.Theorem1Check]) -> None:
    """Plot the real error under the bounds."""
    for axes, check in plots.each(checks.items(), "RES"):
        axes.plot(check.k_step_bounds / check.errors[0], ":", color=style.INK, label="k-step bound")
        for factors, dash, colour, label in (
            (check.step_factors, "--", style.INK, "step bounds, multiplied"),
            (check.sharp_factors, "-", style.GREY, "sharper bounds, multiplied"),
        ):
            axes.plot(np.append(1, factors.cumprod()), dash, color=colour, label=label, lw=1.1)
        real = check.errors / check.errors[0]
        axes.plot(np.where(real > 1e-20, real, np.nan), **style.line("gk"))
        axes.set(yscale="log", xlabel="step")


def plot_decrease(checks: dict[str, theory.Theorem1Check]) -> None:
    """Plot each step's real relative decrease against the guaranteed one."""
    for axes, check in plots.each(checks.items(), "real decrease"):
        real = 1 - check.errors[1:] / check.errors[:-1]
        axes.plot(1 - check.sharp_factors, real, "+", color=style.GREY, label="sharper bound")
        axes.plot(1 - check.step_factors, real, **style.dots("gk", label="Theorem 1", markersize=2))
        ends = [(1 - check.step_factors).min() / 2, 1]
        axes.plot(ends, ends, color=style.INK, linewidth=0.7, label="real = guaranteed")
        axes.set(xscale="log", yscale="log", xlabel="guaranteed decrease")


def plot_slack(checks: dict[str, theory.Theorem1Check]) -> None:
    """Plot each step's slack, and the dynamic range and Rayleigh quotient of which it is made."""
    if not checks:
        return
    lines = (len(checks) + 1) // 2
    figure, panels = style.panels(2, lines, height=2.2 * lines + 0.3, sharey=True)
    panels[-1].set_visible(len(checks) % 2 == 0)
    for axes, (name, check) in zip(panels, checks.items(), strict=False):
        slack, factors = decrease_ratios(check, check.step_factors), check.slack_factors
        size = 2.5 if check.steps < 500 else 1
        axes.plot(slack, ".", color=style.INK, markersize=size, label="slack", zorder=3)
        axes.plot(factors["dynamic range"], color="#E69F00", lw=0.8, label="dynamic range")
        axes.plot(factors["Rayleigh quotient"], color="#0072B2", lw=1.6, label="Rayleigh quotient")
        tied = np.flatnonzero(check.set_sizes > 1)
        if len(tied):
            axes.plot(tied, slack[tied], "x", color=style.INK, mew=0.6, label="slack at a tie")
        axes.set(yscale="log", xlabel="step", title=style.title(name))
    for axes in panels[::2]:
        axes.set_ylabel("factor")
    style.legend(figure)
