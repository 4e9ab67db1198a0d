"""Read a table of numbers from CSV, TSV or plain text.

The first lines give the form of the table, and `numpy.loadtxt` reads the rest. Where that fails,
`csv` splits every line, which is slower but takes more spellings and finds the fault.
"""

import csv
import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import IO, Any

import numpy as np

from . import text, triplets
from .headings import SKIP, Form, Row, is_name
from .request import Request
from .text import is_number, quote, to_number

#: A comment, or Excel's ``sep=``. An error value such as #N/A is neither.
_COMMENT = re.compile(r'\s*(%|//|"?sep=|#(?!N/[AD]|NV|[A-Z/0]+[!?]|#{2,}[,;\t]))')
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +(?=[\d.]+(?:[eE][+-]?\d+)?[ij])")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
#: Excel calls a subtotal "East Total". "Total fat" is an ordinary name.
_TOTAL = re.compile(
    r"\W*+(?:(?:.+ |sub\W?)?totals?(?: ?\(.*\))?|sum|(all|mean|average))\W*", re.IGNORECASE
)
_REMARKS = re.compile(r"(remark|note|comment)s?", re.IGNORECASE)
#: A label such as "St. Elm" or "eq7", and not a quantity such as "12 miles" or "USD 5".
_LABEL = re.compile(r"\D+|[^\W\d]\w*")
#: The space stands for any run of white space.
_DELIMITERS = ";\t|, "
_MOVE = "delete this column of text, or put it first if it labels the rows"

#: The numbers of a table, and the label and the line of each row.
_Body = tuple[np.ndarray, list[str], Sequence[int]]


def read(stream: IO[bytes], request: Request, spreadsheet: bool) -> Any:
    """Return the matrix in a table. In a `spreadsheet`, a blank line can be an empty cell."""
    skipped: dict[int, str] = {}
    start, size = [], 0
    for _, line in _content(stream, skipped):
        start.append(line)
        if (size := size + len(line)) > 2**14 and len(start) > 5:
            break
    declared = re.match(r'"?sep=(.)', skipped.get(1, ""))
    delimiter = declared[1] if declared else _delimiter(start)
    form = Form(list(islice(_rows(stream, skipped, delimiter), len(start))), delimiter, request)
    try:
        values, labels, lines = _read_plain(stream, form)
    except ValueError:
        values, labels, lines = _read_cells(_rows(stream, skipped, delimiter), form)

    _check_skipped(skipped, lines, form, spreadsheet)
    _check_first_row(values, form, request)
    if (matrix := triplets.from_table(values, form, request)) is not None:
        return matrix
    _check_totals(labels, form.names)
    request.axes = labels, form.names
    return _without_index(values, form, request) if request.index is None else values


