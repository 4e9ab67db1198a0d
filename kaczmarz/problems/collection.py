"""Matrices of the SuiteSparse Matrix Collection, by name.

The cache holds ``suitesparse/<group>/<name>.mtx`` exactly as the collection ships it. Beside
each file lies a receipt, ``<name>.json``, with its SHA-256 and the groups that use its name.
"""

import hashlib
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import platformdirs
from scipy.sparse import csr_array

from .. import atomic
from .catalogue import PAPER_MATRICES, Record
from .constructions import CONSTRUCTIONS
from .download import PLAIN_NAME, DownloadError, downloaded
from .files import read_matrix

Source = Literal["folder", "cache", "download", "constructed"]


class MatrixUnavailable(LookupError):
    """No source can supply a matrix. The message is one line and holds no local paths."""


@dataclass(frozen=True)
class Found:
    """A matrix and where it came from.

    Attributes
    ----------
    name : str
        Its name, without the group.
    matrix : scipy.sparse.csr_array
        As returned by `suitesparse`.
    source : {"folder", "cache", "download", "constructed"}
        The first source that had it.
    """

    name: str
    matrix: csr_array
    source: Source


def suitesparse(name: str) -> csr_array:
    """Load a matrix of the SuiteSparse Matrix Collection.

    Looks in the folder ``KACZMARZ_MATRICES``, then in the user's cache, then downloads unless
    ``KACZMARZ_OFFLINE=1``. Failing those, ch7-8-b1, ch8-8-b1 and mycielskian5 are built from
    their definitions. The paper's matrices are checked against their recorded invariants.

    Parameters
    ----------
    name : str
        The exact name, with or without its group: ``"GD02_a"`` or ``"Pajek/GD02_a"``.

    Returns
    -------
    scipy.sparse.csr_array
        Of float64 or complex128, with sorted indices and no duplicate or zero entries.

    Raises
    ------
    MatrixUnavailable
        If no source can supply the matrix.
    ValueError
        If the name is malformed, has the wrong group or needs one, or if the file in
        ``KACZMARZ_MATRICES`` is not that matrix.

    Examples
    --------
    >>> from kaczmarz.problems import suitesparse
    >>> A = suitesparse("mycielskian5")
    >>> A.shape, A.nnz
    ((23, 23), 142)
    """
    return find(name).matrix


def find(name: str) -> Found:
    """Load a matrix as `suitesparse` does, and tell where it came from."""
    try:
        return _obtain(name)[0]
    except MatrixUnavailable:
        _, name = _split(name)
        if name not in CONSTRUCTIONS:
            raise
    # Never cached, so that the collection's own file wins once it can be had.
    matrix = CONSTRUCTIONS[name]()
    _check(matrix, PAPER_MATRICES[name], "the construction")
    return Found(name, matrix, "constructed")


def fetch(name: str) -> Path:
    """Return a matrix's checked file, downloading it into the cache unless it is at hand.

    Takes the names and raises the errors of `suitesparse`, but never constructs a matrix.
    """
    return _obtain(name)[1]


def cache_folder() -> Path:
    """Return the folder that downloads go to. It need not exist yet."""
    root = os.environ.get("KACZMARZ_CACHE") or platformdirs.user_cache_dir(
        "greedy-kaczmarz", appauthor=False
    )
    return Path(root).expanduser() / "suitesparse"


def _split(full_name: str) -> tuple[str | None, str]:
    """Validate a name and return its group, if given or known, and the bare name."""
    if not isinstance(full_name, str):
        raise TypeError(f"name must be a string, not {type(full_name).__name__}")
    match = re.fullmatch(f"(?:({PLAIN_NAME})/)?({PLAIN_NAME})", full_name)
    if not match:
        raise ValueError(f"name must look like 'GD02_a' or 'Pajek/GD02_a', not {full_name!r}")
    group, name = match.groups()
    if record := PAPER_MATRICES.get(name):
        if group not in (None, record.group):
            raise ValueError(f"{name} is in the group {record.group}, not {group}")
        group = record.group
    return group, name


