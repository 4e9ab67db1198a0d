"""Choose the reader for a file, and check what it returns."""

import errno
import gzip
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from kaczmarz.problems.files import delimited, limits, matlab, matrix_market, numpy_formats, text


def read_matrix(path: str | os.PathLike[str]) -> np.ndarray | sparse.csr_array:
    r"""Read a matrix from a Matrix Market, MATLAB, NumPy, CSV or text file.

    Parameters
    ----------
    path : str or path-like
        The file, which may be gzipped. Of a file with several arrays, ``Problem.A`` or ``A``
        is read, or else the only matrix.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        Two-dimensional, float64 or complex128, and sparse if the file is.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is unreadable, damaged, ambiguous or too large. The message names the file,
        the cause and, where known, the line.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "A.csv").write_text("left;right\n1,5;2\n3;4\n")
    ...     read_matrix(Path(folder, "A.csv")).tolist()
    [[1.5, 2.0], [3.0, 4.0]]
    """
    with _blaming(Path(path)):
        return _read(Path(path), "A")


def read_vector(path: str | os.PathLike[str]) -> np.ndarray:
    r"""Read one row or one column from any file that `read_matrix` takes.

    Parameters
    ----------
    path : str or path-like
        The file. Of a file with several arrays, ``Problem.b`` or ``b`` is read, or else the
        only vector.

    Returns
    -------
    numpy.ndarray
        One-dimensional, float64 or complex128.

    Raises
    ------
    FileNotFoundError, ValueError
        As for `read_matrix`.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "b.txt").write_text("1+2i\n3\n")
    ...     read_vector(Path(folder, "b.txt")).tolist()
    [(1+2j), (3+0j)]
    """
    with _blaming(Path(path)):
        array = _read(Path(path), "b")
        if 1 not in array.shape:
            raise ValueError(
                f"expected one row or one column, found a {limits.describe(array.shape)} matrix"
            )
        return (array if isinstance(array, np.ndarray) else array.toarray()).ravel()


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn any failure but a missing file into a one-line ValueError that names the file."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path)) from None
    # Given damaged bytes, zipfile, zlib and the NumPy and SciPy readers raise almost any type.
    except Exception as error:
        if isinstance(error, ValueError):
            cause = str(error)
        elif isinstance(error, MemoryError):
            cause = "there is not enough memory to read it"
        elif isinstance(error, OSError) and error.strerror:
            cause = f"cannot be read: {error.strerror}"
        else:
            cause = f"truncated or damaged ({str(error) or type(error).__name__})"
        raise ValueError(" ".join(f"{path}: {cause}".splitlines())) from error


def _read(path: Path, wanted: str) -> np.ndarray | sparse.csr_array:
    """Read the array that plays the part `wanted`, "A" or "b". Content outranks the extension."""
    data = _contents(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if data.startswith(numpy_formats.NPY_MAGIC):
        return _checked(numpy_formats.parse_npy(data))
    if data.startswith(numpy_formats.ZIP_MAGIC):
        return _checked(numpy_formats.parse_npz(data, wanted))
    if suffix in (".npy", ".npz"):
        raise ValueError(f"not a NumPy {suffix} file (pickles are never loaded)")
    if suffix == ".mat" or matlab.has_header(data):
        return _checked(matlab.parse(data, wanted))
    if data[257:262] == b"ustar":
        raise ValueError("this is a tar archive; unpack it and give the matrix file inside")
    content = text.decode(data)
    del data
    if suffix in (".mtx", ".mm") or matrix_market.BANNER.search(content, 0, 4096):
        return _checked(matrix_market.parse(content))
    spreadsheet = suffix in (".csv", ".tsv")
    return _checked(delimited.parse(content, spreadsheet=spreadsheet, vector=wanted == "b"))


def _contents(path: Path) -> bytes:
    """Return the bytes of a file, unpacked if it is gzipped."""
    if path.is_dir():
        raise ValueError("this is a folder, not a file")
    limits.check_bytes(path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        limits.check_unpacked(int.from_bytes(data[-4:], "little"), len(data))
        with gzip.open(io.BytesIO(data)) as stream:
            # The size in the trailer may be false, so measure before keeping anything.
            while stream.read(2**20):
                limits.check_bytes(stream.tell())
            stream.seek(0)
            data = stream.read()
    if not data:
        raise ValueError("the file is empty")
    return data


def _checked(array: Any) -> np.ndarray | sparse.csr_array:
    """Return `array` as a finite two-dimensional matrix in double precision."""
    if array.ndim > 2:
        raise ValueError(f"the array has {array.ndim} dimensions, but a matrix has two")
    if array.dtype.kind not in "biufc":
        raise ValueError(f"the array holds {array.dtype}, not numbers")
    limits.check_shape(array.shape, array.nnz if sparse.issparse(array) else None)
    if array.ndim < 2:
        array = array.reshape((-1, 1))
    dtype = complex if array.dtype.kind == "c" else float
    with np.errstate(over="ignore", invalid="ignore"):
        if sparse.issparse(array):
            array.data = array.data.astype(dtype, copy=False)  # before duplicates are added up
            array = sparse.csr_array(array)
            array.sum_duplicates()
        else:
            array = np.ascontiguousarray(array, dtype)
    if not np.isfinite(array.data if sparse.issparse(array) else array).all():
        raise ValueError("the array holds NaN or infinity, but every entry must be finite")
    return array
