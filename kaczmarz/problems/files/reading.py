"""Choose the reader for a file, and check what it returns."""

import errno
import os
import re
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from ...solver.inputs import disagree
from . import delimited, harwell_boeing, limits, matlab, matrix_market, numpy_formats, packing, text
from .request import AmbiguousFileWarning, Request
from .triplets import assemble

#: A label, and then features as column:value. Tables can look alike, so it only explains a failure.
_LIBSVM = re.compile(
    r"^ *[+-]?[\d.,]+(e[+-]?\d+)?([ \t]+(qid|\d+):[-+.\de]+)+([ \t]*(#|$)|[ \t]\d+:?-?\Z)",
    re.I | re.M,
)


def read_matrix(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    index: bool | None = None,
    layout: str | None = None,
    variable: str | None = None,
) -> np.ndarray | sparse.csr_array:
    r"""Read a matrix from a Matrix Market, Harwell-Boeing, MATLAB, NumPy, CSV or text file.

    An option that is None is decided from the file. If the file has two readings, the likelier is
    taken, and an `AmbiguousFileWarning` names the option that settles it.

    Parameters
    ----------
    path : str or path-like
        The file, which may be packed with gzip, bzip2, xz or tar.
    header : bool, optional
        Whether the first row of a table names the columns.
    index : bool, optional
        Whether the first column of a table labels the rows.
    layout : {"dense", "triplets"}, optional
        Whether a table is the matrix itself, or lists its entries as row, column and value.
    variable : str, optional
        The array to read, such as ``"K"`` or ``"Problem.A"``, or the member of a tar archive.
        By default that is ``Problem.A`` or ``A``, or else the only matrix.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        Two-dimensional, float64 or complex128, and sparse if the file is.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is unreadable, damaged or too large, or neither of two readings is likelier.
        The message names the file, the cause and, where known, the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kaczmarz.problems import read_matrix
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "A.csv").write_text("left;right\n1,5;2\n3;4\n", "utf-8")
    ...     print(read_matrix(f"{folder}/A.csv").tolist())
    [[1.5, 2.0], [3.0, 4.0]]
    """
    return _warning(path, Request("A", header, index, layout, variable))


def read_vector(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    index: bool | None = None,
    variable: str | None = None,
) -> np.ndarray:
    r"""Read one row or one column, with the files, options and errors of `read_matrix`.

    Of several arrays, ``Problem.b`` or ``b`` is read, or else the only vector. The result is
    one-dimensional, float64 or complex128.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kaczmarz.problems import read_vector
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "b.txt").write_text("1+2i\n3\n", "utf-8")
    ...     print(read_vector(f"{folder}/b.txt").tolist())
    [(1+2j), (3+0j)]
    """
    return _warning(path, Request("b", header, index, None, variable))


def read_system(
    A_file: str | os.PathLike[str],
    b_file: str | os.PathLike[str] | None = None,
    *,
    header: bool | None = None,
    index: bool | None = None,
    layout: str | None = None,
    variable: str | None = None,
    b_header: bool | None = None,
    b_index: bool | None = None,
    b_variable: str | None = None,
) -> tuple[np.ndarray | sparse.csr_array, np.ndarray | None]:
    """Read A and b, and check that they belong together."""
    of_A = Request("A", header, index, layout, variable)
    of_b = Request("b", b_header, b_index, None, b_variable, spell="b_{}={!r}".format)
    return read_both(A_file, b_file, of_A, of_b)


def read_both(
    A_file: str | os.PathLike[str],
    b_file: str | os.PathLike[str] | None,
    of_A: Request,
    of_b: Request,
) -> tuple[Any, Any]:
    """Do as `read_system` does, and leave notes of what was skipped or chosen in the requests."""
    A = read(A_file, of_A)
    if b_file or of_b.variable:
        b = read(b_file or A_file, of_b)
    else:
        try:
            b = read(A_file, of_b)
        except ValueError:
            return A, None
        if min(A.shape) == 1:
            return A, None
    if len(b) != A.shape[0]:
        raise ValueError(
            f"{b_file or A_file} has {len(b)} entries, but {A_file} has {A.shape[0]} rows"
        )
    if disagree(of_A.axes[0], max(of_b.axes, key=len)):
        raise ValueError(f"{b_file}: its labels are not those of the rows of A in their order")
    return A, b


