"""The system that a reader names in the parameters of the chapter on their own matrix."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..problems import files
from ..solver import inputs
from ..solver.linalg import norm
from ..solver.system import row_sizes
from ..study.measuring import cases
from ..study.measuring.cases import Case


def load(parameters: Mapping[str, Any]) -> tuple[Case, dict[str, list[str]]]:
    """Return the system, and for "A" and for "b" what was skipped or chosen in reading it."""
    of_A, of_b = _request("A", "", parameters), _request("b", "rhs_", parameters)
    case = cases.supplied(str(parameters["matrix"]), of_A, of_b, parameters["rhs"])
    if case.matrix is None:
        case = replace(case, matrix=case.draw(parameters["seed"]).A, source="file")
    return case, {"A": of_A.notes, "b": [] if case.b is None else of_b.notes}


def identify(parameters: Mapping[str, Any]) -> str:
    """Return a digest of the matrix, and of any b that comes with it."""
    return load(parameters)[0].identity


def _request(wanted: str, prefix: str, parameters: Mapping[str, Any]) -> files.Request:
    """Collect the options for one file. Parameters may come as text, and "" leaves one open."""
    options: dict[str, Any] = {}
    for name in "header", "index", "layout", "variable":
        value = parameters.get(prefix + name)
        if value in (None, ""):
            continue
        if name in ("header", "index"):
            value = inputs.as_choice(str(value).lower(), prefix + name, ("true", "false")) == "true"
        options[name] = value
    return files.Request(wanted, **options, spell=f"the parameter {prefix}{{}} = {{!r}}".format)


def least_residual(case: Case) -> float:
    """Return the least ‖b − Ax‖ / ‖b‖, or 0 if each equation can be met to its own rounding."""
    if case.b is None:
        return 0.0
    x_star = case.solution(case.b)
    residual = case.b - case.matrix @ x_star
    rounding = 1e-10 * row_sizes(case.matrix) * norm(x_star)
    return norm(residual) / norm(case.b) if (abs(residual) > rounding).any() else 0.0
