"""The study on a matrix that the reader supplies."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import theory
from ..problems import files
from ..replication import theorem
from ..solver import inputs
from ..solver.linalg import norm
from ..study.measuring import cases
from ..study.measuring.cases import Case
from ..study.measuring.settings import Protocol
from ..study.rendering import page


def load(
    matrix: str,
    rhs: str,
    seed: int,
    options: Mapping[str, Any] | None = None,
) -> tuple[Case, pd.DataFrame]:
    """Return the case for a file or a name, with b from the file `rhs` if any, and its properties.

    `options` holds the notebook's parameters for reading files. What was skipped, and every doubt,
    is shown on the page.
    """
    of_matrix = _request("A", options or {})
    case = cases.file_or_case(matrix, of_matrix)
    _report(case.name, of_matrix)
    if case.matrix is None:
        case = replace(case, matrix=case.draw(seed).A, source="file")
    if not abs(case.matrix).max():
        raise ValueError(f"{case.name} is zero, so there is nothing to study")
    if rhs:
        request = _request("b", options or {})
        b = files.read(rhs, request)
        request.pair(of_matrix)
        _report(Path(rhs).name, request)
        if len(b) != case.shape[0]:
            counts = f"rhs has {len(b)} entries, but {case.name} has {case.shape[0]} rows"
            raise ValueError("; ".join([counts, *request.doubts]))
        case = replace(case, b=b, source="file")
    return case, cases.describe([case], {})


def identify(parameters: Mapping[str, Any]) -> str:
    """Return the fingerprint of the matrix that a notebook's parameters name, in silence."""
    _request("b", parameters)
    return cases.file_or_case(parameters["matrix"], _request("A", parameters)).fingerprint


def _request(wanted: str, parameters: Mapping[str, Any]) -> files.Request:
    """Collect the options for one file. Parameters come as text, and "" leaves one open."""
    prefix = "" if wanted == "A" else "rhs_"
    options: dict[str, Any] = {}
    for name in "header", "index", "layout", "variable":
        value = parameters.get(prefix + name)
        if value in (None, ""):
            continue
        if name in ("header", "index"):
            word = inputs.as_choice(str(value).lower(), prefix + name, ("true", "false"))
            value = word == "true"
        options[name] = value

    def spell(name: str, value: object) -> str:
        typed = str(value).lower() if isinstance(value, bool) else value
        return f"`-p {prefix}{name} {typed}`"

    return files.Request(wanted, **options, spell=spell)


def _report(name: str, request: files.Request) -> None:
    if request.notes:
        page.notice(f"Reading {name}: {'; '.join(request.notes)}.")
    for doubt in request.doubts:
        page.notice(f"Warning: {name} has two readings: {doubt}.")


def report_inconsistency(case: Case, seed: int) -> None:
    """Say so if part of the reader's b had to be left out."""
    if case.b is None:
        return
    gap = norm(case.b - case.draw(seed).b)
    if gap > 1e-10 * norm(case.b):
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
    outcome = "hold" if check.holds else "do not hold"
    ending = check.stopped.replace("maxiter", "cap")
    page.say(f"""
        The three bounds of [the theorem](theorem.md) **{outcome}**, up to rounding, on the
        {check.steps:,} steps of one run of GK, which ended at the {ending}. Their constants are
        λ = {check.lambda_min:.4g}, α = {check.alpha} and β = {check.beta:.4g}. The median step
        reduced the squared error by {slack:,.1f} times the amount that the theorem guarantees.
    """)
