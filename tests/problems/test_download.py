"""Downloads from a loopback server that is laid out like the collection."""

import builtins
import contextlib
import hashlib
import io
import os
import socket
import sys
import tarfile
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from kaczmarz.problems import download, measured, remote
from kaczmarz.problems.catalogue import Record
from kaczmarz.problems.collection import MatrixUnavailable, cache_folder, fetch, find
from kaczmarz.problems.constructions import mycielskian

REAL_INDEX = remote._index
INDEX = "/files/ssstats.csv"
ARCHIVE = "/MM/Test/a_1.tar.gz"
WELL = "/mat/HB/well1033.mat"
ERROR_PAGE = b"<html>\n<head></head>\n<body>Please sign in</body>\n</html>\n"

# Four stored entries but five nonzeros: the storage is symmetric and one entry is zero.
MTX = b"%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 1\n2 1 2\n2 2 0\n3 2 3.25\n"
MATRIX = [[1, 2, 0], [2, 0, 3.25], [0, 3.25, 0]]

# A search for "a_1" in ssgetpy would match the first twelve too.
ENTRIES = [
    *[("Test", f"ab1{k}", 3, 3, 5) for k in range(12)],
    ("Test", "a_1", 3, 3, 5),
    ("Left", "twin", 3, 3, 5),
    ("Right", "twin", 3, 3, 5),
    ("Upper", "EX1", 3, 3, 5),
    ("Lower", "ex1", 3, 3, 5),
    ("..", "astray", 3, 3, 5),
]


def index(entries=ENTRIES):
    rows = [f"{g},{name},{m},{n},{nnz},1,0,0,0,1,1,test,{nnz}" for g, name, m, n, nnz in entries]
    return "\n".join([str(len(ENTRIES)), "01-Jan-2020 00:00:00", *rows, ""]).encode()


def archive(members):
    """Pack contents by name; a string stands for a symbolic link."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            if isinstance(content, str):
                info.type, info.linkname = tarfile.SYMTYPE, content
                tar.addfile(info)
            else:
                info.size = len(content)
                tar.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


def mycielski_archive(scale):
    text = io.BytesIO()
    scipy.io.mmwrite(text, scale * mycielskian(5))
    return archive({"mycielskian5/mycielskian5.mtx": text.getvalue()})


def matlab_file(**fields):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, {"Problem": fields}, do_compression=True)
    return buffer.getvalue()


GOOD = archive({"a_1/a_1.mtx": MTX})

# A made-up problem with the shape and the number of nonzeros of well1033.
SURVEY_A = sparse.random_array((1033, 320), density=4732 / (1033 * 320), format="csc", rng=0)
SURVEY_B = np.arange(1033.0)
SURVEY = matlab_file(A=SURVEY_A, b=SURVEY_B[:, None])


class Handler(BaseHTTPRequestHandler):
    """Serves `server.routes`, whose values are bodies or functions of the handler."""

    def do_GET(self):
        self.server.requested.append(self.path)
        route = self.server.routes.get(self.path)
        with contextlib.suppress(ConnectionError):
            if route is None:
                self.send_error(404)
            elif callable(route):
                route(self)
            else:
                self.answer(route, len(route))

    def answer(self, body, length=None):
        self.send_response(200)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


def cut(handler):
    handler.answer(GOOD[:50], len(GOOD))


def silence(handler):
    handler.server.closing.wait()


def stall(handler):
    cut(handler)
    silence(handler)


def drip(handler):
    handler.answer(b"")
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b"1")


def busy(handler):
    handler.send_error(503)


def hang_up(handler):
    handler.close_connection = True


def redirect(location):
    def route(handler):
        handler.send_response(301)
        handler.send_header("Location", location)
        handler.end_headers()

    return route


def in_turn(*routes):
    """Answer each request with the next of these."""
    remaining = iter(routes)

    def route(handler):
        step = next(remaining)
        return step(handler) if callable(step) else handler.answer(step, len(step))

    return route


@contextlib.contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.routes = {INDEX: index(), ARCHIVE: GOOD}
        server.requested, server.closing = [], threading.Event()
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.002,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with serving() as server:
        monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://{server.host}/")
        monkeypatch.delenv("KACZMARZ_OFFLINE", raising=False)
        monkeypatch.delenv("KACZMARZ_MATRICES", raising=False)
        monkeypatch.setenv("KACZMARZ_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        monkeypatch.setattr(download, "_failed", {})
        monkeypatch.setattr(download, "failures", {})
        monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
        records = [Record(group, name, (m, n), nnz) for group, name, m, n, nnz in ENTRIES]
        monkeypatch.setattr(remote, "_index", lambda address: records)
        yield server


@pytest.fixture
def real_index(server, monkeypatch):
    """Have ssgetpy read the server's index, which takes a process."""
    monkeypatch.setattr(remote, "_index", REAL_INDEX)
    yield
    REAL_INDEX.cache_clear()


