"""Download a file, or a matrix of the collection, within limits of time and size.

ssgetpy downloads its index when it is imported, with no time-out, into the user's home. So each
attempt runs in a child process, `download_worker`, which can be stopped wherever it hangs.
"""

import difflib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from . import download_worker
from .catalogue import PAPER_MATRICES, Record

#: A group or a matrix name. Safe in a path, a URL and a shell command.
PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}"


class _Entry(NamedTuple):
    """One matrix in the collection's index, as `download_worker` reports it."""

    group: str
    name: str
    shape: tuple[int, int]
    nnz: int
    url: str  # of its Matrix Market archive


@dataclass(frozen=True)
class Limits:
    """Bounds on one download."""

    contact_seconds: float  # for each host's answer, name resolution included
    max_bytes: int
    stall_seconds: float = 20  # for each block of the body
    total_seconds: float = 3600  # for one attempt
    attempts: int = 3
    pause_seconds: float = 1  # before the second attempt; it doubles for each later one
    unpacked_bytes: int = 8 * 2**30


LIMITS = {
    "the index": Limits(8, 16 * 2**20),
    "the archive": Limits(20, 2 * 2**30),
    "the MATLAB file": Limits(20, 16 * 2**20),
    "the scan": Limits(15, 16 * 2**20, total_seconds=120, attempts=1),
}

#: Why the collection could not be reached, once a download in this process has found that.
_outage: str | None = None
#: The index of each mirror, or under "" of the collection, once this process has fetched it.
_indexes: dict[str, list[Any]] = {}
#: By name, why the last download of a matrix in this process failed.
failures: dict[str, str] = {}
#: The variable through which a process hands its `failures` to its children.
_FAILURES = "_KACZMARZ_FAILED_DOWNLOADS"


class DownloadError(Exception):
    """A download failed. The message is a clause that holds no local paths."""


def network_is_down() -> bool:
    """Tell whether ``KACZMARZ_OFFLINE=1``, or a download in this process found no network."""
    return bool(_switched_off() or _outage)


def findings() -> dict[str, str]:
    """Return the environment that keeps a child process from repeating what failed in this one."""
    offline = {"KACZMARZ_OFFLINE": "1"} if network_is_down() else {}
    return offline | {_FAILURES: json.dumps(failures)}


@contextmanager
def downloaded(
    group: str | None, name: str, matlab: bool = False
) -> Iterator[tuple[Path, Record, list[str]]]:
    """Download a matrix into a temporary folder that lasts as long as the block.

    Yields
    ------
    file : pathlib.Path
        The Matrix Market file, or with `matlab` the MATLAB file. It is not yet verified.
    listed : Record
        What the collection's index says of the matrix.
    groups : list of str
        Every group that has a matrix of this name.

    Raises
    ------
    DownloadError
        If the network, the server or the archive fails, or the index lacks the name.
    ValueError
        If the group is wrong, or is needed and missing.
    """
    key = name if group is None or name in PAPER_MATRICES else f"{group}/{name}"
    if matlab:
        key += ".mat"
    failures.pop(key, None)
    try:
        known = json.loads(os.environ.get(_FAILURES, "{}")).get(key)
        if reason := known or _switched_off() or _outage:
            raise DownloadError(reason)
        listed, url, groups = _look_up(group, name)
        if matlab:
            site = url.rpartition("/MM/")[0]
            copy = fetched("the MATLAB file", f"{site}/mat/{listed.group}/{name}.mat")
        else:
            copy = fetched("the archive", url, f"{name}/{name}.mtx")
        with copy as path:
            yield Path(path), listed, groups
    except DownloadError as error:
        failures[key] = str(error)
        raise


def _index() -> list[_Entry]:
    """Return the entries of the index whose names are safe to use. A process fetches it once."""
    mirror = os.environ.get("KACZMARZ_COLLECTION_URL", "").strip().rstrip("/")
    if mirror and not mirror.lower().startswith(("http://", "https://")):
        raise ValueError("KACZMARZ_COLLECTION_URL must start with http:// or https://")
    if mirror not in _indexes:
        with fetched("the index", mirror=mirror) as rows:
            _indexes[mirror] = rows
    entries = (_Entry(*row) for row in _indexes[mirror])
    plain = re.compile(PLAIN_NAME).fullmatch
    return [entry for entry in entries if plain(entry.group) and plain(entry.name)]


def _look_up(group: str | None, name: str) -> tuple[Record, str, list[str]]:
    """Return the record and URL of exactly this name, and all groups that use the name."""
    index = _index()
    by_group = {entry.group: entry for entry in index if entry.name == name}
    groups = sorted(by_group)
    if not groups:
        names = {entry.name.lower(): entry.name for entry in index}
        close = difflib.get_close_matches(name.lower(), names, n=1)
        hint = f" (the closest is {names[close[0]]})" if close else ""
        raise DownloadError(f"the collection has no matrix of that name{hint}")
    if group is None and len(groups) > 1:
        raise ValueError(f"{name} needs its group: " + " or ".join(f"{g}/{name}" for g in groups))
    group = group or groups[0]
    if group not in groups:
        # The paper's names are right, so for them a disagreement is the index's fault.
        fault = DownloadError if name in PAPER_MATRICES else ValueError
        raise fault(f"{name} is in the group {' or '.join(groups)}, not {group}")
    entry = by_group[group]
    m, n = entry.shape
    return Record(group, name, (m, n), entry.nnz), entry.url, groups


@contextmanager
def fetched(what: str, url: str = "", member: str = "", mirror: str = "") -> Iterator[Any]:
    """Yield the path of a temporary copy of `url` or of its `member`, or without a URL the index.

    `what` names the `LIMITS` that apply. A failure that may pass gets further attempts.
    """
    global _outage
    if reason := _switched_off():
        raise DownloadError(reason)
    limits = LIMITS[what]
    job = dict(what=what, url=url, member=member, mirror=mirror, **asdict(limits))
    for attempt in range(limits.attempts):
        if attempt:
            time.sleep(limits.pause_seconds * 2 ** (attempt - 1))
        # A fresh folder, since ssgetpy would trust the database that a failed attempt left.
        with tempfile.TemporaryDirectory(prefix="kaczmarz-") as folder:
            status, result = _run_worker(job | {"folder": folder}, limits.total_seconds)
            if status == "done":
                yield result
                return
        if status == "failed" or (status == "offline" and not url):
            break
    else:
        if limits.attempts > 1:
            result += f", in the last of {limits.attempts} attempts"
    if status in ("offline", "silent") and not url:
        _outage = result
    raise DownloadError(result)


def _switched_off() -> str:
    offline = os.environ.get("KACZMARZ_OFFLINE", "") not in ("", "0")
    return "there is no network, or KACZMARZ_OFFLINE is set" if offline else ""


def _run_worker(job: dict[str, Any], seconds: float) -> list[Any]:
    """Run the child process to its end and return its report."""
    # As a script it starts without NumPy; -P keeps its neighbours off sys.path.
    command = [sys.executable, "-P", download_worker.__file__]
    order = json.dumps(job).encode()
    try:
        child = subprocess.run(command, input=order, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise DownloadError(f"the download took more than {seconds:g} s") from None
    try:
        return json.loads(child.stdout.splitlines()[-1])
    except (IndexError, ValueError):
        error = DownloadError(f"the download process ended with exit code {child.returncode}")
        error.add_note(child.stderr.decode(errors="replace"))
        raise error from None
