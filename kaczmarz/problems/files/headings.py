"""Find where the numbers of a table stand, among its titles, header, units and row labels."""

import re
from itertools import takewhile, zip_longest
from statistics import mode
from typing import NamedTuple

import numpy as np

from .request import Request
from .text import is_number, quote, to_number

#: What stands in place of a number: no letters, a typo, a quantity, or a word for "missing".
_STAND_IN = re.compile(
    r"[^\w\udc80-\udcff]*|(?=.*\d)[\W\dOl]*|O|\W?[\d.,]+ ?\D{1,4}|\S+ \d+\.\d+|NA|na|#.+"
    r"|(?i:n\.?d\.?|n/a|n\.a\.|<na>|-?nan|-?inf|null|none|nil|missing|true|false|err:\d+)"
)
_DATE = re.compile(r"\d{4}-\d\d|\d\d?[./]\d\d?[./]\d\d|\d\d?:\d\d")
#: A unit such as (kg), 1/s, °C or mm, or the rule below a header.
_UNIT = re.compile(
    r"[(\[](1/)?\D.*[)\]]|(?!(?i:n/[ad]))\w+/\D.*|[°%].*|[-=_:]{3,}|(?i:units?)"
    r"|[kMGcmµμn]?([mgsAKNJWVlL]|mol|Pa|Hz)|min|h"
)
_UNNAMED = re.compile(r"|Unnamed: [\d.]+|\.\.\.1")
SKIP = "start the line with // to skip it"
_LACKING = f"could be a row that lacks its numbers; correct it, or {SKIP}"


class Row(NamedTuple):
    """One line of a table: its number in the file, its text, and its cells."""

    line: int
    text: str
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.line}, {quote(self.text)},"


def is_name(cell: str) -> bool:
    """Tell whether a cell holds a word or a date, and not a number or what stands in for one."""
    return not is_number(cell) and bool(_DATE.match(cell) or not _STAND_IN.fullmatch(cell))


def _is_scale(numbers: list[str], below: list[str]) -> bool:
    """Tell whether numbers rise or fall as doses or wavelengths do, and hardly by chance."""
    steps = np.diff(np.array([to_number(number) for number in numbers]).real)
    stand_out = len(set(steps)) == 1 or not all(map(str.isdecimal, below))
    enough = 3 if stand_out and all(map(str.isdecimal, numbers)) else 6
    return len(numbers) >= enough and steps.min() * steps.max() > 0


def _are_years(numbers: list[str]) -> bool:
    return all(re.fullmatch(r"(1[89]|2[01])\d\d", number) for number in numbers)