@pytest.fixture
def store(server):
    """A second host, to which the first redirects everything, as the collection's site does."""
    with serving() as store:
        server.routes = {path: redirect(f"http://{store.host}{path}") for path in server.routes}
        yield store


@pytest.fixture
def dead_host():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"


@pytest.fixture
def assert_refused(tmp_path):
    def check(reason, name="a_1"):
        with pytest.raises(MatrixUnavailable, match=reason) as error:
            fetch(name)
        message = str(error.value)
        assert message == f"{name} is not available: {download.failures[name]}."
        assert "\n" not in message
        assert str(tmp_path) not in message
        assert list(tmp_path.iterdir()) == []

    return check


def test_download_takes_one_member_and_is_cached(server, real_index, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    server.routes[ARCHIVE] = archive({"../stray": b"x", "a_1/a_1_b.mtx": b"x", "a_1/a_1.mtx": MTX})
    first, second = find("a_1"), find("Test/a_1")
    assert (first.source, second.source) == ("download", "cache")
    assert first.matrix.toarray().tolist() == second.matrix.toarray().tolist() == MATRIX
    path = fetch("a_1")
    assert path == tmp_path / "cache" / "suitesparse" / "Test" / "a_1.mtx"
    assert path.read_bytes() == MTX
    assert {p for p in tmp_path.rglob("*") if p.is_file()} == {path, path.with_suffix(".json")}
    for name, reason in ("A_1", "the closest is a_1"), ("astray", "no matrix of that name"):
        with pytest.raises(MatrixUnavailable, match=reason):
            fetch(name)
    assert server.requested == [INDEX, ARCHIVE]


@pytest.mark.parametrize(
    ("route", "reason"),
    [
        pytest.param(None, "HTTP 404 for ssstats.csv", id="404"),
        pytest.param(ERROR_PAGE, "index was incomplete or unreadable", id="error page"),
        pytest.param(index(ENTRIES[:-1]), "index was incomplete or unreadable", id="short"),
        pytest.param(lambda h: h.answer(b"1", 2**25), "exceeds the limit", id="large"),
    ],
)
def test_a_bad_index_is_refused(server, real_index, assert_refused, route, reason):
    server.routes[INDEX] = route
    assert_refused(reason)


def test_archive_may_be_redirected_and_come_without_a_length(server, store):
    store.routes[ARCHIVE] = lambda handler: handler.answer(GOOD)
    assert fetch("a_1").read_bytes() == MTX
    assert server.requested == store.requested == [ARCHIVE]


@pytest.mark.parametrize("route", [None, hang_up, cut])
def test_the_host_that_failed_is_named(store, assert_refused, route):
    store.routes[ARCHIVE] = route
    assert_refused(store.host)


def test_a_mirrors_password_is_not_shown(server, assert_refused, monkeypatch):
    monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://reader:word@{server.host}")
    server.routes[ARCHIVE] = None
    assert_refused(f"and {server.host} answered")


@pytest.mark.parametrize("failures", [(busy, cut), (hang_up, busy)])
def test_passing_failures_are_outlasted(server, failures):
    server.routes[ARCHIVE] = in_turn(*failures, GOOD)
    assert fetch("a_1").read_bytes() == MTX


@pytest.mark.parametrize(("route", "code", "pauses"), [(busy, "503", [1, 2]), (None, "404", [])])
def test_attempts_are_bounded(server, assert_refused, monkeypatch, route, code, pauses):
    slept = []
    monkeypatch.setattr(download, "PAUSE_SECONDS", 1)
    monkeypatch.setattr(time, "sleep", slept.append)
    server.routes[ARCHIVE] = route
    assert_refused(f"HTTP {code}")
    assert slept == pauses
    assert server.requested == (1 + len(pauses)) * [ARCHIVE]


def test_only_a_child_is_kept_from_asking_again(server, assert_refused, monkeypatch):
    server.routes[ARCHIVE] = None
    assert_refused("HTTP 404")
    assert_refused("HTTP 404")
    for name, value in download.findings().items():
        monkeypatch.setenv(name, value)
    download._failed.clear()
    assert_refused("HTTP 404 for a_1")
    assert_refused("HTTP 404 for ab10", "ab10")
    assert server.requested == [ARCHIVE, ARCHIVE, "/MM/Test/ab10.tar.gz"]


@pytest.mark.parametrize(
    ("route", "reason"),
    [
        pytest.param(ERROR_PAGE, "was no archive", id="error page"),
        pytest.param(cut, "broke off", id="cut"),
        pytest.param(GOOD[:-8] + bytes(8), "was damaged", id="checksum"),
        pytest.param(redirect(ARCHIVE), "TooManyRedirects", id="circle"),
        pytest.param(redirect("http://["), "the request to .* failed", id="no address"),
        pytest.param(archive({"b/b.mtx": MTX}), "no file a_1/a_1.mtx", id="no member"),
        pytest.param(archive({"a_1/a_1.mtx": "b"}), "no file a_1/a_1.mtx", id="link"),
        pytest.param(archive({"a_1/a_1.mtx": MTX[:-9]}), "refused", id="short matrix"),
        pytest.param(
            archive({"a_1/a_1.mtx": MTX.replace(b"2 2 0", b"2 2 7")}),
            "6 nonzeros, not 5",
            id="wrong matrix",
        ),
    ],
)
def test_bad_answer_leaves_nothing_behind(server, assert_refused, route, reason):
    server.routes[ARCHIVE] = route
    assert_refused(reason)


@pytest.mark.parametrize("route", [silence, stall])
def test_silence_is_bounded(server, assert_refused, monkeypatch, route):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.05)
    server.routes[ARCHIVE] = route
    assert_refused("did not answer|no connection|broke off")


