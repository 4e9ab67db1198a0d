"""Read MATLAB files of versions 4 to 7.

`scipy.io.loadmat` trusts the types and sizes in a file, and a wrong one can crash the interpreter.
So this module walks the file's tagged elements, and hands SciPy the one wanted array, checked.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import scipy.io
from scipy import sparse

from . import limits, variables
from .numpy_formats import check_indices
from .request import Request

_HEADER = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}

# Types of element, and the width in bytes of each numeric one.
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED = 1, 5, 6, 14, 15
_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}

# Classes of array, and the flag of a complex one.
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(5, 16)
_COMPLEX = 0x800

_DAMAGED = "truncated or damaged MATLAB file"


class _Element(NamedTuple):
    kind: int
    content: memoryview


@dataclass(frozen=True)
class _Array:
    name: str
    flags: int
    shape: tuple[int, ...]
    parts: list[_Element]

    @property
    def kind(self) -> int:
        """MATLAB's class of the array."""
        return self.flags & 0xFF


def has_header(data: bytes) -> bool:
    """Tell whether `data` starts like a MATLAB file of version 5 or later."""
    return data[_HEADER - 4 : _HEADER] in _BYTE_ORDERS or data.startswith(b"MATLAB 7.3 MAT-file")


def parse(data: bytes, request: Request) -> Any:
    """Return the array that is asked for."""
    if data.startswith(b"MATLAB 7.3") or data[_HEADER - 4 : _HEADER] == b"\0\2IM":
        raise ValueError("MATLAB version 7.3 (HDF5) is not supported; save it again with '-v7'")
    if 0 in data[:4]:  # version 4, for which SciPy's reader is plain Python and safe
        old = {name: a for name, a in _load(data).items() if a.dtype.kind in "biufc"}
        return old[variables.choose({name: a.shape for name, a in old.items()}, request)]
    if not has_header(data):
        raise ValueError(_DAMAGED)

    order = _BYTE_ORDERS[data[_HEADER - 4 : _HEADER]]
    arrays = {array.name: array for array in _variables(data, order) if array.name}
    structs = [name for name, array in arrays.items() if array.kind == _STRUCT]
    parent = (request.variable or "").partition(".")[0]
    if parent not in arrays:  # look in the collection's struct, or in a file's only variable
        parent = next(iter(arrays)) if len(arrays) == 1 else "Problem"
    if parent in structs:
        arrays = _fields(arrays[parent], order)
    else:
        parent = ""
    if parent == "Problem" and not request.variable and request.wanted not in arrays:
        raise ValueError(f"the Problem struct has no field {request.wanted!r}")
    if not request.variable and request.wanted in arrays.keys() & structs:
        raise ValueError(f"it is a struct; choose with {request.spell('variable', 'NAME.FIELD')}")
    shapes = {name: array.shape for name, array in arrays.items() if array.kind in _NUMERIC}
    chosen = arrays[variables.choose(shapes, request, parent)]
    matrix = _load(data[:_HEADER] + _rebuilt(chosen, order))["x"]
    if sparse.issparse(matrix):
        check_indices(matrix)
    return matrix


def _load(data: bytes) -> dict[str, Any]:
    with warnings.catch_warnings():
        # SciPy only warns about some kinds of damage.
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            return scipy.io.loadmat(io.BytesIO(data), spmatrix=False)
        except (ValueError, MemoryError) as error:
            raise ValueError(f"{_DAMAGED} ({str(error)[:80]})") from None


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    """Yield the type and the content of each element in `data`."""
    at = 0
    while at < len(data):
        if len(data) - at < 8:
            raise ValueError(_DAMAGED)
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element, whose content shares the eight bytes of its tag
            size, kind = divmod(kind, 2**16)
            start = at + 4
            end = at + 8
        else:
            padding = 0 if kind == _COMPRESSED else -size % 8
            start = at + 8
            end = start + size + padding
        if start + size > min(end, len(data)):
            raise ValueError(f"{_DAMAGED}: a part claims {size:,} bytes, more than it holds")
        yield _Element(kind, data[start : start + size])
        at = end


def _variables(data: bytes, order: str) -> Iterator[_Array]:
    """Yield the variables of a file, unpacked."""
    total = 0
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(content, 8)
            kind, size = struct.unpack(order + "II", tag)
            total += size
            limits.check_unpacked(total, len(data))
            stream = zlib.decompressobj()
            content = memoryview(stream.decompress(content, size + 9))[8:]
            if not stream.eof or len(content) != size:
                raise ValueError(f"{_DAMAGED}: a compressed variable is not of its stated size")
        if kind != _MATRIX:
            raise ValueError(_DAMAGED)
        yield _array(content, order)


def _array(content: memoryview, order: str) -> _Array:
    """Split a matrix element. One that is neither numeric nor a struct is left unread."""
    if not content:
        return _Array("", 0, (), [])
    elements = _elements(content, order)
    (flags,) = struct.unpack_from(order + "I", next(elements).content)
    if flags & 0xFF not in (_STRUCT, *_NUMERIC):
        return _Array("", 0, (), [])
    dimensions, name, *parts = elements
    shape = struct.unpack(f"{order}{len(dimensions.content) // 4}i", dimensions.content)
    return _Array(bytes(name.content).decode("latin-1"), flags, shape, parts)


def _fields(array: _Array, order: str) -> dict[str, _Array]:
    """Return the fields of a struct by name."""
    if math.prod(array.shape) != 1:
        raise ValueError(f"{array.name} must be one struct, not an array of them")
    name_width, name_list, *values = array.parts
    (width,) = struct.unpack(order + "i", name_width.content)
    padded = bytes(name_list.content)
    names = [padded[at : at + width].split(b"\0")[0] for at in range(0, len(padded), width)]
    if len(names) != len(values):
        raise ValueError(_DAMAGED)
    return {
        name.decode("latin-1"): _array(value.content, order)
        for name, value in zip(names, values, strict=True)
    }


def _rebuilt(array: _Array, order: str) -> bytes:
    """Check a numeric array, and encode it as a variable called x."""
    is_sparse = array.kind == _SPARSE
    expected = 2 if array.flags & _COMPLEX else 1  # the real parts, and any imaginary ones
    if is_sparse:
        expected += 2  # the row indices and the column pointers, which come first
    if len(array.parts) != expected or any(kind not in _WIDTHS for kind, _ in array.parts):
        raise ValueError(_DAMAGED)
    counts = [len(content) // _WIDTHS[kind] for kind, content in array.parts]
    limits.check_shape(array.shape, counts[0] if is_sparse else None)
    if not is_sparse and set(counts) != {math.prod(array.shape)}:
        raise ValueError(
            f"{_DAMAGED}: it claims {limits.describe(array.shape)} entries, but holds {counts[0]:,}"
        )
    if is_sparse and (len(array.shape) != 2 or counts[1] != array.shape[1] + 1):
        raise ValueError(f"{_DAMAGED}: the sparse matrix's columns do not match its size")

    def element(kind: int, content: bytes | memoryview) -> bytes:
        return struct.pack(order + "II", kind, len(content)) + content + bytes(-len(content) % 8)

    flags = element(_UINT32, struct.pack(order + "II", array.flags, counts[0]))
    shape = element(_INT32, struct.pack(f"{order}{len(array.shape)}i", *array.shape))
    parts = [element(*part) for part in array.parts]
    return element(_MATRIX, b"".join([flags, shape, element(_INT8, b"x"), *parts]))
