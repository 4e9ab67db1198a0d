"""The methods and problems of an experiment, from their names or the reader's files."""

import inspect
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from ...locations import PACKAGE
from ...problems import files
from ...solver import inputs
from ...solver.custom import Function
from ..measuring import cases, published
from ..measuring.cases import Case
from . import supplied
from .named import NAMES


def split(text: str) -> tuple[Path, str] | None:
    """Take FILE.py:NAME apart, or return None for a built-in method. FILE may hold a colon.

    >>> from kaczmarz.study.comparison.loading import split
    >>> split("C:/paper/my.py:new")[1], split("gk")
    ('new', None)
    """
    if text in NAMES:
        return None
    file, _, name = text.rpartition(":")
    if not (file and name.isidentifier()):
        raise ValueError(
            f"a method is FILE.py:NAME, with the name of its function, or one of "
            f"{', '.join(NAMES)}; not {text!r}"
        )
    return Path(file).expanduser().absolute(), name


def load(path: Path, name: str, problem: bool = False) -> Any:
    """Import a function, or a problem, from a file, which can import those beside it."""
    if not path.is_file():
        raise ValueError(f"there is no file {str(path)!r}")
    # Numba writes this name into its cache, so it must be the one that the reader would import.
    module = ModuleType(path.parent.name if path.stem.startswith("__") else path.stem)
    module.__file__ = str(path)
    if getattr(sys.modules.get(module.__name__), "__spec__", None) is None:  # displace no import
        sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))  # it stays, for imports inside the function
    # Cached bytecode would hide an edit made within the same second.
    cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        if sys.modules.get(module.__name__) is module:
            del sys.modules[module.__name__]
        raise ValueError(f"{path.name} cannot be imported:\n{_story(error)}") from error
    finally:
        sys.dont_write_bytecode = cached
    if problem:
        if not hasattr(module, name):
            raise ValueError(f"{path.name} has nothing called {name}")
        return getattr(module, name)
    if not callable(function := getattr(module, name, None)):
        others = [key for key, value in vars(module).items() if inspect.isgeneratorfunction(value)]
        hint = f", but it has {', '.join(others)}" if others else ""
        raise ValueError(f"{path.name} has no function called {name}{hint}")
    return function


def methods(method: str | Function, rivals: Sequence[str]) -> dict[str, str | Function]:
    """Label the rivals, and last the method that they are compared with.

    A function is labelled with its name. If that is taken, its file's name goes in front.
    """
    listed = [*dict.fromkeys(rival for rival in rivals if rival != method), method]
    if len(listed) < 2:
        raise ValueError("rivals must name at least one other method")
    taken = {word for name in NAMES if name in listed for word in (name, NAMES[name])}
    found: dict[str, str | Function] = {}
    for entry in reversed(listed):  # the reader's own method has the first claim to its name
        if callable(entry):
            label, file = getattr(entry, "__name__", "yours"), "notebook"
        elif place := split(entry):
            path, label = place
            file = path.name
            entry = load(path, label)
        else:
            found[entry] = entry
            continue
        if label in taken:
            label = f"{file}:{label}"
        if label in taken:
            raise ValueError(f"two methods would both be called {label}: rename one")
        taken.add(label)
        found[label] = entry
    return dict(reversed(found.items()))


def require_methods(methods: Mapping[str, str | Function]) -> None:
    """Refuse anything but a mapping from labels to built-in names and functions."""
    if not isinstance(methods, Mapping) or not all(isinstance(label, str) for label in methods):
        raise TypeError('methods must map labels to methods, as {"GK": "gk", "new": my_method}')
    if not methods:
        raise ValueError("there is no method to compare")
    for method in methods.values():
        if not callable(method):
            inputs.as_choice(method, "method", tuple(NAMES))


def problems(wanted: Any) -> tuple[list[Case], dict[str, str]]:
    """Return the cases for the `problems` of `experiment`, and why any others cannot be had.

    A name may also be FILE.py:NAME, for a problem that this file defines.
    """
    if isinstance(wanted, Mapping):
        if not all(isinstance(label, str) and label for label in wanted):
            raise TypeError('problems must map labels to problems, as {"my matrix": A}')
        items = list(wanted.items())
    else:
        several = (
            isinstance(wanted, Iterable)
            and not isinstance(wanted, str)
            and not supplied.is_one(wanted)
        )
        items = [("", value) for value in (wanted if several else [wanted])]
    found: dict[str, Case] = {}
    missing: dict[str, str] = {}
    for number, (label, value) in enumerate(items, 1):
        if (
            isinstance(value, str)
            and re.fullmatch(r".+\.py:\w+", value)
            and (place := split(value))
        ):
            path, name = place
            label = label or name
            value = load(path, name, problem=True)
        if isinstance(value, str | PathLike):
            some = _named(str(value), label, missing)
        elif callable(value):
            some = [supplied.Drawn(label or f"problem {number}", value)]
        else:
            some = [supplied.fixed(label or f"problem {number}", value)]
        for case in some:
            first = found.setdefault(case.title, case)
            if first is not case and (
                case.source == supplied.NAME
                or (first.name, first.identity) != (case.name, case.identity)
            ):
                raise ValueError(f"two matrices are called {case.title}: rename one")
    if not found:
        raise ValueError(" ".join(["there is no problem to run.", *missing.values()]))
    return list(found.values()), missing


def _named(text: str, label: str, missing: dict[str, str]) -> list[Case]:
    """Do as `cases.gather` does, but take a matrix file too."""
    names, found = published.expand([text]), []
    for name in names:
        if Path(name).is_file() or Path(name).suffix:
            some = [cases.supplied(name, files.Request("A"), files.Request("b"))]
        else:
            some, lacking = cases.gather([name])
            missing |= lacking
        for case in some:
            if case.b is not None:
                pair = supplied.fixed(case.name, (case.matrix, case.b))
                case = replace(pair, name=case.name, source=case.source)
            title = f"{label}: {case.name}" if label and len(names) > 1 else label
            found.append(replace(case, label=title))
    return found


@contextmanager
def explained() -> Iterator[None]:
    """Put the reader's part of a traceback into the message, which is all that a build prints."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise RuntimeError(f"the comparison stopped:\n{_story(error)}") from error


def _story(error: BaseException) -> str:
    """Format the reader's part of a traceback: what we called, and what that called."""

    def ours(frame: traceback.FrameSummary) -> bool:
        return PACKAGE in (path := Path(frame.filename)).parents or path.name == "contextlib.py"

    frames = traceback.extract_tb(error.__traceback__)
    callers = 2 if frames[0].name == explained.__name__ else 0  # it, and the notebook's cell
    theirs = [frame for frame in frames[callers:] if not ours(frame)]
    lines = [f'  File "{f.filename}", line {f.lineno}, in {f.name}\n    {f.line}\n' for f in theirs]
    return "".join([*lines, *traceback.format_exception_only(error)]).rstrip()
