"""Assemble the entries that a Matrix Market or Harwell-Boeing file lists."""

from collections.abc import Callable

import numpy as np
from scipy import sparse


def by_number(bad: np.ndarray, cause: str) -> None:
    """Raise for the first of the entries marked `bad`, if there is one."""
    if bad.any():
        raise ValueError(f"entry {bad.argmax() + 1:,}: {cause}")


def check_square(m: int, n: int, symmetry: str) -> None:
    """Refuse a shape that cannot have this symmetry."""
    if symmetry != "general" and m != n:
        raise ValueError(f"a {symmetry} matrix must be square, not {m} x {n}")


def assemble(
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    shape: tuple[int, int],
    symmetry: str,
    refuse: Callable[[np.ndarray, str], None] = by_number,
) -> sparse.coo_array:
    """Return the matrix of entries counted from 1, mirrored unless its `symmetry` is "general"."""
    refuse(~np.isfinite(values), "not a finite number")
    for index, name, length in zip((rows, columns), ("row", "column"), shape, strict=True):
        bad = (index < 1) | (index > length) | (index != np.trunc(index))
        refuse(bad, f"the {name} index must be a whole number from 1 to {length}")
    rows = np.subtract(rows, 1, dtype=np.int32, casting="unsafe")
    columns = np.subtract(columns, 1, dtype=np.int32, casting="unsafe")
    if symmetry == "general":
        return sparse.coo_array((values, (rows, columns)), shape=shape)

    diagonal = rows == columns
    mirrored = values[~diagonal]
    if symmetry == "skew-symmetric":
        refuse(diagonal & (values != 0), "a skew-symmetric matrix has a zero diagonal")
        mirrored = -mirrored
    if symmetry == "hermitian":
        rounding = np.maximum(1e-6 * abs(values), 1e-14 * abs(values).max(initial=0))
        refuse(diagonal & (abs(values.imag) > rounding), "a Hermitian matrix has a real diagonal")
        mirrored = mirrored.conj()
    above = rows < columns
    below = rows > columns
    if above.any() and below.any():
        # One number that (i, j) shares with (j, i), and with no other position.
        pair = np.maximum(rows, columns) * np.int64(shape[0]) + np.minimum(rows, columns)
        cause = f"a {symmetry} file lists both triangles (keep one, or declare no symmetry)"
        refuse(above & np.isin(pair, pair[below]), cause)
    all_rows = np.concatenate([rows, columns[~diagonal]])
    all_columns = np.concatenate([columns, rows[~diagonal]])
    all_values = np.concatenate([values, mirrored])
    return sparse.coo_array((all_values, (all_rows, all_columns)), shape=shape)
