"""The book's random numbers and its Gaussian problems.

This module needs NumPy alone, so that a browser can draw the very problems of Tables 1–8.
"""

import hashlib

import numpy as np

from .problem import Problem


def stream(seed: int, *cell: object) -> np.random.Generator:
    """Return a generator that depends on the seed and the cell's labels, and on nothing else.

    In the tables, run k of a method on a problem has the labels ``problem, method, k``. Its run
    on fresh draw k has ``problem, method, "draw", k``.
    """
    digest = hashlib.sha256("/".join(map(str, cell)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def gaussian(m: int, n: int, rng: np.random.Generator) -> Problem:
    """Return a standard normal A, b = A z for a standard normal z, and the solution A†b.

    That is z itself unless A is wide.

    >>> A, b, x_star = gaussian(2, 5, np.random.default_rng(0))
    >>> np.allclose(x_star, np.linalg.pinv(A) @ b)
    True
    """
    A = rng.standard_normal((m, n))
    z = rng.standard_normal(n)
    b = A @ z
    return Problem(A, b, z if m >= n else np.linalg.solve(A @ A.T, b) @ A)


def book_problem(m: int, n: int, seed: int, *labels: object) -> Problem:
    """Return the Gaussian problem behind a column of Tables 1–8. The label k gives fresh draw k."""
    return gaussian(m, n, stream(seed, f"{m}x{n}", "problem", *labels))


def in_row_space(problem: Problem) -> Problem:
    """Return a real system of full row rank in an orthonormal basis of its rows.

    If A = LQ, where Q has orthonormal rows, then y = Qx has the residual and the error of x. So a
    method takes the same steps on the square system Ly = b, at a small part of the cost.
    """
    L = np.linalg.cholesky(problem.A @ problem.A.T)
    return Problem(L, problem.b, np.linalg.solve(L, problem.b))