def _obtain(full_name: str) -> tuple[Found, Path]:
    """Try the folder, the cache and the network in turn."""
    group, name = _split(full_name)
    reasons = []

    if setting := os.environ.get("KACZMARZ_MATRICES"):
        path = Path(setting).expanduser() / f"{name}.mtx"
        if os.path.lexists(path):
            matrix = _read(path, PAPER_MATRICES.get(name))
            _check_group(path, group)
            return Found(name, matrix, "folder"), path
        if not os.path.isdir(path.parent):
            reasons.append("KACZMARZ_MATRICES is not a folder")

    if cached := _in_cache(group, name):
        try:
            return Found(name, _read_cached(cached), "cache"), cached
        except (ValueError, OSError):
            reasons.append("the cached copy is damaged")

    try:
        return _download(group, name)
    except DownloadError as error:
        reason = "; ".join([*reasons, str(error)])
        raise MatrixUnavailable(
            f"{full_name} is not available: {reason}. Get it with `kaczmarz fetch {full_name}`."
        ) from error


def _read(path: Path, record: Record | None) -> csr_array:
    """Read a file into canonical CSR, and check it against its record if it has one."""
    A = csr_array(read_matrix(path))
    A.eliminate_zeros()
    if record:
        _check(A, record, str(path))
    return A


def _check(A: csr_array, record: Record, origin: str) -> None:
    """Refuse a matrix that differs from its record."""
    if mismatch := record.mismatch(A):
        raise ValueError(f"{origin} is not {record.group}/{record.name}: {mismatch}")


def _check_group(path: Path, group: str | None) -> None:
    """Refuse a file whose header, in the collection's style, puts it in another group."""
    with path.open("rb") as file:
        header = file.read(4096).decode("ascii", "replace")
    match = re.search(rf"^% name: ({PLAIN_NAME})/{path.stem}\s*$", header, re.MULTILINE)
    if group and match and match[1] != group:
        raise ValueError(f"{path} is {match[1]}/{path.stem}, not {group}/{path.stem}")


def _in_cache(group: str | None, name: str) -> Path | None:
    """Find the cached file. What a bare name means must not depend on what is cached."""
    if group:
        path = cache_folder() / group / f"{name}.mtx"
        return path if os.path.isfile(path) else None
    paths = list(cache_folder().glob(f"*/{name}.mtx"))
    groups = {path.parent.name for path in paths}
    for path in paths:
        recorded = _receipt(path).get("groups")
        if isinstance(recorded, list):
            groups.update(map(str, recorded))
    if len(groups) > 1:
        choices = " or ".join(f"{group}/{name}" for group in sorted(groups))
        raise ValueError(f"{name} needs its group: {choices}")
    return paths[0] if paths else None


def _receipt(path: Path) -> dict[str, Any]:
    """Read a cached file's receipt, which is empty if it is missing or unreadable."""
    try:
        return dict(json.loads(path.with_suffix(".json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def sha256(path: Path) -> str:
    """Return the digest of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_cached(path: Path) -> csr_array:
    """Read a cached file, unless it has changed since it was downloaded."""
    if _receipt(path).get("sha256") not in (None, sha256(path)):
        raise ValueError(f"{path} has changed since it was downloaded")
    return _read(path, PAPER_MATRICES.get(path.stem))


def _download(group: str | None, name: str) -> tuple[Found, Path]:
    """Download a matrix, verify it, and only then move it into the cache."""
    with downloaded(group, name) as (file, listed, groups):
        try:
            matrix = _read(file, PAPER_MATRICES.get(name, listed))
        except ValueError as error:
            detail = " ".join(str(error).replace(str(file), file.name).split())
            raise DownloadError(f"the download was refused ({detail})") from error
        path = cache_folder() / listed.group / file.name
        store(file, path, {"sha256": sha256(file), "groups": groups})
    return Found(name, matrix, "download"), path


def store(file: Path, path: Path, receipt: dict[str, Any] | None = None) -> None:
    """Copy a verified download to its `path` in the cache, in one step."""
    try:
        if receipt:
            atomic.write_text(path.with_suffix(".json"), json.dumps(receipt) + "\n")
        atomic.copy(file, path)
    except OSError as error:
        raise DownloadError(
            f"the cache cannot be written ({error.strerror}); KACZMARZ_CACHE moves it"
        ) from error
