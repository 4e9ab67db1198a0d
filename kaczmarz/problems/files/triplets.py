"""Tell a list of (row, column, value) from a dense table of three columns, and assemble it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from . import limits
from .request import Request

_AXES = [re.compile(rf"({name})s?([ _.]?i[dn]\w*)?", re.I) for name in ("row", "col|column")]
_SHORT = re.compile(r"(i,j|r,c),([asvx]|val\w*|data)", re.I)


def named(names: Sequence[str]) -> list[int]:
    """Return where a header such as row,col,value puts those three, or [] for another header."""
    if len(names) != 3:
        return []
    order = [j for axis in _AXES for j, name in enumerate(names) if axis.fullmatch(name)]
    if all(any(map(axis.fullmatch, names)) for axis in _AXES) and len(order) == 2:
        value = 3 - sum(order)  # the third of the places 0, 1 and 2
        return [*order, value]
    return [0, 1, 2] if _SHORT.fullmatch(",".join(names)) else []


def arrange(table: np.ndarray, names: Sequence[str], request: Request, spelled: bool) -> Any:
    """Return a table of text in its layout. `spelled`: only its third column has decimal marks."""
    if request.layout == "dense" or (table.shape[1] != 3 and not request.layout):
        return table
    order = named(names)
    ordered = table[:, order] if order else table
    if request.layout or (order and _whole(ordered[:, :2]).all()):
        return assemble(ordered, names, request)
    possible = request.wanted == "A" and len(table) > 1 and _whole(table[:, :2]).all()
    if possible and (spelled or _could_be(table)):
        finding = "the rows look like triplets (row, column, value), but were read as dense"
        request.doubt(finding, "layout", "dense", "triplets")
    return table


def _whole(positions: np.ndarray) -> np.ndarray:
    return (positions == np.rint(abs(positions))).all(axis=1)


def _could_be(table: np.ndarray) -> bool:
    """Tell whether a table that begins with two columns of whole numbers suggests triplets."""
    positions = table[:, :2].real
    values = table[:, 2]
    if (values != np.rint(values)).any():
        return True
    # A list of whole values names each place once, leaves zeros out, and touches most rows.
    if len(table) < 4 or positions.max() > 2 * len(table) or not values[:-1].all():
        return False
    places = positions[:, 0] + 1j * positions[:, 1]
    return len(np.unique(places)) == len(table)


def assemble(table: Any, names: Sequence[str], request: Request) -> sparse.coo_array:
    """Return the matrix that the triplets list. They count from 1, unless one of them has a 0."""
    if sparse.issparse(table) or table.shape[1] != 3:
        raise ValueError("triplets are a table of three columns: row, column and value")
    whole = _whole(table[:, :2])
    if not whole.all():
        raise ValueError(f"triplet {whole.argmin() + 1}: its row or column is not 0, 1, 2, ...")
    # A size line that was taken as the header gives the shape. pandas' header 0,1,2 does not.
    shape = [int(name) for name in names[:2] if name.isdecimal() and names[0] != "0"]
    if request.header is None and not names and _starts_with_size(table):
        finding = "the first row was read as the size of the matrix, not as a triplet"
        request.doubt(finding, "header", True, False)
        shape = [int(n) for n in table[0, :2].real]
        table = table[1:]
    positions = table[:, :2].real
    base = 1 if positions.min() > 0 else 0
    if len(shape) != 2:
        shape = [int(n) + 1 - base for n in positions.max(axis=0)]
    limits.check_shape(shape, len(table))
    request.notes.append(f"read {len(table):,} triplets, counted from {base}")
    rows, columns = (positions.T - base).astype(np.int32)
    return sparse.coo_array((table[:, 2], (rows, columns)), tuple(shape))


def _starts_with_size(table: np.ndarray) -> bool:
    """Tell whether the first row could give the rows, columns and entries that the others list."""
    first = table[0].real
    positions = table[1:, :2].real
    return len(positions) > 0 and first[2] == len(positions) and (first[:2] >= positions).all()
