"""The child process of `download`, which makes one attempt at the index or at one file.

Run as a script, it reads a job from stdin and prints a report, both in JSON. Importing this
module does nothing. The report is a status and its result, which for all but ``done`` is a reason:

- ``offline``: not even the first request could be sent.
- ``silent``: a later request could not be sent, or a request got no answer.
- ``passing``: a server was busy, or its answer broke off.
- ``failed``: anything else, which asking again would not change.
"""

import gzip
import importlib.util
import io
import json
import os
import shutil
import sys
import tarfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, NoReturn
from urllib.parse import urljoin, urlsplit

BLOCK = 64 * 1024
REDIRECTS = 10
#: The HTTP codes with which a server says "not now".
BUSY = (408, 429, 500, 502, 503, 504)

_reporting = threading.Lock()
#: Set once a request has gone out, so that a slow server is not taken for a missing network.
_online = threading.Event()


def finish(status: str, result: Any) -> NoReturn:
    """Print the report and end the process, from any thread and whatever the others do."""
    with _reporting:
        try:
            if status == "silent" and not _online.is_set():
                status = "offline"
            print(json.dumps([status, result]), flush=True)
        finally:
            os._exit(0)


def host(url: str) -> str:
    """Return the host and port of a URL, without any password."""
    return urlsplit(url).netloc.rpartition("@")[2]


@contextmanager
def deadline(seconds: float, status: str, reason: str) -> Iterator[None]:
    """Give up if the block takes too long.

    Socket time-outs would not do: they miss name resolution, and every byte resets them.
    """
    timer = threading.Timer(seconds, finish, (status, reason))
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def connect(url: str, what: str, seconds: float) -> Any:
    """Request `what` and return the response.

    Redirects are followed here, one at a time, so that a failure names the host that failed.
    """
    requests = importlib.import_module("requests")
    first = host(url)
    session = requests.Session()
    session.headers["Accept-Encoding"] = "identity"
    for _ in range(1 + REDIRECTS):
        server = first if host(url) == first else f"{host(url)} (redirected from {first})"
        with deadline(seconds, "silent", f"{server} did not answer within {seconds:g} s"):
            try:
                response = session.get(url, stream=True, allow_redirects=False)
                if response.is_redirect:
                    url = urljoin(url, session.get_redirect_target(response))
                    continue
            except requests.exceptions.SSLError:
                _online.set()
                finish("silent", f"no secure connection to {server} could be made")
            except requests.ConnectionError:
                finish("silent", f"there is no connection to {server}")
            except (requests.RequestException, ValueError) as error:
                cause = type(error).__name__
                finish("failed", f"the request to {server} for {what} failed ({cause})")
        code = response.status_code
        if code != 200:
            status = "passing" if code in BUSY else "failed"
            finish(status, f"{server} answered HTTP {code} for {what}")
        return response
    finish("failed", f"{server} redirected the request for {what} more than {REDIRECTS} times")


def receive(url: str, out: BinaryIO, job: SimpleNamespace) -> str:
    """Copy the body at `url` to `out` within the job's limits, and return the host that sent it."""
    what = job.what
    response = connect(url, what, job.contact_seconds)
    server = host(response.url)
    length = response.headers.get("Content-Length", "")
    claimed = int(length) if length.isdecimal() else 0
    while max(out.tell(), claimed) <= job.max_bytes:
        with deadline(job.stall_seconds, "passing", f"the download of {what} stalled at {server}"):
            try:
                block = response.raw.read(BLOCK)
            except Exception:  # urllib3, http.client and ssl each have their own
                finish("passing", f"the connection was cut while {server} sent {what}")
        if not block:
            return server
        out.write(block)
    finish("failed", f"{what} is larger than the limit of {job.max_bytes:,} bytes")


def read_index(job: SimpleNamespace) -> list[Any]:
    """Have ssgetpy read the index. Return each matrix's group, name, shape, nonzeros and URL."""
    # Set here and not by the parent, because Python finds the user's packages through HOME.
    os.environ["HOME"] = os.environ["APPDATA"] = job.folder
    spec = importlib.util.find_spec("ssgetpy")
    if spec is None or spec.loader is None:
        finish("failed", "ssgetpy is not installed")

    # Load the package's settings before the package, whose modules copy them.
    ssgetpy = sys.modules["ssgetpy"] = importlib.util.module_from_spec(spec)
    config: Any = importlib.import_module("ssgetpy.config")
    if job.mirror:
        config.SS_INDEX_URL = config.SS_INDEX_URL.replace(config.SS_ROOT_URL, job.mirror)
        config.SS_ROOT_URL = job.mirror
    body = io.BytesIO()
    server = receive(config.SS_INDEX_URL, body, job)
    lines = body.getvalue().strip().splitlines()
    if not lines or not lines[0].strip().isdigit():
        finish("failed", f"{server} sent something other than the index")

    # ssgetpy would request the index itself, without our limits. Hand it the lines instead.
    response = SimpleNamespace(iter_lines=lambda: iter(lines))
    csvindex: Any = importlib.import_module("ssgetpy.csvindex")
    csvindex.requests = SimpleNamespace(get=lambda url: response)
    with suppress(Exception):  # ssgetpy parses whatever it is sent, and fails in many ways
        spec.loader.exec_module(ssgetpy)
        # Its search by name matches substrings, so take everything.
        entries = ssgetpy.search(limit=len(lines))
        if len(entries) == int(lines[0]):  # the first line counts the matrices
            return [(e.group, e.name, (e.rows, e.cols), e.nnz, e.url("MM")) for e in entries]
    finish("passing", f"the index is incomplete or damaged, as {server} sent it")


def save(job: SimpleNamespace) -> str:
    """Download a file into the job's folder. Return its path, or that of the job's member of it."""
    path = Path(job.folder, "download")
    with path.open("wb") as out:
        server = receive(job.url, out, job)
    if not job.member:
        return str(path)
    target = path.with_name(Path(job.member).name)
    limit = job.unpacked_bytes
    try:
        with gzip.open(path) as stream:
            while stream.read(BLOCK):  # measure first; gzip compares its checksum at the end
                if stream.tell() > limit:
                    finish("failed", f"{job.what} unpacks to more than the {limit:,} bytes allowed")
        with tarfile.open(path, "r|gz") as tar:
            found = (m for m in tar if m.name.removeprefix("./") == job.member)
            member = next((m for m in found if m.isfile() and not m.issparse()), None)
            source = tar.extractfile(member) if member else None
            if source is None:
                finish("failed", f"the archive from {server} has no file {job.member}")
            with target.open("wb") as out:
                shutil.copyfileobj(source, out)
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError):
        finish("passing", f"{server} sent a damaged archive, or something other than an archive")
    path.unlink()
    return str(target)


def notice_connection(event: str, _: tuple[Any, ...]) -> None:
    """Watch for the audit event that Python raises when it has a connection to write to."""
    if event == "http.client.send":
        _online.set()


if __name__ == "__main__":
    sys.addaudithook(notice_connection)
    task = SimpleNamespace(**json.load(sys.stdin))
    try:
        finish("done", save(task) if task.url else read_index(task))
    except OSError as failure:
        finish("failed", f"the temporary folder cannot be written ({failure.strerror})")
