"""What the caller says about a file, and what the readers have to say back."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from .text import quote

#: The names that A and b go by in a file of several arrays.
_NAMES = {"A": re.compile("A|a"), "b": re.compile(r"(?i:b|rhs)|b\d+|b_.*")}


@dataclass
class Request:
    """One reading of one file. An option that is None is left to the reader."""

    #: The part that the array plays: "A" or "b".
    wanted: str
    header: bool | None = None
    index: bool | None = None
    layout: str | None = None
    variable: str | None = None
    #: Writes an option and its value as the caller would type them.
    spell: Callable[[str, object], str] = "{}={!r}".format
    #: How many entries a vector must have, if that is known.
    length: int | None = None
    #: What was skipped or chosen.
    notes: list[str] = field(default_factory=list)
    #: The labels of the rows and the names of the columns, as far as a table has them.
    axes: tuple[list[str], list[str]] = ([], [])
    #: The right-hand sides that the file holds beside the array that was read.
    sides: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name in "header", "index":
            if not isinstance(value := getattr(self, name), bool | None):
                raise ValueError(f"{name} must be True, False or None, not {value!r}")
        if self.layout not in (None, "dense", "triplets"):
            raise ValueError(f"layout must be 'dense' or 'triplets', not {self.layout!r}")
        if not isinstance(self.variable, str | None):
            raise ValueError(f"variable must be a name, not {self.variable!r}")

    def doubt(self, finding: str, option: str, yes: object = True, no: object = False) -> Exception:
        """Return the refusal of a file with two readings, which names the option for each."""
        so, otherwise = self.spell(option, yes), self.spell(option, no)
        return ValueError(f"{finding}; use {so} if that is so, and {otherwise} if not")

    def refuse(self, *options: str) -> None:
        """Raise if one of these options is set, which this kind of file has no use for."""
        for option in options:
            if value := getattr(self, option):
                kind = "files of named arrays" if option == "variable" else "tables in text"
                raise ValueError(f"{self.spell(option, value)} is only for {kind}")

    def choose(self, shapes: Mapping[str, Sequence[int]], prefix: str = "") -> str:
        """Return the name of the array to read. The `prefix` is that of a struct's fields."""
        if not shapes:
            raise ValueError("the file holds no numeric array")
        # A scalar has no axis longer than 1, a vector has one, and a matrix two.
        axes = {name: sum(n > 1 for n in shape) for name, shape in shapes.items()}
        name = (self.variable or "").removeprefix(prefix) or _evident(axes, self.wanted)
        if name not in shapes:
            cause = f"there is no numeric array {quote(name)}" if name else "cannot tell which"
            choices = ", ".join(quote(prefix + known) for known in list(shapes)[:8])
            remedy = f"name it {self.wanted!r}, or choose with {self.spell('variable', 'NAME')}"
            raise ValueError(f"{cause} among {choices}; {remedy}")
        self.notes.append(f"took the variable {quote(prefix + name)}")
        self.sides += [prefix + side for side in _named(axes, "b") if side != name]
        return name


def _named(axes: Mapping[str, int], wanted: str) -> list[str]:
    """List the arrays that are called `wanted`, or have a name like that and the right form."""
    form = 2 if wanted == "A" else 1
    alike = [name for name in axes if _NAMES[wanted].fullmatch(name) and axes[name] == form]
    return [wanted] if wanted in axes else alike


def _evident(axes: Mapping[str, int], wanted: str) -> str:
    """Return the one array that the name or the form singles out, or else ""."""
    named = _named(axes, wanted)
    matrices = [name for name in axes if axes[name] == 2]
    if len(axes) == 1:
        candidates = list(axes)
    elif wanted == "A":
        candidates = ["A"] if "A" in matrices else named + matrices
    else:  # beside a matrix, a vector of another name could as well be the solution
        candidates = named or [name for name in axes if axes[name] == 1 and not matrices]
    return candidates[0] if len(set(candidates)) == 1 else ""
