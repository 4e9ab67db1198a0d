"""Size limits, checked against what a file claims before anything is allocated for it."""

import math
from collections.abc import Sequence

MAX_BYTES = 2**31
MAX_DIMENSION = 50_000_000
MAX_ENTRIES = 250_000_000


def check_bytes(size: int) -> None:
    """Refuse contents larger than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise ValueError(f"a size of {size:,} bytes is over the limit of {MAX_BYTES:,}")


def check_shape(shape: Sequence[int], stored: int | None = None) -> None:
    """Refuse an empty or oversized array; `stored` is the number of entries of a sparse one."""
    if any(length < 1 for length in shape):
        raise ValueError(f"the array is empty: its size is {describe(shape)}")
    if any(length > MAX_DIMENSION for length in shape):
        raise ValueError(
            f"a size of {describe(shape)} is over the limit of {MAX_DIMENSION:,} rows or columns"
        )
    entries = math.prod(shape) if stored is None else stored
    if entries > MAX_ENTRIES:
        raise ValueError(f"{entries:,} entries are over the limit of {MAX_ENTRIES:,}")


def describe(shape: Sequence[int]) -> str:
    """Spell a shape for a message."""
    return " x ".join(f"{length:,}" for length in shape)
