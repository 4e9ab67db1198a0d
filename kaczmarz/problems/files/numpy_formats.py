"""Read .npy and .npz files, and the .npz files of `scipy.sparse.save_npz`. Never pickles."""

import math
import os
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from . import limits
from .request import Request


def read_npy(stream: IO[bytes]) -> np.ndarray:
    """Return the array in a .npy file."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    _shape(stream, size)
    stream.seek(0)
    return np.load(stream)


def read_npz(stream: IO[bytes], request: Request) -> Any:
    """Return the sparse matrix in a .npz file, or the array that is asked for."""
    with zipfile.ZipFile(stream) as archive:
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
            raise ValueError("this is an Excel or OpenDocument workbook; save it as CSV")
        members = {i.filename[:-4]: i for i in archive.infolist() if i.filename.endswith(".npy")}
        if not members:
            raise ValueError("this is a zip archive without NumPy arrays; unpack it")
        limits.check_bytes(sum(info.file_size for info in members.values()))
        shapes = {name: _shape(archive.open(i), i.file_size) for name, i in members.items()}
        if not {"format", "shape", "data"} <= members.keys():
            return np.load(archive.open(members[request.choose(shapes)]))
    request.refuse("variable")
    stream.seek(0)
    return sparse.load_npz(stream)


def _shape(stream: IO[bytes], size: int) -> tuple[int, ...]:
    """Read a header. NumPy would allocate whatever it claims, and overlook a second array."""
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    limits.check_bytes(claimed := math.prod(shape) * dtype.itemsize)
    if not dtype.hasobject and claimed != (held := size - stream.tell()):
        cause = "truncated" if held < claimed else "damaged, or several arrays in a row"
        raise ValueError(f"{cause}: the header claims {claimed:,} bytes, but {held:,} follow")
    return shape
