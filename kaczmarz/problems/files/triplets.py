"""Tell a list of (row, column, value) from a dense table of three columns, and assemble it."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from . import limits
from .headings import Form
from .request import Request

_AXES = [re.compile(rf"({name})s?([ _.]?i[dn]\w*)?", re.I) for name in ("row", "col|column")]
_SHORT = re.compile(r"(i,j|r,c),([asvx]|val\w*|data)", re.I)


def from_table(table: np.ndarray, form: Form, request: Request) -> sparse.coo_array | None:
    """Return the matrix if a table of text lists triplets, and None if it is dense."""
    if request.layout == "dense" or (table.shape[1] != 3 and not request.layout):
        return None
    order = [j for axis in _AXES for j, name in enumerate(form.names) if axis.fullmatch(name)]
    is_named = len(order) == 2 or _SHORT.fullmatch(",".join(form.names))
    if len(order) == 2 and len(form.names) == 3:
        table = table[:, [*order, 3 - sum(order)]]  # the third of the places 0, 1 and 2
    is_whole = _whole(table[:, :2]).all()
    if request.layout or (is_named and is_whole):
        return assemble(table, form.names, request)
    if is_whole and request.wanted == "A" and not form.is_worded() and _could_be(table, form):
        finding = "the rows could be triplets (row, column, value)"
        raise request.doubt(finding, "layout", "triplets", "dense")
    return None


def _whole(positions: np.ndarray) -> np.ndarray:
    return (positions == np.rint(abs(positions))).all(axis=1)


def _could_be(table: np.ndarray, form: Form) -> bool:
    """Real lists of triplets have fractions in their third column alone, or are sorted."""
    positions, values = table[:, :2].real, table[:, 2]
    if not np.ptp(positions, axis=0).all():
        return False
    first = [form.body[0].cells[j] for j in form.columns]
    if (values != np.rint(values)).any() or ["." in cell for cell in first] == [0, 0, 1]:
        return True
    by_rows, by_columns = (np.diff(positions @ [[2**26, 1], [1, 2**26]], axis=0) > 0).all(axis=0)
    is_list = (by_rows or by_columns) and positions.max() <= 2 * len(table) and values[:-1].all()
    return len(table) > 3 and bool(is_list or _starts_with_size(table))


def _starts_with_size(table: np.ndarray) -> bool:
    """Tell whether the first row could give the rows, columns and entries that the others list."""
    first, positions = table[0].real, table[1:, :2].real
    return first[2] == len(positions) > 0 and (first[:2] >= positions).all()


def assemble(table: Any, names: list[str], request: Request) -> sparse.coo_array:
    """Return the matrix that the triplets list. They count from 1, unless one of them has a 0."""
    if table.shape[1] != 3:
        raise ValueError("triplets are a table of three columns: row, column and value")
    if not (whole := _whole(table[:, :2])).all():
        raise ValueError(f"triplet {whole.argmin() + 1}: its row or column is not 0, 1, 2, ...")
    # A size line that was taken as the header gives the shape. pandas' header 0,1,2 does not.
    shape = [int(name) for name in names[:2] if name.isdecimal() and names[0] != "0"]
    if not shape and request.header is not False and _starts_with_size(table):
        raise ValueError(
            "the first triplet could be a size line; if so, make it the first line of a text "
            f"file and use {request.spell('header', True)}, and if not, move it further down"
        )
    positions = table[:, :2].real
    base = 1 if positions.min() > 0 else 0
    shape = shape or [int(n) + 1 - base for n in positions.max(axis=0)]
    limits.check_shape(shape, len(table))
    request.notes.append(f"read {len(table):,} triplets, counted from {base}")
    rows, columns = (positions.T - base).astype(np.int32)
    return sparse.coo_array((table[:, 2], (rows, columns)), tuple(shape))
