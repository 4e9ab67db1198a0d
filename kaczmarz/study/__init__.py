"""The replication, and the tools for comparing methods. `book/code.md` has a map of the folders."""

import importlib
from typing import Any

from . import old_paths

old_paths.install()


def __getattr__(name: str) -> Any:
    """Load the comparison, or a module of an earlier release, on first use."""
    if name in ("compare", "experiment", "Experiment"):
        return getattr(importlib.import_module(".comparison", __name__), name)
    if name == "Problem":
        return importlib.import_module(".measuring.problem", __name__).Problem
    if name in old_paths.MODULES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
