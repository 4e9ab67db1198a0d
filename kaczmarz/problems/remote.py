"""The collection's site: its index of matrices, and their archives."""

import difflib
import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from . import download
from .catalogue import PLAIN_NAME, Record
from .download import DownloadError

UNPACKED_BYTES = 8 * 2**30

#: On import, ssgetpy downloads its index into the user's home, with no limit on time or size.
#: So it runs in a child process, with a temporary home and our copy of the index.
_LIST_MATRICES = """
import json, os, sys, requests
os.environ["HOME"] = os.environ["APPDATA"] = os.path.dirname(sys.argv[1])
index = requests.Response()
index.raw = open(sys.argv[1], "rb")
requests.get = lambda url: index
import ssgetpy
print(json.dumps([(m.group, m.name, m.rows, m.cols, m.nnz) for m in ssgetpy.search(limit=10**6)]))
"""


def site() -> str:
    """Return the address of the collection, or of the user's mirror."""
    mirror = os.environ.get("KACZMARZ_COLLECTION_URL", "").strip().rstrip("/")
    if mirror and not mirror.lower().startswith(("http://", "https://")):
        raise ValueError("KACZMARZ_COLLECTION_URL must start with http:// or https://")
    return mirror or "https://sparse.tamu.edu"


def look_up(name: str) -> dict[str, Record]:
    """Return, by group, what the index says of the matrices that have exactly this name."""
    index = _index(site())
    if found := {record.group: record for record in index if record.name == name}:
        return found
    names = {record.name.lower(): record.name for record in index}
    close = difflib.get_close_matches(name.lower(), names, n=1)
    hint = f" (the closest is {names[close[0]]})" if close else ""
    raise DownloadError(f"the collection has no matrix of that name{hint}")


@cache
def _index(address: str) -> list[Record]:
    """Return the entries of the index whose groups are safe in a path."""
    with download.fetched(f"{address}/files/ssstats.csv", download.SMALL_FILE) as path:
        command = [sys.executable, "-P", "-c", _LIST_MATRICES, str(path)]
        child = subprocess.run(command, capture_output=True)
        rows = [] if child.returncode else json.loads(child.stdout)
        if path.read_bytes().split()[:1] != [b"%d" % len(rows)]:  # it begins with its length
            error = DownloadError("the collection's index was incomplete or unreadable")
            error.add_note(child.stderr.decode(errors="replace"))
            raise error
    records = (Record(group, name, (m, n), nnz) for group, name, m, n, nnz in rows)
    return [record for record in records if re.fullmatch(PLAIN_NAME, record.group)]


@contextmanager
def matrix_file(record: Record) -> Iterator[Path]:
    """Yield a temporary copy of a matrix's Matrix Market file, which is not yet checked."""
    url = f"{site()}/MM/{record.group}/{record.name}.tar.gz"
    with download.fetched(url, download.ARCHIVE) as archive:
        path = archive.with_name(f"{record.name}.mtx")
        try:
            _extract(archive, f"{record.name}/{path.name}", path)
        except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise DownloadError(f"{archive.name} was damaged, or was no archive") from error
        except OSError as error:
            raise DownloadError(f"{path.name} could not be saved ({error.strerror})") from error
        yield path


def _extract(archive: Path, name: str, target: Path) -> None:
    """Copy one plain file out of an archive."""
    with gzip.open(archive) as stream:
        # tarfile has no cap, and does not read as far as gzip's checksum. This seek does both.
        if stream.seek(UNPACKED_BYTES + 1) > UNPACKED_BYTES:
            raise DownloadError(f"{archive.name} unpacks to more than {UNPACKED_BYTES:,} bytes")
    with tarfile.open(archive, "r:gz") as tar:
        named = (member for member in tar if member.name.removeprefix("./") == name)
        plain = (tar.extractfile(m) for m in named if m.isfile() and not m.issparse())
        if not (source := next(plain, None)):
            raise DownloadError(f"{archive.name} has no file {name}")
        with target.open("wb") as file:
            shutil.copyfileobj(source, file)
