"""Download a file within limits of time and size.

requests makes the request and tenacity repeats it. The limits on the whole time and on the size
are our own, since neither library has them. Both are imported only when a download begins.
"""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit


class Limits(NamedTuple):
    """Bounds on one attempt at a file."""

    size: int
    seconds: float


ARCHIVE = Limits(2 * 2**30, 3600)
SMALL_FILE = Limits(16 * 2**20, 120)
CONNECT_SECONDS = 8
SILENCE_SECONDS = 20
PAUSE_SECONDS = 1
#: The HTTP codes with which a server says "not now".
BUSY = (408, 429, 500, 502, 503, 504)

#: By name, why this process could not get a matrix or measured data.
failures: dict[str, str] = {}
#: Why a download in this process failed: by host if that never answered, and else by address.
_failed: dict[str, str] = {}
_INHERITED = "_KACZMARZ_FAILED_DOWNLOADS"


class DownloadError(Exception):
    """A download failed. The message is a clause that holds no local paths."""

    def __init__(self, reason: str, may_pass: bool = False, answered: bool = True) -> None:
        super().__init__(reason)
        self.may_pass, self.answered = may_pass, answered


def is_offline() -> bool:
    """Say whether the user has switched all downloads off."""
    return os.environ.get("KACZMARZ_OFFLINE", "") not in ("", "0")


def findings() -> dict[str, str]:
    """Return the environment that keeps a child process from repeating what failed in this one."""
    return {_INHERITED: json.dumps(_failed)}


@contextmanager
def fetched(url: str, limits: Limits) -> Iterator[Path]:
    """Yield a copy of `url`, in a temporary folder that lasts as long as the block."""
    if is_offline():
        raise DownloadError("downloads are switched off")
    host = _host(url)
    inherited = json.loads(os.environ.get(_INHERITED, "{}"))
    if reason := _failed.get(host) or inherited.get(host) or inherited.get(url):
        raise DownloadError(reason)
    import tenacity

    attempts = tenacity.Retrying(
        retry=tenacity.retry_if_exception(lambda error: getattr(error, "may_pass", False)),
        stop=tenacity.stop_after_attempt(3),
        wait=tenacity.wait_exponential(PAUSE_SECONDS),
        reraise=True,
    )
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as folder:
        path = Path(folder, url.rpartition("/")[2])
        try:
            attempts(_receive, url, path, limits)
        except DownloadError as error:
            _failed[url if error.answered else host] = str(error)
            raise
        yield path


def _receive(url: str, path: Path, limits: Limits) -> None:
    import urllib3

    deadline = time.monotonic() + limits.seconds
    with _request(url) as response, path.open("wb") as file:
        host, code = _host(response.url), response.status_code
        if code != 200:
            raise DownloadError(f"{host} answered HTTP {code} for {path.name}", code in BUSY)
        try:
            # Unlike iter_content, read1 returns what has come, so a trickle meets the deadline.
            while block := response.raw.read1(2**16):
                file.write(block)
                if file.tell() + (response.raw.length_remaining or 0) > limits.size:
                    raise DownloadError(f"{path.name} exceeds the limit of {limits.size:,} bytes")
                if time.monotonic() > deadline:
                    raise DownloadError(f"{path.name} took more than {limits.seconds:g} s")
        except urllib3.exceptions.HTTPError as error:
            raise DownloadError(f"{host} broke off sending {path.name}", may_pass=True) from error
        except OSError as error:
            raise DownloadError(f"{path.name} could not be saved ({error.strerror})") from error


def _request(url: str) -> Any:
    """Wait for an answer in a thread, since the time-outs of requests miss name resolution."""
    import requests

    options = {"stream": True, "timeout": (CONNECT_SECONDS, SILENCE_SECONDS)}
    headers = {"Accept-Encoding": "identity"}
    with ThreadPool(1) as pool:
        answer = pool.apply_async(requests.get, [url], options | {"headers": headers})
        answer.wait(SILENCE_SECONDS)
    if not answer.ready():
        raise DownloadError(f"{_host(url)} did not answer in time", may_pass=True, answered=False)
    try:
        return answer.get()
    except (requests.ConnectionError, requests.Timeout) as error:
        host = _host(getattr(error.request, "url", url))  # a redirect may have led elsewhere
        secure = "secure " if isinstance(error, requests.exceptions.SSLError) else ""
        may_pass = not isinstance(error, requests.ConnectTimeout)  # as behind a firewall
        reason = f"there was no {secure}connection to {host}"
        raise DownloadError(reason, may_pass, answered=False) from error
    except (requests.RequestException, ValueError) as error:
        cause = type(error).__name__
        raise DownloadError(f"the request to {_host(url)} failed ({cause})") from error


def _host(url: str) -> str:
    """Return the host and port of a URL, without any password."""
    return urlsplit(url).netloc.rpartition("@")[2]
