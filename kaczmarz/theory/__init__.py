"""The bounds of Theorem 1, and checking a run of GK against them."""

from .bounds import grk_factor, k_step_bounds, rgrk_factor, sharp_factor, step_factor
from .check import Theorem1Check, check_theorem1
from .exact import ExactStep, check_exactly
from .spectrum import RowSpace, TooLarge, lambda_min, row_space

__all__ = [
    "ExactStep",
    "RowSpace",
    "Theorem1Check",
    "TooLarge",
    "check_exactly",
    "check_theorem1",
    "grk_factor",
    "k_step_bounds",
    "lambda_min",
    "rgrk_factor",
    "row_space",
    "sharp_factor",
    "step_factor",
]