class Form:
    """The form of a table, from its first rows. The numbers fill `columns` from `body[0]` down."""

    def __init__(self, head: list[Row], delimiter: str, request: Request) -> None:
        self.delimiter, self.request = delimiter, request
        numeric = [row for row in head if any(map(is_number, row.cells))]
        if not numeric:
            raise ValueError("the file holds no numbers, outside comments")
        self.width = mode(len(row.cells) for row in reversed(numeric))
        first = next(r for r in numeric if len(r.cells) == self.width or is_number(r.cells[0]))
        self.above, self.body = head[: head.index(first)], head[head.index(first) :]
        is_size = len(first.cells) != self.width and re.fullmatch(
            r" *[1-9]\d*[\s,;]*\d* *", first.text
        )
        #: The line that gives the size. One as wide as the table cannot be told from a row.
        self.size = self.body.pop(0) if is_size else None

        # Cut off the empty margins. A single row shows no left one.
        filled = [any(column) for column in zip_longest(*(row.cells for row in self.body))]
        self.left = filled.index(True) if len(self.body) > 1 else 0
        self.right = min(len(filled) - filled[::-1].index(True), self.width)
        #: Whether the first row of numbers could as well be the header.
        self.is_doubtful = False
        self.header = self._worded_header() or self._numbered_header()
        self.columns = range(self.left + self._count_labels(), self.right)
        if not self.columns:
            raise ValueError("no column of numbers is left beside the labels")
        self.labelled = self.columns.start > self.left
        self.names = self._inner(self.header)[-len(self.columns) :] if self.header else []
        #: The name of a last column that holds words and no numbers, if there is one.
        self.text_column = self.names.pop() if self._ends_in_text() else None
        if self.text_column is not None:
            self.columns = self.columns[:-1]
        if skipped := head[: head.index(self.body[0])]:
            lines = f"lines {skipped[0].line} to" if len(skipped) > 1 else "line"
            request.notes.append(f"skipped {lines} {skipped[-1].line}: {quote(skipped[-1].text)}")
        if self.labelled:
            request.notes.append("skipped the first column as row labels")

    def _inner(self, row: Row) -> list[str]:
        return row.cells[self.left : self.right]

    def is_worded(self, start: int = 0) -> bool:
        """Tell whether the first column holds names and no number, or is quoted as R does."""
        column = [cell for row in self.body[start:] for cell in self._inner(row)[:1]]
        if all(re.fullmatch(r'"\d+"[^"]+', row.text) for row in self.body[start:]):
            return True
        has_others = self.right - self.left > 1
        return has_others and any(map(is_name, column)) and not any(map(is_number, column))

    def _ends_in_text(self) -> bool:
        column = [cell for row in self.body for cell in row.cells[self.right - 1 : self.right]]
        return len(self.names) > 1 and any(map(is_name, column)) and not any(map(is_number, column))

    def _worded_header(self) -> Row | None:
        """Return the line of names. Refuse any line that could be a row without its numbers."""
        request, count = self.request, self.right - self.left
        labelled = bool(request.index) or self.is_worded()
        header = None
        for row in self.above:
            cells, is_last = self._inner(row), row is self.above[-1]
            numbers = [row.text.strip('" ')] if self.width == 1 else cells[labelled:]
            is_units = any(map(_UNIT.fullmatch, cells[:1] if labelled else cells))
            is_list = len(row.cells) > 1 and all(row.cells) and self.delimiter != " "
            if header:
                if not is_units and not (labelled and cells[:1] in ([""], ["-"])):
                    raise ValueError(f"{row} {_LACKING}")
            elif is_last and numbers and not is_units and not any(map(is_name, numbers)):
                if not request.header:
                    raise ValueError(f"{row} {_LACKING}")
                header = row
            elif len(cells) == count and not any(row.cells[self.right :]):
                if all(cells[1:]) or (is_last and sum(map(bool, cells)) > 1):
                    header = row
            elif is_last and len(row.cells) == count - 1 and (labelled or "V1" in cells):
                if count > 2 or row.text[0] in '"V':
                    header = row._replace(cells=["", *cells])
            elif is_last and is_list and (len(row.cells) == self.width or ", " not in row.text):
                raise ValueError(f"{row} names {len(row.cells)} columns, but {count} hold numbers")
        if header and request.header is False:
            raise ValueError(f"{header} is no row of numbers; leave out the option, or {SKIP}")
        return header

    def _numbered_header(self) -> Row | None:
        """Take the first row of numbers as the header, if it must be one, and return it."""
        said = self.request.header
        if said and len(self.body) == 1 and not (self.above or self.size):
            raise ValueError("the file holds no numbers below its header")
        if said is False or len(self.body) == 1 or self.size:
            return None
        first, second = self.body[:2]
        cells = self._inner(first)
        is_indented = first.text[0] == " " != second.text[0]
        if len(first.cells) == self.width - 1 and (said or is_indented or self.is_worded(1)):
            cells.insert(0, "")  # the labels have no name
        numbers, below = (list(filter(is_number, row.cells)) for row in (first, second))
        by_pandas = numbers == [str(j) for j in range(len(numbers))]
        are_whole = all(map(str.isdecimal, numbers))
        could_be = self._may_be_header(cells) and (
            by_pandas
            or (first.text.endswith('"') and '"' not in second.text and are_whole)
            or (self.width > 1 and _are_years(numbers) and not _are_years(below))
            or (not is_number(cells[0]) and _is_scale(numbers, below))
        )
        is_marked = cells[0] in ("", "index") and (by_pandas or self.is_worded(1))
        if (could_be and is_marked) or (said and (could_be or not self.above)):
            return self.body.pop(0)._replace(cells=[""] * self.left + cells)
        self.is_doubtful = could_be
        return None

    def _may_be_header(self, cells: list[str]) -> bool:
        """A row of data shows by a faulty number, or a label of a series such as eq1, eq2."""
        stems = {re.sub(r"^.$|\d", "", row.cells[0]) for row in self.body[:2]}
        if cells[0] and len(stems) == 1 and self.is_worded():
            return False
        return all(is_number(c) or is_name(c) for c in (cells if cells[0] else cells[1:]))

    def _count_labels(self) -> int:
        """Count the first columns that hold labels for certain."""
        if self.request.index is not None:
            return self.request.index
        names = self._inner(self.header)[:-1] if self.header else []
        return len(list(takewhile(_UNNAMED.fullmatch, names))) or self.is_worded()
