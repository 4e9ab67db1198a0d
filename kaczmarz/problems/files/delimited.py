"""Read a table of numbers from CSV, TSV or plain text."""

import csv
import re

import numpy as np

from kaczmarz.problems.files import headings
from kaczmarz.problems.files.headings import Row, is_value
from kaczmarz.problems.files.text import check_last_number, finite_number, quote

# A spreadsheet's error value, such as #N/A or #DIV/0!, is a cell and starts no comment.
_COMMENT = re.compile(r'\s*(%|//|"?#(?!(N/[AD]|NV|[A-Z/0]+[!?]|#{2,}(?=[,;\t]))))')
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
_OCTAVE_TYPE = re.compile(r"^# type: (.*)", re.M)
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.]+(?:[eE][+-]?\d+)?[ij])")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse(text: str, *, spreadsheet: bool, vector: bool) -> np.ndarray:
    """Return the table in `text`.

    Parameters
    ----------
    text : str
        The decoded file.
    spreadsheet : bool
        Whether the file is named as CSV or TSV, where a blank line can be an empty cell.
    vector : bool
        Whether one row or one column is expected.
    """
    if "Created by Octave" in text[:30] and _OCTAVE_TYPE.findall(text) != ["matrix"]:
        raise ValueError("Octave's text format is not supported; save it again with '-v7'")
    lines, declared = _lines(text)
    delimiter = declared or _delimiter(lines)
    rows = [Row(number, line, _cells(number, line, delimiter)) for number, line in lines]
    # Spreadsheets pad a table with empty rows, but a lone "" is how pandas writes NaN.
    while rows and not any(rows[-1].cells) and rows[-1].text != '""':
        rows.pop()
    if not rows:
        raise ValueError("the file holds no numbers")

    rows, header = headings.strip(rows, delimiter, spreadsheet)
    columns = _columns(rows, header, delimiter)
    cells = [cell for row in rows for cell in row.cells[columns.start : columns.stop]]
    if any("," in cell for cell in cells):
        _check_decimal_commas(cells, rows, columns, delimiter)
        cells = [cell.replace(",", ".") if cell.count(",") == 1 else cell for cell in cells]
    table = _numbers(cells, rows, columns).reshape(len(rows), len(columns))

    check_last_number(text)
    if spreadsheet and len(columns) == 1:
        _check_gaps(rows, text)
    if vector and delimiter == "," and len(columns) == 2 and len(rows) > 1:
        raise ValueError(
            "expected one row or one column, found two columns; "
            "if the commas are decimal commas, add the first line 'sep=;'"
        )
    return table


def _lines(text: str) -> tuple[list[tuple[int, str]], str | None]:
    """Return the numbered lines that have content, and the delimiter of Excel's sep= line."""
    lines = [
        (number, line.partition(" # ")[0])
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not _COMMENT.match(line)
    ]
    if lines and (declaration := _DECLARATION.fullmatch(lines[0][1].rstrip(" "))):
        return lines[1:], declaration[1]
    return lines, None


def _delimiter(lines: list[tuple[int, str]]) -> str:
    """Find the delimiter from the rows of numbers, as a title may hold any punctuation."""
    numeric = [line for _, line in lines[-100:] if not re.search(r"[^\W\d_eEdDiIjJ]", line)]
    numeric = [line for line in numeric if re.search(r"\d", line)]
    sample = [re.sub(r'"[^"]*"', "0", line) for line in numeric or [s for _, s in lines[-1:]]]
    for delimiter in ";|":
        if any(delimiter in line for line in sample):
            return delimiter
    if any("\t" in line.strip() and not re.search(r",\t|\t,", line) for line in sample):
        return "\t"
    return "," if any("," in line for line in sample) else " "


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    """Split a line. The delimiter " " stands for any run of spaces."""
    if "i" in line or "j" in line:
        line = _SPACED_SIGN.sub(r"\1", line)
    if delimiter == " ":
        line = line.strip()
    if '"' in line:
        reader = csv.reader([line.rstrip(" ")], delimiter=delimiter, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            raise ValueError(f"line {number}: unbalanced quotes in {quote(line)}") from None
        return [cell.strip().strip('"') for cell in cells]
    cells = re.split(" +", line) if delimiter == " " else line.split(delimiter)
    return [cell.strip() for cell in cells]


def _columns(rows: list[Row], header: Row | None, delimiter: str) -> range:
    """Refuse ragged rows, and return the columns in use: empty, unnamed margins are left out."""
    first, width = rows[0], len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise ValueError(
                f"line {row.line}: ragged row: {len(row.cells)} cells, "
                f"but line {first.line} ({quote(first.text)}) has {width}"
            )
    names = header.cells if header else []
    used = [
        j
        for j in range(width)
        if any(row.cells[j] for row in rows) or (j > 0 and j < len(names) and names[j])
    ]
    columns = range(used[0], used[-1] + 1) if used else range(width)
    if len(rows) == 1:  # one row is no evidence of a left margin
        columns = range(columns.stop)
    # A line of single words between delimiters is a header, not a title, and has to fit.
    is_header = delimiter != " " and len(names) > 1 and all(n and " " not in n for n in names)
    if header and is_header and len(names) != columns.stop:
        raise ValueError(
            f"line {header.line}: the header names {len(names)} columns, "
            f"but line {first.line} has {columns.stop}"
        )
    return columns


def _where(index: int, rows: list[Row], columns: range) -> str:
    row, column = divmod(index, len(columns))
    return f"line {rows[row].line}, column {columns[column] + 1}"


def _check_decimal_commas(
    cells: list[str], rows: list[Row], columns: range, delimiter: str
) -> None:
    """Refuse commas inside cells unless they can only be decimal commas."""
    marked = [i for i, cell in enumerate(cells) if "," in cell]
    first = f"{_where(marked[0], rows, columns)}: {quote(cells[marked[0]])}"
    for i, cell in enumerate(cells):
        if "." in cell:
            raise ValueError(
                f"{first} has a comma, but {quote(cell)} in {_where(i, rows, columns)} has a "
                "point; use one decimal mark and no thousands separators"
            )
    if delimiter != ";" and all(_THOUSANDS.fullmatch(cells[i]) for i in marked):
        raise ValueError(
            f"{first} could have a decimal comma or a thousands separator; "
            "use decimal points and no thousands separators"
        )
    if delimiter == ";" and len(columns) == 1 and len(rows[0].cells) == 2:
        raise ValueError(f"{first} could be one number or two; remove the semicolons")


def _numbers(cells: list[str], rows: list[Row], columns: range) -> np.ndarray:
    """Convert the cells: at once if all are plain floats, and otherwise one by one."""
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined:
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            pass
        else:
            if np.isfinite(values).all():
                return values
    numbers = []
    for i, cell in enumerate(cells):
        where = _where(i, rows, columns)
        if not cell:
            raise ValueError(f"{where}: empty cell")
        try:
            numbers.append(finite_number(cell, where))
        except ValueError as error:
            hint = "; if this line is a header, start it with #"
            raise ValueError(
                f"{error}{hint if i < len(columns) and not is_value(cell) else ''}"
            ) from None
    return np.array(numbers)


def _check_gaps(rows: list[Row], text: str) -> None:
    """Refuse a blank line within a single column, unless the whole column is double-spaced."""
    lines = text.split("\n")
    gaps = [row.line + 1 for row in rows[:-1] if not lines[row.line].strip()]
    if gaps and (len(gaps) < len(rows) - 1 or len(rows) == 2):
        raise ValueError(
            f"line {gaps[0]}: a blank line in a single column could be an empty cell; "
            "fill it or delete it"
        )
