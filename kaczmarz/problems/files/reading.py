"""Choose the reader for a file, and check what it returns."""

import errno
import os
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from . import delimited, harwell_boeing, limits, matlab, matrix_market, numpy_formats, packing, text
from .request import Request
from .triplets import assemble

#: A label, and then features as column:value. Tables can look alike, so it only explains a failure.
_LIBSVM = re.compile(
    r"^ *[+-]?[\d.,]+(e[+-]?\d+)?([ \t]+(qid|\d+):[-+.\de]+)+([ \t]*(#|$)|[ \t]\d+:?-?\Z)",
    re.I | re.M,
)

File = str | os.PathLike[str]


def read_matrix(
    path: File,
    *,
    header: bool | None = None,
    index: bool | None = None,
    layout: str | None = None,
    variable: str | None = None,
) -> np.ndarray | sparse.csr_array:
    r"""Read a matrix from a Matrix Market, Harwell-Boeing, MATLAB, NumPy, CSV or text file.

    An option that is None is decided from the file. A file that has two readings is refused,
    and the message names the option that settles it.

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
        If the file is unreadable, damaged or too large, or has two readings. The message names
        the file, the cause and, where known, the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from kaczmarz.problems import read_matrix
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "A.csv").write_text("left;right\n1,5;2\n3;4\n", "utf-8")
    ...     print(read_matrix(f"{folder}/A.csv").tolist())
    [[1.5, 2.0], [3.0, 4.0]]
    """
    return read(path, Request("A", header, index, layout, variable))


def read_vector(
    path: File,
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
    return read(path, Request("b", header, index, None, variable))


def read_system(
    A_file: File,
    b_file: File | None = None,
    *,
    header: bool | None = None,
    index: bool | None = None,
    layout: str | None = None,
    variable: str | None = None,
    b_header: bool | None = None,
    b_index: bool | None = None,
    b_variable: str | None = None,
) -> tuple[np.ndarray | sparse.csr_array, np.ndarray | None]:
    """Read A and b as `read_matrix` and `read_vector` do, and check that they belong together.

    The options that begin with ``b_`` describe `b_file`. Without that file, b is the right-hand
    side that `A_file` itself holds, or None if it holds none. A b of the wrong length raises
    `ValueError`, and so do two tables whose row labels disagree.

    Examples
    --------
    >>> import tempfile, numpy
    >>> from kaczmarz.problems import read_system
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     numpy.savez(f"{folder}/p.npz", A=[[1, 0], [1, 1]], b=[1, 3])
    ...     print(read_system(f"{folder}/p.npz")[1].tolist())
    [1.0, 3.0]
    """
    of_A = Request("A", header, index, layout, variable)
    of_b = Request("b", b_header, b_index, None, b_variable, spell="b_{}={!r}".format)
    return read_both(A_file, b_file, of_A, of_b)


def read_both(A_file: File, b_file: File | None, of_A: Request, of_b: Request) -> tuple[Any, Any]:
    """Do as `read_system` does, and leave notes of what was skipped or chosen in the requests."""
    A = read(A_file, of_A)
    if not b_file:
        for option in "header", "index":
            if (value := getattr(of_b, option)) is not None:
                raise ValueError(f"{of_b.spell(option, value)} needs a file for b")
        if not (of_A.sides or of_b.variable):
            return A, None
        if of_A.variable and len(of_A.sides) == 1:  # it may lie in the struct that A came from
            of_b.variable = of_b.variable or of_A.sides[0]
    return A, read_along(b_file or A_file, of_b, A.shape, of_A, axis=0)


def read_along(
    path: File, request: Request, shape: tuple[int, int], of_A: Request, axis: int
) -> np.ndarray:
    """Read a vector that has one entry for each row of A, or with `axis` 1 for each column."""
    request.length, what = shape[axis], ("rows", "columns")[axis]
    vector = read(path, request)
    if len(vector) != request.length:
        raise ValueError(f"{path} has {len(vector)} entries, but A has {request.length} {what}")
    ours, theirs = of_A.axes[axis], max(request.axes, key=len)  # it may be a column or a row
    # With no label in common, position is the only way to pair them.
    if len(ours) == len(theirs) and ours != theirs and not set(ours).isdisjoint(theirs):
        a, b = next((a, b) for a, b in zip(ours, theirs, strict=True) if a != b)
        raise ValueError(
            f"{path}: its labels are not those of the {what} of A: it has {text.quote(b)} where A "
            f"has {text.quote(a)}; put them in one order, or delete them to pair by position"
        )
    return vector


def read(path: File, request: Request) -> Any:
    """Return the matrix or vector that is asked for, and leave notes in `request`."""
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
    if start.startswith(b"\x93NUMPY"):
        request.refuse("variable")
        array = numpy_formats.read_npy(stream)
    elif start.startswith(b"PK\x03\x04"):
        array = numpy_formats.read_npz(stream, request)
    elif suffix in (".npy", ".npz"):
        raise ValueError(f"not a NumPy {suffix} file (pickles are never loaded)")
    else:
        packing.refuse_foreign(start)
        # Version 4 has no header, but a zero among its first bytes. A .mat file can also be text.
        is_binary = suffix == ".mat" and (0 in start[:4] or start.startswith(b"MATLAB"))
        if not is_binary and start[124:128] not in matlab.BYTE_ORDERS:
            return _parse_text(stream, suffix, request)
        array = matlab.parse(stream.read(), request)
    request.refuse("header", "index")
    if request.layout == "triplets" and not sparse.issparse(array):
        return assemble(_checked(array), [], request)
    return array


def _parse_text(stream: IO[bytes], suffix: str, request: Request) -> Any:
    start = next(text.blocks(stream))[: 2**14]
    stream.seek(0)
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
    except ValueError:
        if _LIBSVM.search(start):
            raise ValueError(
                "this is a LIBSVM (svmlight) file, which is not read; load it with "
                "sklearn.datasets.load_svmlight_file, and save A with scipy.sparse.save_npz"
            ) from None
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
            _check_indices(array)
            array.data = array.data.astype(dtype, copy=False)  # before duplicates are added up
            array = sparse.csr_array(array)
            array.sum_duplicates()
        else:
            array = np.ascontiguousarray(array, dtype)
    if not np.isfinite(array.data if sparse.issparse(array) else array).all():
        raise ValueError("the array holds NaN or infinity, but every entry must be finite")
    return array


def _check_indices(matrix: Any) -> None:
    """Refuse indices that lead outside a sparse matrix, which SciPy loads without a look."""
    if hasattr(matrix, "indptr"):
        # Its own check passes over the index pointer of a matrix that claims no entries.
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
            raise ValueError("the index pointer of the sparse matrix decreases")
        matrix.check_format(full_check=True)
