"""The folder of a saved experiment. Only files that an experiment wrote are replaced or deleted."""

import re
from collections.abc import Iterable
from pathlib import Path

from ... import atomic
from ..storage.provenance import checksum

#: The checksums of the files that were written. A file that was edited since is no longer ours.
LEDGER = ".kaczmarz-experiment"
#: Every name under which an experiment may save a file.
_NAMES = re.compile(
    r"(means|runs|curves|speedups|traces)\.csv|(res-steps|res-seconds|profile)\.pdf"
    r"|(table-(\d+|all|others(-\d+)?)(-draws)?|speedups-(steps|time))\.(csv|tex)",
    re.IGNORECASE,  # as some file systems do
)


def claim(folder: Path) -> list[Path]:
    """Make the folder if need be, and return an earlier experiment's files. Refuse any others."""
    folder.mkdir(parents=True, exist_ok=True)
    ledger = folder / LEDGER
    ours = ledger.read_text("ascii", "replace").split() if ledger.exists() else []
    found = sorted(path for path in folder.iterdir() if _NAMES.fullmatch(path.name))
    if foreign := [path.name for path in found if checksum(path) not in ours]:
        raise FileExistsError(
            f"{folder} holds {', '.join(foreign)}. An experiment saves under such names, but has "
            "no record of writing these files as they now are: move them, or choose another folder"
        )
    return found


def publish(files: list[Path], folder: Path) -> list[Path]:
    """Copy files into the folder in place of an earlier experiment's, and return the copies."""
    earlier = claim(folder)
    _record([*earlier, *files], folder)  # first, so that an interruption disowns nothing
    copies = [folder / file.name for file in files]
    for file, target in zip(files, copies, strict=True):
        atomic.copy(file, target)
    for stale in set(earlier) - set(copies):
        stale.unlink()
    _record(files, folder)
    return copies


def _record(files: Iterable[Path], folder: Path) -> None:
    atomic.write_text(folder / LEDGER, "".join(f"{checksum(file)}\n" for file in files))