def test_name_resolution_is_bounded(server, assert_refused, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.02)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: server.closing.wait() and [])
    assert_refused("did not answer in time")


@pytest.mark.parametrize(
    ("limits", "route", "reason"),
    [
        pytest.param((2**20, 0.05), drip, "took more than 0.05 s", id="trickle"),
        pytest.param((100, 60), lambda h: h.answer(GOOD), "limit of 100 bytes", id="sent"),
        pytest.param((100, 60), stall, "limit of 100 bytes", id="announced"),
    ],
)
def test_time_and_size_are_bounded(server, assert_refused, monkeypatch, limits, route, reason):
    monkeypatch.setattr(download, "ARCHIVE", download.Limits(*limits))
    server.routes[ARCHIVE] = route
    assert_refused(reason)


def test_unpacked_size_is_bounded(assert_refused, monkeypatch):
    monkeypatch.setattr(remote, "UNPACKED_BYTES", 1000)
    assert_refused("unpacks to more than 1,000 bytes")


def test_papers_matrix_needs_no_index_but_must_have_its_invariants(server, real_index):
    path = "/MM/Mycielski/mycielskian5.tar.gz"
    server.routes[path] = mycielski_archive(2)
    assert find("mycielskian5").source == "constructed"
    assert not cache_folder().exists()
    server.routes[path] = mycielski_archive(1)
    assert find("mycielskian5").source == "download"
    assert server.requested == [path, path]


def test_wrong_group_is_refused():
    with pytest.raises(ValueError, match="in the group Test, not Left"):
        fetch("Left/a_1")


def test_name_in_two_groups_needs_its_group_also_once_cached(server):
    server.routes["/MM/Right/twin.tar.gz"] = archive({"twin/twin.mtx": MTX})
    with pytest.raises(ValueError, match="Left/twin or Right/twin"):
        fetch("twin")
    assert fetch("Right/twin").parent.name == "Right"
    with pytest.raises(ValueError, match="Left/twin or Right/twin"):
        fetch("twin")


@pytest.mark.parametrize("in_folder", [False, True])
def test_ex1_is_not_taken_for_its_namesake_where_paths_ignore_case(server, monkeypatch, in_folder):
    server.routes["/MM/Upper/EX1.tar.gz"] = archive({"EX1/EX1.mtx": MTX.replace(b"3.25", b"9")})
    server.routes["/MM/Lower/ex1.tar.gz"] = archive({"ex1/ex1.mtx": MTX})
    upper = fetch("EX1").parent
    if in_folder:
        monkeypatch.setenv("KACZMARZ_MATRICES", str(upper))

    def ignoring_case(function):
        def call(path, *arguments, **options):
            if isinstance(path, str | Path) and Path(path).parent == upper:
                path = upper / Path(path).name.replace("ex1", "EX1")
            return function(path, *arguments, **options)

        return call

    for module, name in (os, "stat"), (os, "lstat"), (io, "open"), (builtins, "open"):
        monkeypatch.setattr(module, name, ignoring_case(getattr(module, name)))
    assert (upper / "ex1.mtx").is_file()
    assert find("ex1").matrix.toarray().tolist() == MATRIX
    assert find("EX1").matrix.max() == 9


