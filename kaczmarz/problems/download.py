"""Download one matrix of the collection, within limits of time and size.

ssgetpy downloads its index when it is imported, with no time-out, into the user's home. So
it runs in a child process, `download_worker`, which can be stopped wherever it hangs.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from kaczmarz.problems import download_worker
from kaczmarz.problems.catalogue import PAPER_MATRICES, Record
from kaczmarz.problems.download_worker import PLAIN_NAME, Limits

__all__ = ["LIMITS", "PLAIN_NAME", "DownloadError", "downloaded", "network_is_down"]

LIMITS = Limits()

#: Why the collection could not be reached, once a download in this process has found that.
_outage: str | None = None


class DownloadError(Exception):
    """A download failed. The message is a clause that holds no local paths."""


def network_is_down() -> bool:
    """Tell whether ``KACZMARZ_OFFLINE=1``, or a download in this process found no network."""
    return _why_offline() is not None


@contextmanager
def downloaded(group: str | None, name: str) -> Iterator[tuple[Path, Record, list[str]]]:
    """Download a matrix into a temporary folder that lasts as long as the block.

    Yields
    ------
    file : pathlib.Path
        The Matrix Market file, not yet verified.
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
    global _outage
    if reason := _why_offline():
        raise DownloadError(reason)
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as folder:
        report = _run_worker(group, name, folder)
        if report["status"] == "offline":
            _outage = report["reason"]
        # The paper's names are right, so for them a disagreement is the index's fault.
        if report["status"] == "group" and name not in PAPER_MATRICES:
            raise ValueError(report["reason"])
        if report["status"] != "done":
            raise DownloadError(report["reason"])
        listed = Record(report["group"], name, (report["rows"], report["cols"]), report["nnz"])
        yield Path(folder, f"{name}.mtx"), listed, report["groups"]


def _why_offline() -> str | None:
    if os.environ.get("KACZMARZ_OFFLINE", "") not in ("", "0"):
        return "there is no network, or KACZMARZ_OFFLINE is set"
    return _outage


def _mirror() -> str | None:
    url = os.environ.get("KACZMARZ_COLLECTION_URL", "").strip()
    if url and not url.lower().startswith(("http://", "https://")):
        raise ValueError("KACZMARZ_COLLECTION_URL must start with http:// or https://")
    return url.rstrip("/") or None


def _run_worker(group: str | None, name: str, folder: str) -> dict[str, Any]:
    """Run the child process to its end and return its report."""
    job = dict(group=group, name=name, folder=folder, mirror=_mirror(), limits=asdict(LIMITS))
    try:
        child = subprocess.run(
            # As a script it starts without NumPy; -P keeps its neighbours off sys.path.
            [sys.executable, "-P", download_worker.__file__],
            input=json.dumps(job).encode(),
            capture_output=True,
            timeout=LIMITS.total_seconds,
        )
    except subprocess.TimeoutExpired:
        raise DownloadError(f"the download took more than {LIMITS.total_seconds:g} s") from None
    try:
        return json.loads(child.stdout.splitlines()[-1])
    except (IndexError, ValueError):
        error = DownloadError(f"the download process ended with exit code {child.returncode}")
        error.add_note(child.stderr.decode(errors="replace"))
        raise error from None
