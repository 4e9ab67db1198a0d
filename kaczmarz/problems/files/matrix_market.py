"""Read Matrix Market text.

`scipy.io.mmread` stops at the first character it does not know, and so reads 0.15D+01 as 0.15.
It is therefore given only files whose entries are all spelled plainly. The others go through
`numpy.loadtxt`, which is slower but parses a token whole or not at all.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO, Any

import numpy as np
import scipy.io

from . import entries, limits
from .text import decode, quote, to_number

BANNER = re.compile(r"^[^\S\n]*%%? ?MatrixMarket[^\S\n]+((?:matrix|vector)\b.*)", re.I | re.M)

_CONTENT = re.compile(r"^[^\S\n]*([^%\s][^%\n]*).*", re.M)
_INTEGERS = ("integer", "unsigned-integer")
_VALUES_PER_ENTRY = {"pattern": 0, "complex": 2} | dict.fromkeys(("real", "double", *_INTEGERS), 1)
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_FORTRAN_EXPONENT = bytes.maketrans(b"dD", b"ee")
#: Reduces a line to its form, of which even a large file has few.
_FORM = bytes.maketrans(b"123456789+E\t", b"000000000-e ")


def read(stream: IO[bytes]) -> Any:
    """Return the matrix in a file: sparse for the coordinate layout, dense for the array one."""
    with suppress(ValueError, OverflowError, OSError, TypeError):
        matrix = _read_plain(stream)
        if matrix is not None:
            return matrix
    stream.seek(0)
    return _parse(decode(stream.read()))


class _File:
    """The banner and the size line of a text, checked, and the `body` below them."""

    def __init__(self, text: str) -> None:
        banner = BANNER.search(text)
        if banner is None:
            raise ValueError("the '%%MatrixMarket matrix' line is missing")
        match banner[1].lower().split():
            case ["matrix", "coordinate" | "array" as layout, field, symmetry] if (
                field in _VALUES_PER_ENTRY
                and symmetry in _SYMMETRIES
                and (layout, field) != ("array", "pattern")
            ):
                self.coordinate = layout == "coordinate"
                self.field = field
                self.symmetry = symmetry
            case _:
                line = text.count("\n", 0, banner.start()) + 1
                raise ValueError(f"line {line}: unsupported Matrix Market type {quote(banner[1])}")
        #: The count of numbers on the line of one entry.
        self.width = _VALUES_PER_ENTRY[field]
        if self.coordinate:
            self.width += 2  # the row and the column

        size = _CONTENT.search(text, banner.end())
        if size is None:
            raise ValueError("truncated: the size line is missing")
        self.body = text[size.end() :]
        self.first_line = text.count("\n", 0, size.start()) + 1
        try:
            self.shape, self.entries = self._size(size[1])
        except ValueError as error:
            raise ValueError(f"line {self.first_line}: {error}") from None

    def _size(self, line: str) -> tuple[tuple[int, int], int]:
        """Return the shape and the number of entries that the size line promises."""
        expected = ["rows", "columns", "entries"] if self.coordinate else ["rows", "columns"]
        tokens = line.split()
        if len(tokens) != len(expected) or not all(re.fullmatch("[0-9]{1,30}", t) for t in tokens):
            raise ValueError(f"expected the size line '{' '.join(expected)}', found {quote(line)}")
        m, n, *stored = map(int, tokens)
        limits.check_shape((m, n), *stored)
        entries.check_square(m, n, self.symmetry)
        if self.coordinate:
            count = stored[0]
        elif self.symmetry == "general":
            count = m * n
        elif self.symmetry == "skew-symmetric":  # the triangle below the diagonal
            count = n * (n - 1) // 2
        else:
            count = n * (n + 1) // 2
        return (m, n), count

    def lines(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the tokens of each entry."""
        for number, line in enumerate(
            io.BytesIO(self.body.encode(errors="replace")), self.first_line
        ):
            if tokens := line.decode().partition("%")[0].split():
                yield number, tokens

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        """Raise for the first of the entries marked `bad`, if there is one."""
        if bad.any():
            number, tokens = next(islice(self.lines(), int(bad.argmax()), None))
            raise ValueError(f"line {number}: {cause}: {quote(' '.join(tokens))}")