def test_damaged_cache_is_reported_offline_and_repaired_online(monkeypatch):
    fetch("a_1").write_bytes(MTX.replace(b"3.25", b"3.2"))
    with monkeypatch.context() as offline:
        offline.setenv("KACZMARZ_OFFLINE", "1")
        with pytest.raises(MatrixUnavailable, match="cached copy is damaged"):
            find("a_1")
    np.testing.assert_array_equal(find("a_1").matrix.toarray(), MATRIX)
    assert find("a_1").source == "cache"


def test_cache_that_cannot_be_written_is_named_as_the_cause(tmp_path):
    (tmp_path / "cache").write_text("a file in the way", "utf-8")
    with pytest.raises(MatrixUnavailable, match="cache cannot be written"):
        fetch("a_1")


def test_two_fetches_at_once(server):
    both_asked = threading.Barrier(2, timeout=15)

    def answer_together(handler):
        both_asked.wait()
        handler.answer(GOOD)

    server.routes[ARCHIVE] = answer_together
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(fetch, ["a_1", "a_1"])
    assert first == second
    assert first.read_bytes() == MTX
    assert sorted(os.listdir(first.parent)) == ["a_1.json", "a_1.mtx"]
    assert find("a_1").source == "cache"


def test_a_site_that_cannot_be_reached_is_given_up(server, dead_host, assert_refused):
    server.routes[ARCHIVE] = redirect(f"http://{dead_host}{ARCHIVE}")
    assert_refused(f"no connection to {dead_host}")
    assert_refused(f"no connection to {dead_host}", "ab10")
    assert find("mycielskian5").source == "constructed"
    assert server.requested == 3 * [ARCHIVE]


@pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's queue of connections")
def test_connection_that_hangs_gets_one_attempt(assert_refused, monkeypatch):
    slept = []
    monkeypatch.setattr(download, "CONNECT_SECONDS", 0.05)
    monkeypatch.setattr(time, "sleep", slept.append)
    with socket.create_server(("127.0.0.1", 0), backlog=0) as full:
        monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://127.0.0.1:{full.getsockname()[1]}")
        with socket.create_connection(full.getsockname()):  # takes the only place in the queue
            assert_refused("no connection")
    assert slept == []


def test_offline_never_asks(server, assert_refused, monkeypatch):
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    assert_refused("downloads are switched off")
    assert server.requested == []


def test_mirror_needs_a_scheme(server, monkeypatch):
    monkeypatch.setenv("KACZMARZ_COLLECTION_URL", server.host)
    with pytest.raises(ValueError, match="KACZMARZ_COLLECTION_URL"):
        fetch("a_1")


def test_well1033_is_downloaded_with_its_b_and_then_found_offline(server, tmp_path, monkeypatch):
    server.routes[WELL] = SURVEY
    first = measured.well1033()
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    for A, b in first, measured.well1033():
        assert np.array_equal(A.toarray(), SURVEY_A.toarray())
        assert np.array_equal(b, SURVEY_B)
    assert server.requested == [WELL]
    files = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {tmp_path / "cache" / "measured" / "well1033.mat": SURVEY}


@pytest.mark.parametrize(
    ("route", "reason"),
    [
        pytest.param(None, "HTTP 404 for well1033.mat", id="404"),
        pytest.param(SURVEY[:-9], "the download cannot be read", id="short"),
        pytest.param(matlab_file(A=SURVEY_A), "as a matrix and its b", id="no b"),
        pytest.param(matlab_file(A=np.eye(2), b=[1, 2]), "another problem", id="another"),
    ],
)
def test_a_wrong_well1033_is_not_cached(server, tmp_path, route, reason):
    server.routes[WELL] = route
    with pytest.raises(MatrixUnavailable, match=reason):
        measured.well1033()
    assert list(tmp_path.iterdir()) == []


def test_the_scan_must_have_its_digest_and_mends_only_the_cache(server, tmp_path, monkeypatch):
    monkeypatch.setattr(measured, "TOOTH_SHA256", hashlib.sha256(b"scan").hexdigest())
    monkeypatch.setenv("KACZMARZ_MATRICES", str(tmp_path))
    local, cached = tmp_path / "tooth.h5", tmp_path / "cache" / "measured" / "tooth.h5"
    cached.parent.mkdir(parents=True)
    for path in local, cached:
        path.write_bytes(b"something else")
    server.routes["/tooth.h5"] = in_turn(b"altered", b"scan")
    scan = f"http://{server.host}/tooth.h5", measured._tooth_fault
    with pytest.raises(MatrixUnavailable, match=r"local copy has.*cached copy has.*download has"):
        measured._obtain(*scan)
    assert measured._obtain(*scan) == cached
    assert (local.read_bytes(), cached.read_bytes()) == (b"something else", b"scan")
