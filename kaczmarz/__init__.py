"""Greedy Kaczmarz methods for linear systems, after Li and Zhang (2020)."""

import importlib
from types import ModuleType

from .solver.equations import METHODS, solve
from .solver.least_squares import lstsq
from .solver.result import Result, Status, Stop, Trace

__version__ = "0.7.0"
__all__ = ["METHODS", "Result", "Status", "Stop", "Trace", "lstsq", "solve"]


def __getattr__(name: str) -> ModuleType:
    """Load `kaczmarz.problems`, `kaczmarz.study` and `kaczmarz.theory` on first use."""
    if name in ("problems", "study", "theory"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
