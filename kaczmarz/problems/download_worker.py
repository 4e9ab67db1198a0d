"""The child process of `download`: look a name up with ssgetpy, download it, unpack it.

Run as a script, it reads a job from stdin and prints a report, both in JSON. The report's
``status`` is ``done``, or else ``offline``, ``group`` or ``failed`` with a ``reason``.
Importing this module does nothing.
"""

import difflib
import gzip
import importlib
import importlib.util
import io
import json
import os
import re
import shutil
import sys
import tarfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, NoReturn

#: A group or a matrix name. Safe in a path, a URL and a shell command.
PLAIN_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}"

BLOCK = 64 * 1024


@dataclass(frozen=True)
class Limits:
    """Bounds on one download."""

    contact_seconds: float = 8  # for the first answer, name resolution included
    stall_seconds: float = 20  # for the archive's answer, and for each BLOCK of any body
    total_seconds: float = 3600
    index_bytes: int = 16 * 2**20
    archive_bytes: int = 2 * 2**30
    unpacked_bytes: int = 8 * 2**30


_reporting = threading.Lock()


def finish(status: str, **details: Any) -> NoReturn:
    """Print the report and end the process, from any thread and whatever the others do."""
    with _reporting:
        try:
            print(json.dumps({"status": status, **details}), flush=True)
        finally:
            os._exit(0)


def fail(reason: str, status: str = "failed") -> NoReturn:
    """End the process with a reason that can be shown to a reader."""
    finish(status, reason=reason)


@contextmanager
def deadline(seconds: float, reason: str, status: str = "failed") -> Iterator[None]:
    """Fail if the block takes too long.

    Socket time-outs would not do: they miss name resolution, and every byte resets them.
    """
    timer = threading.Timer(seconds, fail, (reason, status))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def connect(url: str, what: str, seconds: float, status: str) -> Any:
    """Request `what` and return the response; with no answer, fail with `status`."""
    requests = importlib.import_module("requests")
    with deadline(seconds, f"the collection did not answer within {seconds:g} s", status):
        try:
            response = requests.request(
                "GET", url, stream=True, headers={"Accept-Encoding": "identity"}
            )
        except requests.exceptions.SSLError:
            fail("no secure connection to the collection could be made", status)
        except requests.ConnectionError:
            fail("there is no connection to the collection", status)
        except requests.RequestException as error:
            fail(f"the request for {what} failed ({type(error).__name__})")
    if response.status_code != 200:
        fail(f"the collection answered HTTP {response.status_code} for {what}")
    return response


def receive(response: Any, what: str, out: BinaryIO, max_bytes: int, seconds: float) -> None:
    """Copy a response's body to `out`, allowing `seconds` for each block."""
    too_large = f"{what} is larger than the limit of {max_bytes:,} bytes"
    claimed = response.headers.get("Content-Length", "")
    if claimed.isdecimal() and int(claimed) > max_bytes:
        fail(too_large)
    while True:
        with deadline(seconds, f"the download of {what} stalled"):
            try:
                block = response.raw.read(BLOCK)
            except Exception:  # urllib3, http.client and ssl each have their own
                fail(f"the connection was cut during the download of {what}")
        if not block:
            return
        if out.tell() + len(block) > max_bytes:
            fail(too_large)
        out.write(block)


