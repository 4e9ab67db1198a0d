"""A notebook's parameters, however they were given: in a cell, by papermill or by `-p`."""

import math
import os
import re
from collections.abc import Iterator
from typing import Any

from ..problems.files.limits import MAX_ENTRIES


def as_list(value: Any, kind: type = str) -> list[Any]:
    """Return a list of `kind`. Papermill passes ``-p sizes a,b`` as one string, or as a number.

    >>> as_list("100x10,200x10"), as_list(2, float), as_list("")
    (['100x10', '200x10'], [2.0], [])
    """
    if isinstance(value, str | int | float):
        return [as_value(item, kind) for item in _split(str(value)) if item]
    return list(value)


def as_value(text: str, kind: type) -> Any:
    """Read text as a string or a number. No parameter is negative."""
    if kind is str:
        shape = re.fullmatch(r"(\d+)x(\d+)", text)
        if shape and int(shape[1]) * int(shape[2]) > MAX_ENTRIES:
            raise ValueError(f"must have at most {MAX_ENTRIES:,} entries, and {text} has more")
        return text
    try:
        number = int(text) if text.isdecimal() else float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf or kind(number) != number:
        wanted = "a whole number" if kind is int else "a number"
        raise ValueError(f"must be {wanted}, at least 0, not {text!r}")
    return kind(number)


def _split(text: str) -> Iterator[str]:
    """Cut a list at its commas, but not at those in the path of a file that exists."""
    pieces = text.strip("[] ").split(",")
    while pieces:
        for count in range(len(pieces), 0, -1):
            item = ",".join(pieces[:count]).strip(" '\"")
            if os.path.isfile(os.path.expanduser(re.sub(r":\w+$", "", item))):
                break
        yield item
        del pieces[:count]
