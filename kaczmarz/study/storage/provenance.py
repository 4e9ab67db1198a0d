"""What a result was computed with: code, libraries and machine."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_info

from ... import __version__
from ...locations import PACKAGE
from ...problems import collection

#: The environment that holds a child process's BLAS to one thread.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def checksum(path: Path) -> str:
    """Return a file's SHA-256, or "" if there is no such file."""
    return collection.sha256(path) if path.is_file() else ""


@cache
def provenance() -> dict[str, str]:
    """Return the columns that every record carries."""
    return {
        "kaczmarz": __version__,
        "commit": commit(),
        "python": platform.python_version(),
        **{name: _version(name) for name in ("numpy", "scipy", "numba")},
        "system": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "processor": _processor(),
        "blas": _blas(),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def commit(digits: int = 12) -> str:
    """Return the commit of this code, with "-dirty" after uncommitted changes, or "unknown"."""
    root = PACKAGE.parent
    with suppress(OSError, subprocess.CalledProcessError):
        if (root / ".git").exists():
            command = f"git describe --always --dirty --abbrev={digits} --exclude=*".split()
            return subprocess.check_output(command, cwd=root, encoding="utf-8").strip()
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = metadata.distribution("greedy-kaczmarz").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"][:digits]
    return "unknown"


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text("utf-8", "replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _blas() -> str:
    """Name the BLAS that NumPy was built with, and the kernels it chose for this processor."""
    import numpy as np

    built = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    kernels = sorted({pool.get("architecture") or "" for pool in threadpool_info()})
    return " ".join([built["name"], built.get("version", ""), *filter(None, kernels)])