def read_index(folder: Path, mirror: str | None, limits: Limits) -> list[Any]:
    """Import ssgetpy, which makes it read the index, and return all its entries."""
    # Set here and not by the parent, because Python finds the user's packages through HOME.
    os.environ["HOME"] = os.environ["APPDATA"] = str(folder)
    spec = importlib.util.find_spec("ssgetpy")
    if spec is None or spec.loader is None:
        fail("ssgetpy is not installed")

    # Load the package's settings before the package, whose modules copy them.
    ssgetpy = sys.modules["ssgetpy"] = importlib.util.module_from_spec(spec)
    config: Any = importlib.import_module("ssgetpy.config")
    if mirror:
        config.SS_INDEX_URL = config.SS_INDEX_URL.replace(config.SS_ROOT_URL, mirror)
        config.SS_ROOT_URL = mirror

    lines: list[bytes] = []

    def bounded_get(url: str) -> SimpleNamespace:
        body = io.BytesIO()
        response = connect(url, "the index", limits.contact_seconds, "offline")
        receive(response, "the index", body, limits.index_bytes, limits.stall_seconds)
        lines.extend(body.getvalue().strip().splitlines())
        return SimpleNamespace(iter_lines=lambda: iter(lines))

    csvindex: Any = importlib.import_module("ssgetpy.csvindex")
    csvindex.requests = SimpleNamespace(get=bounded_get)
    try:
        spec.loader.exec_module(ssgetpy)
        # Its search by name matches substrings, so take everything.
        entries = list(ssgetpy.search(limit=len(lines)))
        whole = len(entries) == int(lines[0])
    except Exception:  # ssgetpy parses whatever it is sent, and fails in many ways
        if not lines or not lines[0].isdigit():
            fail("the server sent something other than the index")
        whole = False
    if not whole:
        fail("the collection's index is incomplete or damaged")
    return entries


def choose(entries: list[Any], group: str | None, name: str) -> tuple[Any, list[str]]:
    """Return the entry with exactly this name, and all groups that use the name."""
    plain = [
        e for e in entries if re.fullmatch(f"{PLAIN_NAME}/{PLAIN_NAME}", f"{e.group}/{e.name}")
    ]
    by_group = {entry.group: entry for entry in plain if entry.name == name}
    groups = sorted(by_group)
    if not groups:
        names = {entry.name.lower(): entry.name for entry in plain}
        close = difflib.get_close_matches(name.lower(), names, n=1)
        hint = f" (the closest is {names[close[0]]})" if close else ""
        fail(f"the collection has no matrix of that name{hint}")
    if group is None and len(groups) > 1:
        fail(f"{name} needs its group: " + " or ".join(f"{g}/{name}" for g in groups), "group")
    if group is not None and group not in groups:
        fail(f"{name} is in the group {' or '.join(groups)}, not {group}", "group")
    return by_group[group or groups[0]], groups


class BoundedGzip(gzip.GzipFile):
    """A gzip file that may unpack to at most `max_bytes`."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        super().__init__(path)
        self.max_bytes = self.remaining = max_bytes

    def read(self, size: int | None = -1) -> bytes:
        block = super().read(size)
        self.remaining -= len(block)
        if self.remaining < 0:
            fail(f"the archive unpacks to more than the limit of {self.max_bytes:,} bytes")
        return block


def unpack(archive: Path, name: str, max_bytes: int) -> None:
    """Copy the one member ``name/name.mtx`` to ``name.mtx`` beside the archive."""
    wanted, target = f"{name}/{name}.mtx", archive.with_name(f"{name}.mtx")
    try:
        with BoundedGzip(archive, max_bytes) as stream:
            with tarfile.open(fileobj=stream, mode="r|") as tar:
                found = (m for m in tar if m.name.removeprefix("./") == wanted)
                member = next((m for m in found if m.isfile() and not m.issparse()), None)
                source = tar.extractfile(member) if member else None
                if source is None:
                    fail(f"the archive has no file {wanted}")
                with target.open("wb") as out:
                    shutil.copyfileobj(source, out)
            while stream.read(BLOCK):  # gzip compares its checksum at the end
                pass
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError):
        fail("the server sent a damaged archive, or something other than an archive")


def main() -> NoReturn:
    """Carry out the job on stdin."""
    job = json.load(sys.stdin)
    folder, limits = Path(job["folder"]), Limits(**job["limits"])
    entry, groups = choose(read_index(folder, job["mirror"], limits), job["group"], job["name"])
    archive = folder / "archive.tar.gz"
    response = connect(entry.url("MM"), "the archive", limits.stall_seconds, "failed")
    try:
        with archive.open("wb") as out:
            receive(response, "the archive", out, limits.archive_bytes, limits.stall_seconds)
        unpack(archive, entry.name, limits.unpacked_bytes)
        archive.unlink()
    except OSError as error:
        fail(f"the temporary folder cannot be written ({error.strerror})")
    finish(
        "done", group=entry.group, groups=groups, rows=entry.rows, cols=entry.cols, nnz=entry.nnz
    )


if __name__ == "__main__":
    main()
