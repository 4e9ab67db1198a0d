"""The files of `kaczmarz solve`: the flags that describe them, and reading them by those flags."""

import argparse
import os
from collections.abc import Callable
from functools import partial
from typing import Any

_OPTIONS = ("header", "index", "layout", "variable")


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


def read(arguments: argparse.Namespace) -> tuple[Any, Any, Any, dict[str, list[str]]]:
    """Return A, b or None, the bounds or None, and the notes on A and b. Check --out first."""
    from .problems import files

    if out := arguments.out:
        files.check_writable(out)
        for name in filter(None, (arguments.A_FILE, arguments.B_FILE, *(arguments.bounds or ()))):
            if os.path.exists(name) and os.path.exists(out) and os.path.samefile(name, out):
                raise ValueError(f"--out would overwrite the input {name}")

    def request(part: str, prefix: str) -> files.Request:
        options: dict[str, Any] = {name: vars(arguments).get(prefix + name) for name in _OPTIONS}
        return files.Request(part, **options, spell=partial(flag, prefix=prefix))

    def bound(text: str) -> Any:
        try:
            return None if text.lower() == "none" else float(text)
        except ValueError:
            if not os.path.exists(text):
                raise ValueError(f"--bounds takes a number, a file or none, not {text!r}") from None
        of_bound = files.Request("b", spell="read_vector({}={!r}) in Python".format)
        return files.read_along(text, of_bound, A.shape, of_A, axis=1)

    of_A, of_b = request("A", ""), request("b", "b_")
    A, b = files.read_both(arguments.A_FILE, arguments.B_FILE, of_A, of_b)
    bounds = arguments.bounds and tuple(map(bound, arguments.bounds))
    return A, b, bounds, {"A": of_A.notes, "b": of_b.notes}


def flag(name: str, value: object, prefix: str = "") -> str:
    """Spell an option of a Python function as a flag."""
    word = "least-squares" if name == "lstsq" else f"{prefix}{name}".replace("_", "-")
    if isinstance(value, bool):
        return f"--{word}" if value else f"--no-{word}"
    return f"--{word} {value}"
