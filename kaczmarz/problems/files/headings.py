"""Separate the numbers of a table from the titles, header and index column around them."""

import re
from typing import NamedTuple

from kaczmarz.problems.files.text import quote, to_number

# What spreadsheets and statistics programs put where a number is missing.
_MISSING = re.compile(r"n/?a|n\.a\.|<na>|null|none|nil|missing|true|false|#.+|err:\d+", re.I)
_WORD = re.compile(r"[^\W\d_]{3,}")
_LETTER = re.compile(r"[^\W\d_]")
_LOOKALIKES = str.maketrans("OoIl,", "0011.")
_INDEX_NAMES = ("unnamed: 0", "index", "idx", "id", "row")


class Row(NamedTuple):
    """One line of a table: its number in the file, its text, and its cells."""

    line: int
    text: str
    cells: list[str]


def strip(rows: list[Row], delimiter: str, spreadsheet: bool) -> tuple[list[Row], Row | None]:
    """Return the rows that are data, without any index column, and the heading just above them."""
    width = len(rows[-1].cells)
    start = next((i for i, row in enumerate(rows) if not _is_heading(row, width, delimiter)), None)
    if start is None:
        raise ValueError("the file holds no numbers")
    if width == 1 and start > 0 and rows[start - 1].text == '""':
        start -= 1  # how pandas writes a missing first value
    header = next((row for row in reversed(rows[:start]) if any(row.cells)), None)
    data = rows[start:]
    if len(data) > 1 and _is_numbered_header(data, header, spreadsheet or delimiter != " "):
        header, data = data[0], data[1:]
    if header is None:
        return data, None
    if _has_index(header, data, delimiter):
        header = header._replace(cells=header.cells[len(header.cells) == width :])
        data = [row._replace(cells=row.cells[1:]) for row in data]
    return data, header


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number, or stands for a missing one."""
    return to_number(cell.replace(",", ".")) is not None or bool(_MISSING.fullmatch(cell))


def _is_heading(row: Row, width: int, delimiter: str) -> bool:
    """Tell whether a row is a title or a header. No single typo makes a data row one."""
    cells = [cell for cell in row.cells if cell]
    if not cells:
        return True
    values = sum(map(is_value, cells))
    if values:  # a title with a number in it, such as "Experiment 2"
        wordy = len(_WORD.findall(row.text)) > values or (delimiter == " " and values < width)
        named = bool(_WORD.match(cells[0])) and not is_value(cells[0])
        return named and wordy and len(row.cells) != width
    if len(cells) > 1:
        return bool(_WORD.search(row.text)) or all(_LETTER.match(cell) for cell in cells)
    cell = cells[0]
    if _WORD.search(cell):
        return width > 1 or not re.match(r"[-+.\d]|\w+ [-+.,\d]+$", cell)
    if width > 1:
        return not any(map(is_value, re.split(r"[\s,;]+", cell)))
    mistyped = is_value(cell[1:]) or is_value(cell.translate(_LOOKALIKES))
    return bool(_LETTER.match(cell)) and (not mistyped or row.text.startswith('"'))


def _counts(cells: list[str], start: int) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def _is_numbered_header(rows: list[Row], header: Row | None, delimited: bool) -> bool:
    """Tell whether the first row is the 0, 1, 2, ... that pandas writes above unnamed columns."""
    first, *rest = rows
    if first.cells[0] == "" and len(first.cells) > 1 and _counts(first.cells[1:], 0):
        return _counts([row.cells[0] for row in rest], 0)
    has_names = header is not None and len(header.cells) == len(first.cells) and all(header.cells)
    if has_names or not delimited or not _counts(first.cells, 0):
        return False
    # A program that writes whole numbers as 3.0 did not write 0,1,2 as data.
    cells = [cell for row in rest for cell in row.cells]
    if (
        len(first.cells) > 2
        and any(cell.endswith((".0", ",0")) for cell in cells)
        and not any(cell.lstrip("+-").isdigit() for cell in cells)
    ):
        return True
    raise ValueError(
        f"line {first.line}: {quote(first.text)} could be data or the header that pandas writes; "
        "if it is data, write its 0 as 0.0, and if not, delete the line"
    )


def _has_index(header: Row, data: list[Row], delimiter: str) -> bool:
    """Tell whether the first column holds row labels, as pandas and R write them."""
    width = len(data[-1].cells)
    labels = [row.cells[0] for row in data]
    counts = _counts(labels, 0) or _counts(labels, 1)
    if len(header.cells) == width > 1 and all(header.cells[1:]):
        return not header.cells[0] or (counts and header.cells[0].lower() in _INDEX_NAMES)
    if len(header.cells) != width - 1:
        return False
    if all(row.text.startswith('"') and not row.text.endswith('"') for row in data):
        return True
    if counts and delimiter == " " and header.text.startswith(" "):
        raise ValueError(
            f"line {header.line}: the first column has no name and could be an index; "
            "delete the column, or this line if the column is data"
        )
    return False
