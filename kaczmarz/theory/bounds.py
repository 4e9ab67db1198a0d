"""Convergence factors, in the paper's symbols. Each multiplies a squared error.

``lam`` is λ_min(A*A), and ``tied`` holds the squared norms of the rows in R_k.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..solver.linalg import Vector


def step_factor(lam: float, m: int, k: int, tied: ArrayLike) -> float:
    """Return Theorem 1's factor for step k: the first-step bound if k = 0, else the later one.

    >>> from kaczmarz.theory import step_factor
    >>> step_factor(1.0, m=2, k=0, tied=[1.0, 1.0])
    0.875
    """
    tied = np.asarray(tied)
    return weighted_factor(lam, m, k, tied.size * tied.sum())


def sharp_factor(lam: float, m: int, k: int, tied: ArrayLike) -> float:
    """Return the factor with the smallest squared norm in R_k in place of ``|R_k| · Σ‖A_i‖²``.

    >>> from kaczmarz.theory import sharp_factor
    >>> sharp_factor(1.0, m=2, k=0, tied=[1.0, 1.0])
    0.5
    """
    return weighted_factor(lam, m, k, np.asarray(tied).min())


def weighted_factor(lam: float, m: int, k: int, weight: float) -> float:
    """Return the factor of step k, given the weight of R_k that the bound divides by."""
    rows = m - 1 if k else m
    # A single equation is solved by the first step, so nothing is left for a later one.
    return float(1 - lam / (weight * rows)) if rows else 0.0


def k_step_bounds(lam: float, m: int, set_sizes: Vector, set_norms_sq: Vector) -> Vector:
    """Return Theorem 1's bounds on ‖x_k − x⋆‖² / ‖x_0 − x⋆‖² for k = 0, …, K.

    The arguments hold the size of each R_k and its Σ‖A_i‖²; α and β are their maxima.
    """
    if len(set_sizes) == 0:
        return np.ones(1)
    first = weighted_factor(lam, m, 0, set_sizes[0] * set_norms_sq[0])
    later = weighted_factor(lam, m, 1, set_sizes.max() * set_norms_sq.max())
    return np.append(1.0, first * later ** np.arange(len(set_sizes)))


def rgrk_factor(lam: float, norms_sq: ArrayLike, theta: float = 1.0) -> float:
    """Return Bai and Wu's factor for RGRK's expected squared error at steps k ≥ 1.

    `norms_sq` holds the squared norms of all rows; zero rows are left out of the minimum.
    """
    norms_sq = np.asarray(norms_sq)
    norms_sq = norms_sq[norms_sq > 0]
    if len(norms_sq) < 2:
        return 0.0
    total = norms_sq.sum()
    return float(1 - (theta / (total - norms_sq.min()) + (1 - theta) / total) * lam)


def grk_factor(lam: float, norms_sq: ArrayLike) -> float:
    """Return Bai and Wu's factor for GRK, which is RGRK's at θ = ½."""
    return rgrk_factor(lam, norms_sq, 0.5)
