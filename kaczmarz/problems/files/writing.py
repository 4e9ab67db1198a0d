"""Write a vector in the format that the file's extension names."""

import gzip
import io
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
from numpy.typing import ArrayLike

from ...atomic import replacing


def write_vector(path: str | os.PathLike[str], x: ArrayLike) -> None:
    """Write a vector atomically, so that `read_vector` returns exactly the same numbers.

    Parameters
    ----------
    path : str or path-like
        Ends in .npy, .npz, .mat, .mtx, .csv, .tsv, .txt or .dat, and then optionally in .gz.
    x : array_like
        One-dimensional, real or complex, and finite. In .npz and .mat files it is named ``x``.

    Raises
    ------
    ValueError
        If `x` is no such vector, the extension is unknown, or the place is missing or read-only.
    OSError
        If writing fails, in which case an existing file is left as it was.

    Examples
    --------
    >>> import tempfile
    >>> from kaczmarz.problems import read_vector, write_vector
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_vector(f"{folder}/x.csv", [0.1, 2])
    ...     print(read_vector(f"{folder}/x.csv").tolist())
    [0.1, 2.0]
    """
    check_writable(path)
    vector = np.asarray(x)
    if vector.ndim != 1 or vector.size == 0 or vector.dtype.kind not in "biufc":
        raise ValueError(f"x must be a vector of numbers, not {vector.dtype} {vector.shape}")
    if not np.isfinite(vector).all():
        raise ValueError("x must be finite, but holds NaN or infinity")
    vector = vector.astype(complex if vector.dtype.kind == "c" else float)
    stream = io.BytesIO()
    _WRITERS[_suffix(path)](stream, vector)
    data = stream.getvalue()
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, mtime=0)
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise `ValueError` for a path that `write_vector` could not write, without touching it."""
    folder = Path(os.path.realpath(path)).parent
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path}: this is a folder or a device, not a file")
    if _suffix(path) not in _WRITERS:
        raise ValueError(f"{path}: unknown extension; use one of {', '.join(_WRITERS)}")
    if not os.path.isdir(folder):
        raise ValueError(f"{path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"{path}: the folder {folder} is not writable")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise ValueError(f"{path}: the file is read-only")


def _suffix(path: str | os.PathLike[str]) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def _lines(out: io.BytesIO, x: np.ndarray) -> None:
    """Spell one entry a line. `savetxt` would write 0.1 as 1.000000000000000056e-01."""
    form = "{0.real!r}{0.imag:+}j\n" if x.dtype.kind == "c" else "{!r}\n"
    out.write("".join(map(form.format, x.tolist())).encode())


_WRITERS: dict[str, Callable[[io.BytesIO, np.ndarray], None]] = {
    ".npy": np.save,
    ".npz": lambda out, x: np.savez(out, x=x),
    ".mat": lambda out, x: scipy.io.savemat(out, {"x": x[:, None]}),
    ".mtx": lambda out, x: scipy.io.mmwrite(out, x[:, None], symmetry="general"),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat"), _lines),
}
