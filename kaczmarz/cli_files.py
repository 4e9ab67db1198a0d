"""The files of `kaczmarz solve`: the flags that describe them, and reading them by those flags."""

import argparse
import os
import sys
from collections.abc import Callable
from typing import Any

_PREFIXES = {"A": "", "b": "b-"}


def add_flags(add: Callable[..., object]) -> None:
    """Declare the flags with a parser's `add_argument`."""
    switch = argparse.BooleanOptionalAction
    add("--header", action=switch, help="whether the first row of A_FILE names the columns")
    add("--index", action=switch, help="whether its first column labels the rows")
    add("--layout", choices=("dense", "triplets"), help="triplets: it lists row, column, value")
    add("--variable", metavar="NAME", help="the array to take from it, if it holds several")
    add("--b-header", action=switch, help="as --header, for B_FILE")
    add("--b-index", action=switch, help="as --index, for B_FILE")
    add("--b-variable", metavar="NAME", help="as --variable, for B_FILE")


def read(arguments: argparse.Namespace) -> tuple[Any, Any, dict[str, dict[str, list[str]]]]:
    """Return A, b or None, and each file's "notes" and "warnings". Warnings also go to stderr."""
    from .problems import files

    arrays, notes, doubts = {}, {}, {}
    for part, path in ("A", arguments.A_FILE), ("b", arguments.B_FILE):
        names = ("header", "index", "layout", "variable")
        prefix = _PREFIXES[part].replace("-", "_")
        options: dict[str, Any] = {name: getattr(arguments, prefix + name, None) for name in names}
        request = files.Request(part, **options, spell=_speller(_PREFIXES[part]))
        if path or part == "A":
            arrays[part] = files.read(path, request)
        else:
            for name, value in options.items():
                if value is not None:
                    raise ValueError(f"{request.spell(name, value)} needs B_FILE")
        notes[part] = request.notes
        doubts[part] = request.doubts
        for doubt in request.doubts:
            print(f"kaczmarz: warning: {path}: {doubt}", file=sys.stderr)
    return arrays["A"], arrays.get("b"), {"notes": notes, "warnings": doubts}


def _speller(prefix: str) -> Callable[[str, object], str]:
    def spell(name: str, value: object) -> str:
        if isinstance(value, bool):
            return f"--{'' if value else 'no-'}{prefix}{name}"
        return f"--{prefix}{name} {value}"

    return spell


def bound(text: str) -> Any:
    """Return one of the --bounds. A file's doubts are dropped, as its length must fit x."""
    from .problems import files

    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        if not os.path.exists(text):
            raise ValueError(f"--bounds takes a number, a file or none, not {text!r}") from None
    return files.read(text, files.Request("b", spell="read_vector({}={!r}) in Python".format))
