"""The study on a reader's own matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .. import inputs, theory
from ..linalg import norm
from ..problems import read_vector
from . import cases, page, theorem
from .cases import Case
from .protocol import Protocol


def load(matrix: str, rhs: str, seed: int) -> tuple[Case, pd.DataFrame]:
    """Return the case for a file or a name, with b from `rhs` if given, and its properties."""
    case = cases.file_or_case(matrix)
    if case.matrix is None:
        case = replace(case, matrix=case.draw(seed).A, source="file")
    if not abs(case.matrix).max():
        raise ValueError(f"{case.name} is zero, so there is nothing to study")
    if rhs:
        b = inputs.as_vector(read_vector(rhs), "rhs", case.shape[0], case.shape)
        case = replace(case, b=b, source="file")
    return case, cases.describe([case], {})


def report_inconsistency(case: Case, seed: int) -> None:
    """Say so if part of the reader's b had to be left out."""
    if case.b is not None and (gap := norm(case.b - case.draw(seed).b)) > 1e-10 * norm(case.b):
        page.notice(
            f"Your system is inconsistent: the least residual is {gap / norm(case.b):.1e} of ‖b‖. "
            "This page uses the part of b in the range of A, which has the same least-squares "
            "solution. On b itself the methods would not converge."
        )


def report_theorem(case: Case, protocol: Protocol) -> None:
    """Check Theorem 1 on the case, or say why that cannot be done."""
    A, b, _ = case.draw(protocol.seed)
    try:
        check = theory.check_theorem1(A, b, res_tol=protocol.tolerance, maxiter=protocol.maxiter)
    except ValueError as reason:
        page.notice(f"Not checked: {reason}.")
        return
    if check.steps == 0:
        page.notice(f"There was no step to check: the run began at its {check.stopped}.")
        return
    slack = np.median(theorem.decrease_ratios(check, check.step_factors))
    page.say(f"""
        The three bounds **{"hold" if check.holds else "do not hold"}** on the {check.steps:,} steps
        of this run, which ended at the {check.stopped.replace("maxiter", "cap")}. Here
        λ = {check.lambda_min:.4g}, α = {check.alpha} and β = {check.beta:.4g}. The median step
        gained {slack:,.1f} times what [the theorem](theorem.md) guarantees.
    """)