def _content(stream: IO[bytes], skipped: dict[int, str]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines, but put empty ones and comments into `skipped`."""
    for number, line in enumerate(text.lines(stream), 1):
        if _COMMENT.match(line) or not line.strip(_DELIMITERS):
            skipped[number] = line
        else:
            yield number, _SPACED_SIGN.sub(r"\1", line) if "i" in line or "j" in line else line


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that sets a number apart in the most lines."""
    votes: Counter[str] = Counter()
    for line in lines:
        bare = re.sub(r'"[^"]*"', "0", line).partition(" #")[0].replace(",\t", ",").strip()
        found = (d for d in _DELIMITERS if d in bare and any(map(is_number, bare.split(d))))
        votes.update(islice(found, 1))
    return max(_DELIMITERS, key=votes.__getitem__) if votes else " "


def _rows(stream: IO[bytes], skipped: dict[int, str], delimiter: str) -> Iterator[Row]:
    """Split the lines into cells. A cell in quotes may take several lines."""
    taken = []

    def lines() -> Iterator[str]:
        for number, line in _content(stream, skipped):
            taken.append((number, line))
            line = line.replace("\t", " ") if delimiter == " " else line
            before, remark, _ = line.partition(" # ")
            is_remark = remark and is_number(before.rstrip().rpartition(delimiter)[2])
            yield (before if is_remark else line).strip(" ") + "\n"

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            yield Row(*taken[0], [cell.strip() for cell in cells])
            taken.clear()
    except csv.Error:
        raise ValueError(f"{Row(*taken[0], [])} has unbalanced quotes") from None


def _read_plain(stream: IO[bytes], form: Form) -> _Body:
    """Read plain numbers with no comment, gap or margin among them, or raise ValueError."""
    first, labels = form.body[0], []

    def label(cell: str) -> float:
        labels.append(cell.strip().strip('"'))
        return np.nan if cell.count('"') % 2 or _COMMENT.match(cell) else 0

    lines = islice(text.lines(stream), first.line - 1, None)
    values = np.loadtxt(
        takewhile(str.strip, lines),
        complex if first.text.endswith(("j", "j)")) else float,
        comments=None,
        delimiter=form.delimiter.strip(" ") or None,
        converters={0: label} if form.labelled else None,
        ndmin=2,
        encoding="utf-8",
    )
    is_whole = values.shape[1] == form.right and not any(map(str.strip, lines))
    if not (is_whole and np.isfinite([values.min(), values.max()]).all()):
        raise ValueError("not a plain table")
    return values[:, form.columns.start :], labels, range(first.line, first.line + len(values))


def _read_cells(rows: Iterable[Row], form: Form) -> _Body:
    """Convert the cells one by one, and name the first that is at fault."""
    values, labels, lines, words = [], [], [], []
    marks: dict[str, Row] = {}  # a row with a point, one with a comma, and one like 1,234
    for row in (row for row in rows if row.line >= form.body[0].line):
        margins = row.cells[: form.left] + row.cells[form.right :]
        if len(row.cells) != form.width or any(margins):
            raise ValueError(f"{row} is ragged: other rows have {form.right - form.left} cells")
        for j in form.columns:
            if (value := to_number(cell := row.cells[j])) is None:
                raise ValueError(f"line {row.line}, column {j + 1}: {_fault(row, j, form)}")
            values.append(value)
            if "," in cell or "." in cell:
                marks["." if "." in cell else "?" if _THOUSANDS.fullmatch(cell) else ","] = row
        labels += row.cells[form.left : form.columns.start][:1]
        words += row.cells[form.columns.stop : form.right]
        lines.append(row.line)
    if words:
        labels = _labels_beside(words, labels, form)
    if comma := marks.get("?") or marks.get(","):
        is_decimal = "," in marks or form.delimiter == ";"
        if "." in marks or not is_decimal or (form.width, form.right) == (2, 1):
            raise ValueError(
                f"{comma} has a comma that may not be decimal; write numbers as 1234.5"
            )
    return np.reshape(values, (len(lines), -1)), labels, lines


def _labels_beside(words: list[str], labels: list[str], form: Form) -> list[str]:
    """Return the row labels, if the `words` of the last column are those or are remarks.

    Any other text could be categories, quantities or missing values, which must not be dropped.
    """
    name = form.text_column or ""
    form.request.notes.append(f"skipped the column {quote(name)}, which holds text")
    if _REMARKS.fullmatch(name) and not any(map(is_number, words)):
        _check_totals(labels or words, [])
        return labels
    distinct = {word for word in words if is_name(word) and _LABEL.fullmatch(word)}
    if not form.labelled and len(distinct) == len(words) > 2:
        return words
    raise ValueError(f"the column {quote(name)} could hold data in words; {_MOVE}")


def _fault(row: Row, j: int, form: Form) -> str:
    """Say what is wrong with a cell, and name an option only if it drops no numbers."""
    cell, spell = row.cells[j], form.request.spell
    cause = f"{quote(cell)} is not a finite number" if cell else "empty cell"
    if row == form.body[0] and form.is_doubtful:
        return f"{cause}; if this line is a header, use {spell('header', True)}"
    if all(is_name("".join(other.cells[j : j + 1])) for other in form.body):
        return f"{cause}; {_MOVE}"
    if re.fullmatch(r"[+-]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", cell):
        return f"{cause}; use one decimal mark and no thousands separators"
    return cause


def _check_skipped(skipped: dict[int, str], lines: Sequence[int], form: Form, sheet: bool) -> None:
    """Refuse a comment that could be a row, and a blank line that could hide or part something."""
    top, n = form.header.line if form.header else 0, len(form.columns)
    comments = {number: line for number, line in skipped.items() if _COMMENT.match(line)}
    gaps: dict[int, int] = {}  # the blank lines, by the count of rows above
    for number, line in skipped.items():
        row = Row(number, line, line.split(form.delimiter.strip(" ") or None))
        above = bisect(lines, number)
        if number in comments:
            is_row = sum(map(is_number, row.cells[1:])) >= (1 if len(row.cells) == n + 1 else n)
            is_open = number > top and "//" not in line and not _TOTAL.fullmatch(row.cells[0])
            if form.labelled and is_row and is_open:
                raise ValueError(f"{row} could be a row; put its label in quotes, or {SKIP}")
        elif not form.labelled and above < len(lines):
            if len(row.cells) > 1 and (above or 0 < top < number):
                raise ValueError(f"line {number}, column 1: empty cell")
            gaps |= {above: number} if above else {}
    if n == 1 and sheet and 0 < len(gaps) < max(len(lines) - 1, 2):  # unless it is double-spaced
        raise ValueError(f"line {min(gaps.values())}: a blank line could be an empty cell")
    if n > 1 and len(gaps) == 1 and min(gaps) in {n, len(lines) - 1} - {1}:
        raise ValueError(f"line {min(gaps.values())}: a blank line could part two arrays")
    if comments:
        form.request.notes.append(
            f"skipped {len(comments):,} comment line{'s' * (len(comments) > 1)}"
        )


def _check_first_row(values: np.ndarray, form: Form, request: Request) -> None:
    """Refuse a size line that is wrong, and a first row that could be that or a header."""
    (m, n), first = values.shape, form.body[0]
    if form.size and re.findall(r"\d+", form.size.text) not in ([f"{m}", f"{n}"], [f"{m}"]):
        raise ValueError(f"{form.size} is ragged, and not the size of the {m} x {n} table below")
    if request.header is not None or m == request.length or form.size:
        return
    if form.is_doubtful:
        raise request.doubt(f"{first} could name the columns", "header")
    if not form.header and m > 2 and first.cells in ([str(m - 1)], [str(m - 1), str(n)]):
        raise request.doubt(f"{first} could be the size of what follows", "header")
    # Names that repeat, as in north,north,south,south, group the columns that the next row names.
    if all(1 < len(set(cells)) < n for cells in (form.names, first.cells[-n:])) and n > 3:
        option = request.spell("header", True)
        raise ValueError(f"{first} could be a second header; {SKIP}, or read it with {option}")


def _check_totals(labels: list[str], names: list[str]) -> None:
    """Refuse a row or a column that sums up the others. A column of means is ordinary data."""
    for kind, words in ("row", labels), ("column", names):
        for total in filter(None, map(_TOTAL.fullmatch, words)):
            if len(words) > 1 and (kind == "row" or not total[1]):
                cause = f"the {kind} {quote(total[0])} could sum up the others"
                raise ValueError(f"{cause}; delete it, or rename it to have it read")


def _without_index(values: np.ndarray, form: Form, request: Request) -> np.ndarray:
    """Drop a first column that is called an index and counts. Refuse one that may be an index."""
    (m, n), column = values.shape, values[:, 0].real
    if n == 1:
        return values
    is_named = form.names and form.names[0].lower() in ("index", "level_0", "idx", "id")
    rises = m > 1 and (column[1:] > column[:-1]).all() and not (column % 1).any()
    counts = rises and column[0] in (0, 1) and column[-1] - column[0] == m - 1
    if is_named and counts:
        request.notes.append(f"skipped the column {quote(form.names[0])} as row labels")
        request.axes = request.axes[0] or [f"{label:.0f}" for label in column], form.names[1:]
        return values[:, 1:]
    if form.labelled:
        if is_named or (counts and m > 2 and not form.is_worded()):
            cause, option = "a second column could hold labels", request.spell("index", True)
            raise ValueError(f"{cause}; delete it, or read it with {option}")
        return values
    if request.wanted == "b" and form.delimiter == "," and n == 2 and m > 1:
        raise ValueError(
            "found two columns; if the commas are decimal commas, add the first line 'sep=;', "
            f"and if the first column holds labels, use {request.spell('index', True)}"
        )
    stands_out = rises and all((other.real % 1).any() for other in values.T[1:])
    if is_named or ((counts or stands_out) if m > 2 else (counts and stands_out)):
        raise request.doubt("the first column could label the rows", "index")
    return values
