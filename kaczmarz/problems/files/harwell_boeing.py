"""Read assembled Harwell-Boeing and Rutherford-Boeing matrices, and full right-hand sides.

Below the header come blocks of numbers, each in its own Fortran format: the column pointers, the
row indices, the values and the right-hand sides. `scipy.io.hb_read` takes few published files.
"""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from . import entries, limits
from .request import Request
from .text import quote

#: The extensions that promise such a file.
SUFFIX = r"\.([hr]b|[cipr][hrsuz]a)"
#: A title, the counts of lines, the type and size of the matrix, the formats, and the type and
#: number of any right-hand sides. A supplementary file has a code such as "rhs" on line 2 instead.
HEADER = re.compile(
    r".*\n(?:(?P<lines>[ \d]+)\n(?P<kind>[cipqr][hrsuz][ae]) +(?P<size>\d+ +\d+ +\d+).*\n"
    r"(?P<formats> *(?:\(|\d*i\d).*)\n(?:(?P<rhs>[fm][a-z ]{0,2}) +(?P<sides>\d+).*\n)?"
    r"|[a-z]{3}.{9,14} [cipr ] +\d[ \d]*\n *\(.*[defgi]\d)",
    re.I,
)

_SYMMETRIES = {"s": "symmetric", "z": "skew-symmetric", "h": "hermitian"}
#: A format in parentheses, or one without them, which ends at the next blank.
_FORMAT = re.compile(r"\((?:[^()]|\([^()]*\))*\)|(?=\S*[defgi][sn]?\d)[-+\w]\S*")
#: A format that repeats one kind of field. It gives the fields on a line, and their width.
_LAYOUT = re.compile(r"\(([1-9]\d*)?\(?[defgi][sn]?([1-9]\d*)[.\de]*\)+")
_SCALE = re.compile(r"([+-]?\d+)p,?")
_IMPLIES_POINT = re.compile(r"[defgsn]\d+\.0*[1-9]")
_WHOLE = re.compile(r"[+-]?0*[1-9]\d*(e[+-]?\d+)?")
_WITHOUT_EXPONENT = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)")
#: Fortran leaves out the letter of an exponent with three digits.
_WITHOUT_LETTER = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")


class _Block(NamedTuple):
    """What the header says of one block of numbers."""

    what: str
    form: str
    lines: int


def parse(text: str, request: Request) -> Any:
    """Return the matrix in `text`, or the right-hand side if that is asked for."""
    header = HEADER.match(text)
    if header is None:
        raise ValueError("truncated, or not a Harwell-Boeing file")
    field, symmetry = _kind(header)
    m, n, stored = map(int, header["size"].split())
    limits.check_shape((m, n), stored)
    entries.check_square(m, n, symmetry)
    pointer_block, index_block, value_block, side_block = _blocks(header)
    body = _Body(text, header.end())

    starts = body.take(n + 1, pointer_block)
    rising = np.array_equal(starts, np.sort(np.rint(starts)))
    if starts[0] != 1 or starts[-1] != stored + 1 or not rising:
        raise ValueError(f"damaged: the column pointers must rise from 1 to {stored + 1:,}")
    rows = body.take(stored, index_block)
    values = np.ones(stored) if field == "p" else body.take(stored, value_block, field == "c")
    if field == "i":
        entries.by_number(values != np.rint(values), "a fractional value in an integer file")
    columns = np.arange(1, n + 1).repeat(np.diff(starts).astype(int))
    matrix = entries.assemble(rows, columns, values, (m, n), symmetry)

    vectors = _right_hand_sides(header, body, side_block, m, field == "c")
    if body.lines:
        number, _ = body.lines[0]
        raise ValueError(f"line {number}: more follows the {stored:,} entries promised")
    if request.wanted == "b" and vectors:
        return vectors[request.choose(dict.fromkeys(vectors, (m,)))]
    if request.wanted == "b" and 1 not in (m, n):
        raise ValueError("the file holds no right-hand side in full storage")
    request.refuse("variable")
    request.sides += vectors
    return matrix


def _kind(header: re.Match[str]) -> tuple[str, str]:
    """Return the letter for real, complex, integer or pattern entries, and the symmetry."""
    if not header["kind"]:
        raise ValueError("this is a supplementary Rutherford-Boeing file, which is not read")
    field, structure, storage = list(header["kind"].lower())
    if storage == "e" or field == "q":
        what = "is elemental" if storage == "e" else "has its values in a supplementary file"
        raise ValueError(
            f"this Harwell-Boeing or Rutherford-Boeing matrix, of type {header['kind'].upper()}, "
            f"{what} and is not read; use its assembled Matrix Market form"
        )
    return field, _SYMMETRIES.get(structure, "general")


def _blocks(header: re.Match[str]) -> tuple[_Block, _Block, _Block, _Block]:
    """Describe the four blocks. A header may stop short of those that the file lacks."""
    counts = dict(enumerate(map(int, header["lines"].split())))  # the first is the total
    formats = dict(enumerate(_formats(header["formats"])))
    value_format = formats.get(2, "")
    # Without right-hand sides the values run to the end, whatever count of lines is claimed.
    value_lines = counts.get(3, 0) if header["rhs"] else len(header.string)
    return (
        _Block("column pointers", formats.get(0, ""), counts.get(1, 0)),
        _Block("row indices", formats.get(1, ""), counts.get(2, 0)),
        _Block("values", value_format, value_lines),
        _Block("right-hand sides", formats.get(3, value_format), counts.get(4, 0)),
    )


