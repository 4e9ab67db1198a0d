"""Matrices of the SuiteSparse Matrix Collection, by name.

The cache holds ``suitesparse/<group>/<name>.mtx`` exactly as the collection ships it. Beside
each file lies a receipt, ``<name>.json``, with its SHA-256 and the groups that use its name.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

import platformdirs
from scipy.sparse import csr_array

from .. import atomic
from . import download, remote
from .catalogue import PAPER_MATRICES, PLAIN_NAME, Record
from .constructions import CONSTRUCTIONS
from .download import DownloadError
from .files import read_matrix


class MatrixUnavailable(LookupError):
    """No source can supply a matrix. The message is one line and holds no local paths."""


class Found(NamedTuple):
    """A matrix, its name without the group, and the first source that had it."""

    name: str
    matrix: csr_array
    source: Literal["folder", "cache", "download", "constructed"]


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
    return Found(name, CONSTRUCTIONS[name](), "constructed")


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
        folder = Path(setting).expanduser()
        for path in _named(name, folder.glob("*.mtx")):
            matrix = _read(path, PAPER_MATRICES.get(name))
            _check_group(path, group)
            return Found(name, matrix, "folder"), path
        if not os.path.isdir(folder):
            reasons.append("the folder of local copies does not exist")
    if cached := _in_cache(group, name):
        try:
            return Found(name, _read_cached(cached), "cache"), cached
        except (ValueError, OSError):
            reasons.append("the cached copy is damaged")
    try:
        return _download(group, name)
    except DownloadError as error:
        download.failures[name] = reason = explain(reasons, error)
        raise unavailable(f"{full_name} is not available: {reason}.") from error


def explain(faults: list[str], error: DownloadError) -> str:
    """Say why neither a copy nor a download would do, in words that a page can show a reader."""
    return f"{', '.join(faults) or 'no copy is at hand'}, and {error}"


def unavailable(message: str) -> MatrixUnavailable:
    """Return the error, with a note for whoever runs the program. Pages do not show notes."""
    error = MatrixUnavailable(message)
    error.add_note("KACZMARZ_MATRICES, KACZMARZ_CACHE and KACZMARZ_OFFLINE decide where to look.")
    return error


def _named(name: str, paths: Iterable[Path]) -> list[Path]:
    """Pick from a listing, since EX1 and ex1 are two matrices but one path on macOS and Windows."""
    return [path for path in paths if path.stem == name]


def _read(path: Path, record: Record | None) -> csr_array:
    """Read a file into canonical CSR, and check it against its record if it has one."""
    A = csr_array(read_matrix(path))
    A.eliminate_zeros()
    if record and (mismatch := record.mismatch(A)):
        raise ValueError(f"{path} is not {record.group}/{record.name}: {mismatch}")
    return A


def _check_group(path: Path, group: str | None) -> None:
    """Refuse a file whose header, in the collection's style, puts it in another group."""
    with path.open("rb") as file:
        header = file.read(4096).decode("ascii", "replace")
    match = re.search(rf"^% name: ({PLAIN_NAME})/{path.stem}\s*$", header, re.MULTILINE)
    if group and match and match[1] != group:
        raise ValueError(f"{path} is {match[1]}/{path.stem}, not {group}/{path.stem}")


def _in_cache(group: str | None, name: str) -> Path | None:
    """Find the cached file. What a bare name means must not depend on what is cached."""
    paths = {path.parent.name: path for path in _named(name, cache_folder().glob("*/*.mtx"))}
    if paths and not group:
        recorded = (other for path in paths.values() for other in _receipt(path).get("groups", []))
        group = _only_group(name, {*paths, *recorded})
    return paths.get(group or "")


def _only_group(name: str, groups: Iterable[str]) -> str:
    first, *others = choices = sorted(groups)
    if others:
        raise ValueError(f"{name} needs its group: " + " or ".join(f"{g}/{name}" for g in choices))
    return first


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
    known = PAPER_MATRICES.get(name)
    records = {known.group: known} if known else remote.look_up(name)
    group = group or _only_group(name, records)
    if group not in records:
        raise ValueError(f"{name} is in the group {' or '.join(records)}, not {group}")
    with remote.matrix_file(records[group]) as file:
        try:
            matrix = _read(file, records[group])
        except ValueError as error:
            detail = " ".join(str(error).replace(str(file), file.name).split())
            raise DownloadError(f"the download was refused ({detail})") from error
        path = cache_folder() / group / file.name
        store(file, path, {"sha256": sha256(file), "groups": sorted(records)})
    return Found(name, matrix, "download"), path


def store(file: Path, path: Path, receipt: dict[str, Any] | None = None) -> None:
    """Copy a verified download to its `path` in the cache, in one step."""
    try:
        if receipt:
            atomic.write_text(path.with_suffix(".json"), json.dumps(receipt) + "\n")
        atomic.copy(file, path)
    except OSError as error:
        raise DownloadError(f"the cache cannot be written ({error.strerror})") from error
