"""Read MATLAB files of versions 4 to 7."""

import io
import math
import struct
import warnings
import zlib
from typing import Any

import scipy.io

from . import limits
from .request import Request

#: How the header of version 5 or later ends, for each byte order.
BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_DAMAGED = "truncated or damaged MATLAB file"


def parse(data: bytes, request: Request) -> Any:
    """Return the array that is asked for."""
    if order := BYTE_ORDERS.get(data[124:128]):
        _check(memoryview(data)[128:], order)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # SciPy only warns of some kinds of damage
        warnings.filterwarnings("ignore", 'Duplicate variable name "None"')  # several objects
        # `simplify_cells` would turn a matrix of one row into a column.
        loaded = scipy.io.loadmat(io.BytesIO(data), spmatrix=False)
    arrays = {name: array for name, array in loaded.items() if not name.startswith("__")}
    structs = {name for name, array in arrays.items() if array.dtype.names and array.size == 1}
    parent = (request.variable or "").partition(".")[0]
    if parent not in arrays:  # look in the collection's struct, or in a file's only variable
        parent = next(iter(arrays)) if len(arrays) == 1 else "Problem"
    if parent in structs:
        arrays = dict(zip(arrays[parent].dtype.names, arrays[parent].item(), strict=True))
    elif request.wanted in structs and not request.variable:
        raise ValueError(f"it is a struct; choose with {request.spell('variable', 'NAME.FIELD')}")
    shapes = {name: array.shape for name, array in arrays.items() if array.dtype.kind in "biufc"}
    return arrays[request.choose(shapes, f"{parent}." if parent in structs else "")]


def _check(data: memoryview, order: str) -> list[int]:
    """Check the tagged elements in `data`, and return their types.

    `loadmat` allocates whatever a file claims, and a wrong type makes it crash the interpreter.
    """
    kinds, unpacked, at = [], 0, 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element, whose content shares the eight bytes of its tag
            kind, size = kind & 0xFFFF, 0
        content = data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if len(content) < size or kind not in {*_NUMERIC, _MATRIX, _COMPRESSED}:
            raise ValueError(_DAMAGED)
        if kind == _COMPRESSED:
            _, claimed = struct.unpack(order + "II", zlib.decompressobj().decompress(content, 8))
            limits.check_bytes(unpacked := unpacked + claimed)
            _check(memoryview(zlib.decompressobj().decompress(content, 8 + claimed)), order)
        elif kind == _MATRIX and size:
            _check_array(content, order)
        kinds.append(kind)
    return kinds


def _check_array(content: memoryview, order: str) -> None:
    parts = _check(content, order)[3:]  # after the flags, the shape and the name
    flags, _, _, length = struct.unpack_from(order + "4I", content, 8)
    kind = flags & 0xFF  # 1 to 4 are cells, structs and text, 5 is sparse, and 6 to 15 are dense
    if kind <= 15 and kind != 5:
        shape = struct.unpack_from(f"{order}{length // 4}I", content, 24)
        if math.prod(shape) > len(content):
            raise ValueError(f"{_DAMAGED}: an array claims more entries than it holds")
    expected = 1 + 2 * (kind == 5) + bool(flags & 0x800)  # values, indices, imaginary parts
    if 5 <= kind <= 15 and (len(parts) != expected or set(parts) - _NUMERIC):
        raise ValueError(_DAMAGED)
