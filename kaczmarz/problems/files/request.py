"""What the caller says about a file, and what the readers have to say back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...solver.inputs import disagree


class AmbiguousFileWarning(UserWarning):
    """A file has two readings. The message names the one taken, and the option that settles it."""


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
    #: What was skipped or chosen.
    notes: list[str] = field(default_factory=list)
    #: Where another reading was possible.
    doubts: list[str] = field(default_factory=list)
    #: The labels of the rows and the names of the columns, as far as a table has them.
    axes: tuple[list[str], list[str]] = ([], [])

    def __post_init__(self) -> None:
        for name in "header", "index":
            value = getattr(self, name)
            if value is not None and not isinstance(value, bool):
                raise ValueError(f"{name} must be True, False or None, not {value!r}")
        if self.layout not in (None, "dense", "triplets"):
            raise ValueError(f"layout must be 'dense' or 'triplets', not {self.layout!r}")
        if not isinstance(self.variable, str | None):
            raise ValueError(f"variable must be a name, not {self.variable!r}")

    def doubt(self, finding: str, option: str, taken: object, other: object) -> None:
        """Record that `finding` led to the value `taken` of an option, and not to `other`."""
        self.advise(finding, option, taken, f"change it with {self.spell(option, other)}")

    def advise(self, finding: str, option: str, taken: object, remedy: str) -> None:
        """Do as `doubt` does, where the other reading takes some `remedy`."""
        self.doubts.append(f"{finding}; confirm that with {self.spell(option, taken)}, or {remedy}")

    def pair(self, matrix: "Request", axis: int = 0) -> None:
        """Record a doubt if this vector is labelled otherwise than the matrix's rows or columns."""
        labels = max(self.axes, key=len)  # it may be one column or one row
        if disagree(matrix.axes[axis], labels):
            self.doubts.append(
                f"its labels are not those of the {('rows', 'columns')[axis]} of A in their order, "
                "and it is paired with A by position; reorder it, or if the positions are right, "
                "delete its labels"
            )

    def refuse(self, *options: str) -> None:
        """Raise if one of these options is set, which this kind of file has no use for."""
        for option in options:
            if value := getattr(self, option):
                kind = "files of named arrays" if option == "variable" else "tables in text"
                raise ValueError(f"{self.spell(option, value)} is only for {kind}")
