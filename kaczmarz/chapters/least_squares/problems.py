"""Least-squares problems with known solutions. In a `Problem` of these, b need not be A x⋆."""

from scipy.linalg import cho_factor, cho_solve

from ... import theory
from ...problems import measured
from ...solver.linalg import norm
from ...study.measuring.cases import Problem, case, stream


def gaussian_pair(size: str, seed: int, draw: int = 0) -> dict[str, Problem]:
    """Draw a tall system, and its twin whose b has an equally long part outside the range of A."""
    shape = case(size)
    if shape.source != "gaussian" or shape.shape[0] <= shape.shape[1]:
        raise ValueError(f"a size must be a tall shape such as '1000x50', not {size!r}")
    A, b, x_star = consistent = shape.draw(seed, "least squares", draw)
    r = stream(seed, size, "misfit", draw).standard_normal(len(b))
    r -= A @ cho_solve(cho_factor(A.T @ A), r @ A)
    return {"consistent": consistent, "inconsistent": Problem(A, b + norm(b) / norm(r) * r, x_star)}


def surveying() -> Problem:
    """Return well1033 with its own right-hand side, or raise `MatrixUnavailable`."""
    A, b = measured.well1033()
    return Problem(A, b, theory.row_space(A).solve(b))
