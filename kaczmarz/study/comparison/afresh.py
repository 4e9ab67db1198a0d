"""Copies of a method and of a system, on which no cache from an earlier call can save any work.

A cache that looks at A misses on a system that nobody has seen. One that does not look is emptied
by going back to the method as it was before its first call.
"""

import copy
from contextlib import suppress
from dataclasses import replace
from types import CellType, FunctionType
from typing import Any

import numpy as np

from ...solver.custom import Function
from ...solver.system import System


def unseen(system: System) -> System:
    """Multiply all the equations by one factor just below 1. It is never the same twice.

    The factor is not seeded, since a cache may outlive an experiment. No count depends on it.
    """
    factor = np.random.default_rng().uniform(0.99, 0.999)
    return replace(system, A=factor * system.A, b=factor * system.b)


def copied(method: Function) -> Function:
    """Return a deep copy of a method. That of a function has its own variables too."""
    copies: dict[int, Any] = {}
    if isinstance(function := getattr(method, "func", method), FunctionType):
        _copy_variables(function, copies)
    try:
        return copy.deepcopy(method, copies)
    except Exception:  # it holds a module, a lock or the like
        return method


def _copy_variables(function: FunctionType, copies: dict[int, Any]) -> None:
    """Copy a function with its globals, closure and defaults, into a memo for `copy.deepcopy`.

    Of their values, only dicts, lists, sets and the functions of the same module are copied.
    """
    home: dict[str, Any] = function.__globals__
    variables = {"__builtins__": function.__builtins__}

    def each(values: dict[str, Any]) -> dict[str, Any]:
        return {name: own(value) for name, value in list(values.items())}

    def own(value: Any) -> Any:
        if id(value) in copies:
            return copies[id(value)]
        if isinstance(value, dict | list | set):
            copies[id(value)] = value.copy()
        elif isinstance(value, CellType):
            copies[id(value)] = cell = CellType()
            with suppress(ValueError):  # the variable has no value yet
                cell.cell_contents = own(value.cell_contents)
        elif isinstance(value, FunctionType) and value.__globals__ is home:
            defaults = tuple(map(own, value.__defaults__ or ()))
            closure = tuple(map(own, value.__closure__ or ()))
            twin = FunctionType(value.__code__, variables, value.__name__, defaults, closure)
            copies[id(value)] = twin
            twin.__kwdefaults__, twin.__dict__ = each(value.__kwdefaults__ or {}), each(vars(value))
        return copies.get(id(value), value)

    own(function)
    variables |= each(home)
