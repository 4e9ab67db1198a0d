"""Measured data, which no x fits exactly: an X-ray scan, and a surveying problem.

Neither file is shipped. Each is looked for in ``KACZMARZ_MATRICES``, then in the cache, and is then
downloaded unless ``KACZMARZ_OFFLINE`` is set. Failing those, `MatrixUnavailable` gives the reasons.
"""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from ..solver.linalg import Vector
from . import download, remote
from .collection import MatrixUnavailable, cache_folder, explain, sha256, store, unavailable
from .files import read_matrix, read_vector

#: TomoPy's sample scan of a tooth, © UChicago Argonne, LLC, under that project's licence.
TOOTH_URL = (
    "https://raw.githubusercontent.com/tomopy/tomopy/"
    "2c94ed18a06f7908b018c6f8e43d320f8a8488f2/source/tomopy/data/tooth.h5"
)
TOOTH_SHA256 = "ab1d9bd073b7fb1beae4defa991c2a2626605c5cf1f4be0d0203656bc47b6489"


def tooth() -> np.ndarray:
    """Return the sinogram of one slice: a row of 128 attenuations for each of 181 views.

    Flattened, it is the right-hand side for ``parallel_beam(128, 181)``. Wherever the file
    ``tooth.h5`` is found, it must have the right SHA-256.
    """
    try:
        import h5py
    except ImportError:
        raise MatrixUnavailable("the scan needs h5py, which is not installed") from None
    with h5py.File(_obtain(TOOTH_URL, _tooth_fault), "r") as file:
        counts = file["exchange/data"][:, 0].astype(float)
        white = file["exchange/data_white"][:, 0].astype(float).mean(axis=0)
        dark = file["exchange/data_dark"][:, 0].astype(float).mean(axis=0)
    # The axis of rotation is at column 296.2, so these 384 columns are centred on it.
    transmitted = ((counts - dark) / (white - dark))[:, 105:489]
    return -np.log(transmitted).reshape(len(counts), -1, 3).mean(axis=2)


def well1033() -> tuple[csr_array, Vector]:
    """Return A and b of the surveying problem, from the collection's ``well1033.mat``."""
    path = _obtain(f"{remote.site()}/mat/HB/well1033.mat", _well1033_fault)
    return csr_array(read_matrix(path)), read_vector(path)


def identify(name: str) -> str:
    """Return a digest of a file's data, or "missing". This downloads what a loader would."""
    try:
        if name == "tooth.h5":
            data = tooth()
        elif name == "well1033.mat":
            A, b = well1033()
            data = np.column_stack([A.toarray(), b])
        else:
            raise ValueError(f"unknown measured data {name!r}: choose from tooth.h5, well1033.mat")
    except MatrixUnavailable as reason:
        download.failures[name] = str(reason)  # the build says why
        return "missing"
    return hashlib.sha256(data.tobytes()).hexdigest()


def _obtain(url: str, fault_of: Callable[[Path], str | None]) -> Path:
    """Try the folder, the cache and the network in turn, until a copy has no fault."""
    name = url.rpartition("/")[2]
    cached = cache_folder().parent / "measured" / name
    copies = {}
    if folder := os.environ.get("KACZMARZ_MATRICES"):
        copies["the local copy"] = Path(os.path.expanduser(folder), name)
    copies["the cached copy"] = cached

    reasons = []
    for place, path in copies.items():
        if os.path.isfile(path):
            fault = fault_of(path)
            if fault is None:
                return path
            reasons.append(f"{place} {fault}")
    try:
        with download.fetched(url, download.SMALL_FILE) as file:
            if fault := fault_of(file):
                raise download.DownloadError(f"the download {fault}")
            store(file, cached)
    except download.DownloadError as error:
        raise unavailable(explain(reasons, error)) from error
    return cached


def _tooth_fault(path: Path) -> str | None:
    try:
        return None if sha256(path) == TOOTH_SHA256 else "has the wrong SHA-256"
    except OSError:
        return "cannot be read"


def _well1033_fault(path: Path) -> str | None:
    try:
        A, b = csr_array(read_matrix(path)), read_vector(path)
    except (ValueError, OSError):
        return "cannot be read as a matrix and its b"
    if A.shape != (1033, 320) or A.count_nonzero() != 4732 or len(b) != 1033:
        return "holds another problem than HB/well1033"
    return None