def _read_plain(stream: IO[bytes]) -> Any:
    """Return what SciPy reads, or None if the file is not plain or the result needs a look."""
    start = [stream.readline()]
    while start[-1].startswith(b"%") or start[-1].isspace():
        start.append(stream.readline())
    file = _File(decode(b"".join(start)))
    reals = 0 if file.field in _INTEGERS else _VALUES_PER_ENTRY[file.field]
    if file.body.strip() or _count_plain(stream, file.width - reals, reals) != file.entries:
        return None
    stream.seek(0)
    matrix = scipy.io.mmread(getattr(stream, "name", stream), spmatrix=False)
    listed = matrix.size
    if file.coordinate:
        matrix.data = matrix.data.astype(complex if reals == 2 else float, copy=False)
        matrix = matrix.tocsr()
    if file.symmetry != "general":
        diagonal = matrix.diagonal()
        if matrix.size < listed:  # entries were added up, so both triangles may be listed
            return None
        if file.symmetry == "skew-symmetric" and diagonal.any():
            return None
        if file.symmetry == "hermitian" and diagonal.imag.any():
            return None
    values = matrix.data if file.coordinate else matrix
    return matrix if np.isfinite(values).all() else None


def _count_plain(stream: IO[bytes], integers: int, reals: int) -> int | None:
    """Count the filled lines if each has so many integers and then reals, or else return None.

    A zero byte or a last line without an end, on which SciPy crashes, is not plain.
    """
    numbers = [rb"-?0+"] * integers + [rb"-?(0+(\.0*)?|\.0+)(e-?0+)?"] * reals
    entry = re.compile(rb" *%b *\r?" % b" +".join(numbers))
    count = 0
    known: set[bytes] = set()
    while block := stream.read(2**18) + stream.readline():
        forms = block.translate(_FORM).split(b"\n")
        unended = forms.pop()
        if unended:
            return None
        count += len(forms)
        for form in set(forms) - known:
            if entry.fullmatch(form):
                known.add(form)
            elif form.removesuffix(b"\r").strip(b" "):
                return None
            else:
                count -= forms.count(form)
    return count


def _parse(text: str) -> Any:
    """Read entries with any spacing, comments and spelling, and refuse a fault by its line."""
    file = _File(text)
    table = _table(file)
    if file.field == "pattern":
        values = np.ones(len(table))
    elif file.field == "complex":
        values = np.ascontiguousarray(table[:, -2:]).view(complex)[:, 0]
    else:
        values = table[:, -1]
    if file.field in _INTEGERS:
        file.refuse(values != np.rint(values), "a fractional value in an integer file")
    if file.coordinate:
        rows, columns = table[:, :2].T
    elif file.symmetry == "general":
        return values.reshape(file.shape, order="F")
    else:  # the lower triangle, column by column
        first_diagonal = 1 if file.symmetry == "skew-symmetric" else 0
        columns, rows = np.add(np.triu_indices(file.shape[0], first_diagonal), 1)
    matrix = entries.assemble(rows, columns, values, file.shape, file.symmetry, file.refuse)
    return matrix if file.coordinate else matrix.toarray()


def _table(file: _File) -> np.ndarray:
    """Return the entries as finite floats, one entry a row."""
    table = np.empty((0, file.width))
    if _CONTENT.search(file.body):
        stream = io.BytesIO(file.body.encode(errors="replace").translate(_FORTRAN_EXPONENT))
        try:
            table = np.loadtxt(stream, comments="%", ndmin=2, encoding="utf-8")
            if table.shape[1] != file.width:
                raise ValueError(f"expected {file.width} numbers for each entry")
        except ValueError:
            _find_bad_line(file)
            raise
    promise = f"the size line promises {file.entries:,} entries"
    if len(table) < file.entries:
        raise ValueError(f"truncated: {promise}, but the file holds {len(table):,}")
    file.refuse(np.arange(len(table)) >= file.entries, f"{promise}, but there are more")
    file.refuse(np.asarray(~np.isfinite(table).all(axis=1)), "not a finite number")
    return table


def _find_bad_line(file: _File) -> None:
    """Raise for the first malformed line, whose number `loadtxt` does not report."""
    for number, tokens in file.lines():
        where = f"line {number}"
        for token in tokens:
            if "," in token:
                raise ValueError(
                    f"{where}: {quote(token)} has a comma; "
                    "Matrix Market takes decimal points, and spaces between numbers"
                )
            if not isinstance(to_number(token), float):
                raise ValueError(f"{where}: {quote(token)} is not a finite real number")
        if len(tokens) != file.width:
            raise ValueError(
                f"{where}: expected {file.width} numbers for a {file.field} entry, "
                f"found {len(tokens)}"
            )
