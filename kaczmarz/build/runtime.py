"""The Python that runs in a reader's browser: Pyodide, NumPy for it, and this package.

The first two are fetched once, with npm and pip, and kept in the user's cache.
"""

import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

from .. import atomic
from ..locations import PACKAGE
from ..problems import collection, download
from ..study.storage.provenance import checksum

#: Each file, with its SHA-256 and the command that puts it into the working folder.
PYODIDE = (
    "pyodide-314.0.8.tgz",
    "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb",
    ["npm", "pack", "pyodide@314.0.8", "--fetch-retries=0"],
)
NUMPY = (
    "numpy-2.6.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
    "25d2d483a1f15de63ea4a840f2ba0995bcf6e752a51394d67d3460632022a7fc",
    [
        *(sys.executable, "-m", "pip", "download", "numpy==2.6.0", "--no-deps", "--retries=1"),
        *("--platform=pyemscripten_2026_0_wasm32", "--python-version=3.14"),
    ],
)
#: The files of Pyodide's archive that a browser loads.
LOADED = (
    *("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"),
    *("pyodide-lock.json", "python_stdlib.zip"),
)
FETCH_SECONDS = 300


class Unavailable(RuntimeError):
    """A file of the runtime cannot be had. The message says which, and why."""


def fetch(name: str, sha256: str, command: list[str]) -> Path:
    """Return a pinned file in the cache, after running its command if it is not there whole."""
    path = collection.cache_folder().with_name("browser") / name
    if checksum(path) == sha256:
        return path
    if download.is_offline():
        raise Unavailable(f"{name} is not in the cache, and KACZMARZ_OFFLINE is set")
    if not (program := shutil.which(command[0])):
        raise Unavailable(f"{name} cannot be had: {command[0]} is not installed")
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as folder:
        try:
            arguments = [program, *command[1:]]
            subprocess.run(
                arguments, cwd=folder, capture_output=True, check=True, timeout=FETCH_SECONDS
            )
            if checksum(Path(folder, name)) != sha256:
                raise Unavailable(f"the {name} that was fetched does not have the pinned SHA-256")
            atomic.copy(Path(folder, name), path)
        except subprocess.SubprocessError as error:
            raise Unavailable(f"{name} cannot be had: `{' '.join(command)}` failed") from error
        except OSError as error:
            raise Unavailable(f"{name} cannot be had: {error}") from error
    return path


def install(folder: Path) -> int:
    """Put the runtime into a new folder of the site, and return its size in bytes."""
    pyodide, numpy = fetch(*PYODIDE), fetch(*NUMPY)
    atomic.copy(numpy, folder / "numpy.whl")
    with tarfile.open(pyodide) as archive:
        for name in LOADED:
            member = archive.extractfile(f"package/{name}")
            assert member is not None
            (folder / name).write_bytes(member.read())
    with zipfile.ZipFile(folder / "kaczmarz.zip", "w", strict_timestamps=False) as package:
        for path in sorted(PACKAGE.rglob("[!.]*.py")):
            package.write(path, path.relative_to(PACKAGE.parent), zipfile.ZIP_DEFLATED)
    return sum(path.stat().st_size for path in folder.iterdir())


def require() -> None:
    """``make runtime``: fetch what is not in the cache, or exit with the reason."""
    try:
        print(fetch(*PYODIDE), fetch(*NUMPY), sep="\n")
    except Unavailable as reason:
        sys.exit(f"kaczmarz: {reason}")
