"""Read .npy and .npz files, and the .npz files of `scipy.sparse.save_npz`. Never pickles."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from . import limits, variables
from .request import Request

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"


def parse_npy(data: bytes) -> np.ndarray:
    """Return the array in a .npy file."""
    stream = io.BytesIO(data)
    shape, dtype = _header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    claimed = math.prod(shape) * dtype.itemsize
    held = len(data) - stream.tell()
    limits.check_bytes(claimed)
    if claimed != held:
        cause = "truncated" if held < claimed else "damaged, or several arrays in a row"
        raise ValueError(f"{cause}: the header claims {claimed:,} bytes, but {held:,} follow")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def parse_npz(data: bytes, request: Request) -> Any:
    """Return the sparse matrix in a .npz file, or the array that is asked for."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = _members(archive, len(data))
        if {"format", "shape", "data"} <= members.keys():
            request.refuse("variable")
            return _sparse({name: parse_npy(archive.read(info)) for name, info in members.items()})
        shapes = {name: _header(archive.open(info))[0] for name, info in members.items()}
        chosen = members[variables.choose(shapes, request)]
        return parse_npy(archive.read(chosen))


def _members(archive: zipfile.ZipFile, size: int) -> dict[str, zipfile.ZipInfo]:
    """List the arrays of an archive of `size` bytes, refusing sizes that it cannot have."""
    arrays = [info for info in archive.infolist() if info.filename.endswith(".npy")]
    members = {info.filename.removesuffix(".npy"): info for info in arrays}
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
        raise ValueError("this is an Excel or OpenDocument workbook (.xlsx, .ods); save it as CSV")
    if not members:
        raise ValueError("this is a zip archive without NumPy arrays; unpack it")
    limits.check_unpacked(sum(info.file_size for info in members.values()), size)
    if any(i.compress_type > zipfile.ZIP_DEFLATED for i in members.values()):
        raise ValueError("the archive uses a kind of compression that NumPy does not write")
    return members


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    """Read the shape and the type of a .npy file."""
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    try:
        shape, _, dtype = read_header(stream)
    except ValueError:
        raise ValueError("the NumPy header is truncated or damaged") from None
    return shape, dtype


def _sparse(parts: dict[str, np.ndarray]) -> Any:
    """Assemble a sparse matrix and, unlike `load_npz`, check its indices."""
    layout = parts.pop("format").astype(str).item()
    values = parts.pop("data")
    if values.dtype.kind not in "biufc":
        raise ValueError(f"the sparse matrix holds {values.dtype}, not numbers")
    for name in parts.keys() & {"shape", "indices", "indptr", "row", "col", "coords", "offsets"}:
        if parts[name].dtype.kind not in "iu":
            raise ValueError(f"the sparse matrix's {name!r} must be integers")
    shape = tuple(parts["shape"].tolist())
    limits.check_shape(shape, values.size)
    values = values.astype(complex if values.dtype.kind == "c" else float)
    try:
        if layout == "coo":
            coords = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return sparse.coo_array((values, tuple(coords)), shape=shape)
        if layout == "dia":
            if (np.abs(parts["offsets"].astype(float)) > limits.MAX_DIMENSION).any():
                raise ValueError("a diagonal's offset is out of range")
            return sparse.dia_array((values, parts["offsets"]), shape=shape).tocoo()
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
        matrix = build((values, parts["indices"], parts["indptr"]), shape=shape)
        if matrix.indptr[-1] != len(values):
            raise ValueError("the index pointer does not cover the entries")
        if layout == "bsr" and np.remainder(shape, matrix.blocksize).any():
            raise ValueError("the blocks do not tile the matrix")
        check_indices(matrix)
        return matrix.tocoo()
    except KeyError as error:
        raise ValueError(f"invalid sparse matrix: {error} is missing or unknown") from None
    except ValueError as error:
        raise ValueError(f"invalid sparse matrix: {error}") from None


def check_indices(matrix: Any) -> None:
    """Refuse a CSR, CSC or BSR matrix whose indices lead outside its arrays."""
    # SciPy's own check passes over the index pointer of a matrix that claims no entries.
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise ValueError("the index pointer decreases")
    matrix.check_format(full_check=True)
