"""The tools for comparing methods: `experiment`, the runner, result files and rendering."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    """Load the comparison on first use."""
    if name in ("compare", "experiment", "Experiment"):
        return getattr(importlib.import_module(".comparison", __name__), name)
    if name == "Problem":
        return importlib.import_module(".measuring.problem", __name__).Problem
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
