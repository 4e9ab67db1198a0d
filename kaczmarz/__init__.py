"""Greedy Kaczmarz methods for consistent linear systems, after Li and Zhang (2020)."""

import importlib
from types import ModuleType

from .result import Result, Status, Trace
from .solver import METHODS, solve

__version__ = "0.1.0"
__all__ = ["METHODS", "Result", "Status", "Trace", "solve"]


def __getattr__(name: str) -> ModuleType:
    """Load `kaczmarz.problems` and `kaczmarz.theory` on first use."""
    if name in ("problems", "theory"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