def _formats(line: str) -> list[str]:
    """Split a line into its formats, each in parentheses, in lower case and without blanks."""
    joined = re.sub(r"(?<=[,p]) +| +(?=,)", "", line.lower())  # "1P, 3E12.4" is one format
    forms = [form.replace(" ", "") for form in _FORMAT.findall(joined)]
    return [form if form.startswith("(") else f"({form})" for form in forms]


def _right_hand_sides(
    header: re.Match[str], body: "_Body", block: _Block, m: int, is_complex: bool
) -> dict[str, np.ndarray]:
    """Read the right-hand sides in full storage, by name, and skip the rest of their block."""
    code = (header["rhs"] or "").lower()
    sides = int(header["sides"] or 0)
    extras = code.count("g") + code.count("x")  # starting guesses and exact solutions, which follow
    lines_before = len(body.lines)
    vectors = {}
    if code.startswith("f") and sides:
        share = block._replace(lines=block.lines // (1 + extras))
        b = body.take(sides * m, share, is_complex).reshape(sides, m)
        names = ["b"] if sides == 1 else [f"b{j + 1}" for j in range(sides)]
        vectors = dict(zip(names, b, strict=True))
    if extras or code.startswith("m"):
        lines_read = lines_before - len(body.lines)
        body.cut(max(block.lines - lines_read, 0), "right-hand sides and solutions")
    return vectors


class _Body:
    """The numbered lines below the header that are still to be read."""

    def __init__(self, text: str, start: int) -> None:
        # Spell exponents as `float` does. It would also take "1_5", which is no Fortran number.
        body = text[start:].lower().replace("d", "e").replace("e ", "e+").replace("_", "?")
        numbered = enumerate(body.split("\n"), text.count("\n", 0, start) + 1)
        self.lines = [(number, line) for number, line in numbered if line.strip()]
        #: Whether the last number is known to be whole, whatever its width.
        self.ended = bool(re.search(r"(\s|e[+-]\d{2,})\Z", body[-9:]))

    def cut(self, lines: int, what: str) -> list[tuple[int, str]]:
        """Remove the next lines, and return them."""
        if lines > len(self.lines):
            raise ValueError(f"truncated: the file ends before its {what} do")
        block = self.lines[:lines]
        del self.lines[:lines]
        return block

    def take(self, count: int, block: _Block, is_complex: bool = False) -> np.ndarray:
        """Read the `count` numbers of a block. A complex number fills two fields."""
        if is_complex:
            return self.take(2 * count, block).view(complex)
        scale = _scale(block.form)
        # Many programs ignore the widths that they declare, and put blanks between their numbers.
        with suppress(ValueError):
            words = (word for _, line in self.lines[: block.lines] for word in line.split())
            numbers = np.fromiter((_number(word, scale, block.form) for word in words), float)
            if len(numbers) == count and (self.ended or block.lines < len(self.lines)):
                del self.lines[: block.lines]
                return numbers
        if scale is None:
            raise ValueError(
                f"the scale factor changes within {quote(block.form)}, so the {block.what} "
                "are read only if each has an exponent and blanks around it"
            )
        return self._take_by_width(count, block, scale)

    def _take_by_width(self, count: int, block: _Block, scale: int) -> np.ndarray:
        """Read numbers that may touch, from fields as wide as the format says."""
        what, form = block.what, block.form
        layout = _LAYOUT.fullmatch(_SCALE.sub("", form))
        if layout is None:
            raise ValueError(f"truncated or damaged: expected {count:,} {what} as {quote(form)}")
        per_line, width = int(layout[1] or 1), int(layout[2])
        numbers: list[float] = []
        for number, line in self.cut(math.ceil(count / per_line), what):
            fields = min(per_line, count - len(numbers))
            end = fields * width
            # Old files pad 0.0 on the right, and have leftovers in their last ten columns.
            too_short = len(line) < end and ("i" in form or not self.ended)
            too_long = bool(line[end : max(end + 1, 70)].strip())
            try:
                if too_short or too_long:
                    raise ValueError(f"the line has {len(line.rstrip())}")
                numbers += [_number(line[k : k + width], scale, form) for k in range(0, end, width)]
            except ValueError as error:
                raise ValueError(
                    f"line {number}: truncated or damaged: expected {fields} {what} "
                    f"of {width} characters, but {error}"
                ) from None
        return np.array(numbers)


def _scale(form: str) -> int | None:
    """Return the k of a format's scale factor kP, or None if its fields do not share one."""
    if "i" in form:  # integers are never scaled
        return 0
    factors = {int(k) for k in _SCALE.findall(form)}
    if not re.match(r"[^defg]*\dp", form):  # no factor precedes the first field
        factors.add(0)
    return factors.pop() if len(factors) == 1 else None


def _number(field: str, scale: int | None, form: str) -> float:
    """Convert a field. As in Fortran, it is divided by 10**scale only if it has no exponent."""
    field = field.strip()
    # Under F4.1 Fortran reads 15 as 1.5, but a program that ignores its own format means 15.
    if "." not in field and _WHOLE.fullmatch(field) and _IMPLIES_POINT.search(form):
        raise ValueError(f"{quote(field)} lacks the decimal point that {quote(form)} implies")
    if scale != 0 and _WITHOUT_EXPONENT.fullmatch(field):
        if scale is None:
            raise ValueError(f"the scale factor of {quote(field)} is not known")
        return float(f"{field}e{-scale}")
    try:
        return float(field)
    except ValueError:
        if parts := _WITHOUT_LETTER.fullmatch(field):
            return float(f"{parts[1]}e{parts[2]}")
        raise ValueError(f"{quote(field)} is not a number") from None