def _warning(path: str | os.PathLike[str], request: Request) -> Any:
    array = read(path, request)
    for doubt in request.doubts:
        warnings.warn(f"{path}: {doubt}", AmbiguousFileWarning, stacklevel=3)
    return array


def read(path: str | os.PathLike[str], request: Request) -> Any:
    """Return the matrix or vector that is asked for, and leave notes and doubts in `request`."""
    file = Path(path)
    try:
        if file.is_dir():
            raise ValueError("this is a folder, not a file")
        limits.check_bytes(file.stat().st_size)
        with file.open("rb") as stream:
            contents, suffix = packing.unpacked(stream, file.name, request)
            array = _checked(_parse(contents, suffix, request))
        return array if request.wanted == "A" else _flattened(array)
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(file)) from None
    # Given damaged bytes, zipfile, zlib and the NumPy and SciPy readers raise almost any type.
    except Exception as error:
        raise ValueError(" ".join(f"{file}: {_cause(error)}".splitlines())) from error


def _cause(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory to read it"
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror}"
    return f"truncated or damaged ({str(error) or type(error).__name__})"


def _flattened(array: np.ndarray | sparse.csr_array) -> np.ndarray:
    if 1 not in array.shape:
        size = limits.describe(array.shape)
        raise ValueError(f"expected one row or one column, found a {size} matrix")
    dense = array if isinstance(array, np.ndarray) else array.toarray()
    return dense.ravel()


def _parse(stream: IO[bytes], suffix: str, request: Request) -> Any:
    """Hand a file to the reader of its format. Content outranks the extension."""
    start = packing.peek(stream)
    if not start:
        raise ValueError("the file is empty")
    if start.startswith(numpy_formats.NPY_MAGIC):
        request.refuse("variable")
        array = numpy_formats.parse_npy(stream.read())
    elif start.startswith(numpy_formats.ZIP_MAGIC):
        array = numpy_formats.parse_npz(stream.read(), request)
    elif suffix in (".npy", ".npz"):
        raise ValueError(f"not a NumPy {suffix} file (pickles are never loaded)")
    elif matlab.has_header(start):
        array = matlab.parse(stream.read(), request)
    else:
        packing.refuse_foreign(start)
        # Version 4 has no header, but a zero among its first bytes. A .mat file can also be text.
        is_binary = 0 in start[:4] or start.startswith(b"MATLAB")
        if not (suffix == ".mat" and is_binary):
            return _parse_text(stream, suffix, request)
        array = matlab.parse(stream.read(), request)
    request.refuse("header", "index")
    if request.layout == "triplets" and not sparse.issparse(array):
        return assemble(_checked(array), [], request)
    return array


def _parse_text(stream: IO[bytes], suffix: str, request: Request) -> Any:
    start = text.decode(packing.peek(stream), "ignore")
    # A list of entries that lacks its banner can still be read, if the caller says what it is.
    is_named = suffix in (".mtx", ".mm") and request.layout != "triplets"
    if is_named or matrix_market.BANNER.search(start, 0, 4096):
        request.refuse("variable", "header", "index")
        return matrix_market.read(stream)
    if re.fullmatch(harwell_boeing.SUFFIX, suffix) or harwell_boeing.HEADER.match(start):
        request.refuse("header", "index")
        return harwell_boeing.parse(text.decode(stream.read()), request)
    request.refuse("variable")
    try:
        return delimited.read(stream, request, spreadsheet=suffix in (".csv", ".tsv"))
    except ValueError as error:
        if _LIBSVM.search(start):
            raise ValueError(
                "this is a LIBSVM (svmlight) file, which is not read; load it with "
                "sklearn.datasets.load_svmlight_file, and save A with scipy.sparse.save_npz"
            ) from None
        if suffix == ".mat":
            raise ValueError(f"not a binary MATLAB file, and as text: {error}") from None
        raise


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
