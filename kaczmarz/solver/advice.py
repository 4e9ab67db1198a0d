"""What to try after a run that did not converge. `solve`, `lstsq` and the command all say this."""

from collections.abc import Callable
from typing import Any

from .result import Result, Status
from .system import prepare
from .unit_rows import EVEN, has_short_columns

#: Writes an option and its value as the user would type them. The option "lstsq" has no value.
Spell = Callable[[str, object], str]
#: The methods that favour long rows, and neglect short ones.
_SCALE_DEPENDENT = ("gk", "gk-random", "rk", "skm")
_AT_THE_CAP = "the run has not converged: it ended at the cap, and x may be far from"


def in_python(name: str, value: object) -> str:
    """Spell an option as a keyword argument."""
    return "kaczmarz.lstsq" if name == "lstsq" else f"{name}={value!r}"


def after_solve(result: Result, A: Any, b: Any, method: object, spell: Spell = in_python) -> str:
    """Name the likely causes for which `solve` did not converge, each with its remedy."""
    fit = spell("lstsq", True)
    if result.status is Status.INCONSISTENT:
        return f"b is not zero on a zero row of A, so there is no solution: try {fit}"
    system = prepare(A, b)
    sentences = [f"{_AT_THE_CAP} a solution"]
    if method in _SCALE_DEPENDENT and system.spread > EVEN:
        sentences.append(
            f"The rows of A differ in size by a factor of {system.spread:.0e}, which can slow "
            f"{method}: try {spell('method', 'auto')}"
        )
    if len(system.b) and has_short_columns(system):
        sentences.append(f"Some columns of A are far shorter than the rest: {fit} allows for that")
    sentences += [
        f"If b is measured, no x may fit it: try {fit}, or {spell('method', 'shuffled')} and "
        f"{spell('omega', 0.1)} with atol at the norm of the noise",
        f"If the system is consistent, try {_more_steps(result, spell)}, or a direct solver",
    ]
    return ". ".join(sentences)


def after_lstsq(result: Result, method: str, damp: float, spell: Spell = in_python) -> str:
    """Say what to try after a fit that ended at its cap."""
    sentences = [f"{_AT_THE_CAP} the {'damped solution' if damp else 'best fit'}"]
    if method != "auto":
        sentences.append(f"Try {spell('method', 'auto')}, which centres and scales the columns")
    if damp:
        sentences.append(
            "Where rows or columns are dependent or nearly so, a small damp moves x very slowly: "
            f"use scipy.sparse.linalg.lsqr(A, b, damp={damp:g}), or raise the damping"
        )
    else:
        sentences.append(
            "Nearly dependent columns make the steps slow: leave out any that are redundant, or "
            "use a direct solver such as numpy.linalg.lstsq on centred columns"
        )
    return ". ".join([*sentences, f"For more steps, try {_more_steps(result, spell)}"])


def _more_steps(result: Result, spell: Spell) -> str:
    return spell("maxiter", max(10 * result.iterations, 200_000))
