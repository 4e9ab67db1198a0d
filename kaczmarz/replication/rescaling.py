"""Multiplying the equations of a problem by factors, which leaves its hyperplanes where they are.

This module needs NumPy alone, so that a browser can scale the rows as the book does.
"""

import numpy as np

from ..solver.linalg import Vector, is_sparse, row_norms_sq
from ..study.measuring.draws import stream
from ..study.measuring.problem import Problem


def scaled(problem: Problem, name: str, seed: int, draw: int, decades: float) -> Problem:
    """Multiply the equations by factors whose logarithms are uniform over so many decades.

    The problem's name, the seed and the number of the draw pick the random numbers.
    """
    exponents = stream(seed, name, "scales", draw).uniform(-0.5, 0.5, len(problem.b))
    # NumPy's own power rounds otherwise with AVX-512, and the last digit decides between tied rows.
    return _multiplied(problem, np.array([10.0**power for power in (decades * exponents).tolist()]))


def normalized(problem: Problem) -> Problem:
    """Divide each equation by the norm of its row, unless that is zero."""
    norms = np.sqrt(row_norms_sq(problem.A))
    return _multiplied(problem, 1 / np.where(norms > 0, norms, 1))


def _multiplied(problem: Problem, factors: Vector) -> Problem:
    """Scale the rows. `linalg.scaled_rows` would change the last bits of sparse rows' norms."""
    A, b, x_star = problem
    if is_sparse(A):
        from scipy.sparse import diags_array

        return Problem(diags_array(factors, format="csr") @ A, factors * b, x_star)
    return Problem(factors[:, None] * A, factors * b, x_star)
