"""The real ssgetpy against a loopback server laid out like the collection."""

import contextlib
import io
import os
import socket
import sys
import tarfile
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from kaczmarz.problems import download, measured
from kaczmarz.problems.collection import (
    MatrixUnavailable,
    cache_folder,
    fetch,
    find,
)
from kaczmarz.problems.constructions import mycielskian
from kaczmarz.problems.download import network_is_down

RELEASED = dict(download.LIMITS)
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
    ("..", "astray", 3, 3, 5),
    ("HB", "well1033", 1033, 320, 4732),
    ("Mycielski", "mycielskian5", 23, 23, 142),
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
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch, limit):
    with serving() as server:
        monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://{server.host}/")
        monkeypatch.delenv("KACZMARZ_OFFLINE", raising=False)
        monkeypatch.delenv("KACZMARZ_MATRICES", raising=False)
        monkeypatch.setenv("KACZMARZ_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        monkeypatch.setattr(download, "_outage", None)
        monkeypatch.setattr(download, "_indexes", {})
        monkeypatch.setattr(download, "failures", {})
        limit(attempts=1, pause_seconds=0)  # the tests of further attempts ask for them
        yield server


@pytest.fixture
def store(server):
    """A second host, to which the first redirects everything, as the collection's site does."""
    with serving() as store:
        store.host = f"localhost:{store.server_port}"
        server.routes = {path: redirect(f"http://{store.host}{path}") for path in server.routes}
        yield store


@pytest.fixture
def limit(monkeypatch):
    def change(*what, **new):
        for name in what or download.LIMITS:
            monkeypatch.setitem(download.LIMITS, name, replace(download.LIMITS[name], **new))

    return change


@pytest.fixture
def indexed(server):
    """Spare a test of the archive the process that fetches the index."""
    url = f"http://{server.host}"
    rows = [(g, name, (m, n), nnz, f"{url}/MM/{g}/{name}.tar.gz") for g, name, m, n, nnz in ENTRIES]
    download._indexes[url] = rows


@pytest.fixture
def assert_refused(tmp_path):
    def check(reason, name="a_1", network_down=False):
        with pytest.raises(MatrixUnavailable, match=reason) as error:
            fetch(name)
        message = str(error.value)
        assert f"`kaczmarz fetch {name}`" in message
        assert "\n" not in message
        assert str(tmp_path) not in message
        assert list(tmp_path.iterdir()) == []
        assert network_is_down() == network_down

    return check


def test_download_takes_one_member_and_is_cached(server, tmp_path, monkeypatch):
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
    assert server.requested == [INDEX, ARCHIVE]


def test_archive_may_be_redirected_and_come_without_a_length(server, indexed):
    server.routes |= {ARCHIVE: redirect("/moved"), "/moved": lambda handler: handler.answer(GOOD)}
    assert fetch("a_1").read_bytes() == MTX


def test_redirect_to_plain_http_on_another_host(server, store):
    assert fetch("a_1").read_bytes() == MTX
    assert server.requested == store.requested == [INDEX, ARCHIVE]


@pytest.mark.parametrize(
    ("path", "route"),
    [(INDEX, None), (INDEX, ERROR_PAGE), (ARCHIVE, hang_up), (ARCHIVE, cut), (ARCHIVE, ERROR_PAGE)],
)
def test_the_host_that_failed_is_named(store, assert_refused, path, route):
    store.routes[path] = route
    assert_refused(store.host)


def test_a_dead_second_host_is_named_and_tried_again(server, limit, assert_refused):
    limit(attempts=2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        dead = f"127.0.0.1:{closed.getsockname()[1]}"
        server.routes[INDEX] = redirect(f"http://{dead}{INDEX}")
        assert_refused(rf"{dead} \(redirected from {server.host}\)", network_down=True)
    assert server.requested == [INDEX, INDEX]


@pytest.mark.parametrize(
    ("location", "reason"), [(INDEX, "more than 10 times"), ("http://[", "for the index failed")]
)
def test_redirect_that_leads_nowhere(server, assert_refused, location, reason):
    server.routes[INDEX] = redirect(location)
    assert_refused(reason)


def test_a_mirrors_password_is_not_shown(server, monkeypatch):
    monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://reader:word@{server.host}")
    server.routes[INDEX] = None
    with pytest.raises(MatrixUnavailable, match=f"available: {server.host} answered"):
        fetch("a_1")


def test_index_is_fetched_once(server):
    server.routes["/MM/Right/twin.tar.gz"] = archive({"twin/twin.mtx": MTX})
    with pytest.raises(MatrixUnavailable):
        fetch("ab10")
    assert fetch("a_1").read_bytes() == fetch("Right/twin").read_bytes() == MTX
    assert server.requested.count(INDEX) == 1


@pytest.mark.parametrize(
    ("for_index", "for_archive"),
    [((silence, hang_up), (busy, cut)), ((busy, index(ENTRIES[:-1])), (silence, stall))],
)
def test_passing_failures_are_outlasted(server, limit, for_index, for_archive):
    limit(attempts=download.Limits.attempts, contact_seconds=1, stall_seconds=1)
    server.routes = {INDEX: in_turn(*for_index, index()), ARCHIVE: in_turn(*for_archive, GOOD)}
    assert fetch("a_1").read_bytes() == MTX
    assert server.requested == 3 * [INDEX] + 3 * [ARCHIVE]
    assert not network_is_down()


@pytest.mark.parametrize(
    ("route", "reason", "pauses"),
    [(busy, "HTTP 503 for the archive, in the last of 3 attempts", [1, 2]), (None, "404", [])],
)
def test_attempts_are_bounded(server, assert_refused, monkeypatch, route, reason, pauses):
    slept = []
    monkeypatch.setattr(download, "LIMITS", RELEASED)
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=slept.append))
    server.routes[ARCHIVE] = route
    assert_refused(reason)
    assert slept == pauses
    assert server.requested == [INDEX, *(1 + len(pauses)) * [ARCHIVE]]


def test_a_child_is_told_what_failed_and_does_not_ask_again(server, assert_refused, monkeypatch):
    server.routes[ARCHIVE] = in_turn(busy, GOOD)
    assert_refused("HTTP 503")
    for name, value in download.findings().items():
        monkeypatch.setenv(name, value)
    assert_refused("HTTP 503")
    assert server.requested == [INDEX, ARCHIVE]
    assert_refused("HTTP 404", "ab10")


@pytest.mark.parametrize(
    ("path", "route", "reason"),
    [
        pytest.param(INDEX, None, "HTTP 404 for the index", id="index 404"),
        pytest.param(INDEX, ERROR_PAGE, "other than the index", id="index error page"),
        pytest.param(INDEX, index(ENTRIES[:-1]), "index is incomplete", id="short index"),
        pytest.param(ARCHIVE, None, "HTTP 404 for the archive", id="404"),
        pytest.param(ARCHIVE, ERROR_PAGE, "other than an archive", id="error page"),
        pytest.param(ARCHIVE, cut, "connection was cut|damaged archive", id="cut"),
        pytest.param(ARCHIVE, GOOD[:-8] + bytes(8), "damaged archive", id="checksum"),
        pytest.param(ARCHIVE, archive({"b/b.mtx": MTX}), "no file a_1/a_1.mtx", id="no member"),
        pytest.param(ARCHIVE, archive({"a_1/a_1.mtx": "b"}), "no file a_1/a_1.mtx", id="link"),
        pytest.param(ARCHIVE, archive({"a_1/a_1.mtx": MTX[:-9]}), "refused", id="short matrix"),
        pytest.param(
            ARCHIVE,
            archive({"a_1/a_1.mtx": MTX.replace(b"2 2 0", b"2 2 7")}),
            "6 nonzeros, not 5",
            id="wrong matrix",
        ),
    ],
)
def test_bad_answer_leaves_nothing_behind(server, assert_refused, path, route, reason, request):
    if path == ARCHIVE:
        request.getfixturevalue("indexed")
    server.routes[path] = route
    assert_refused(reason)


@pytest.mark.parametrize(
    ("path", "route", "reason"),
    [
        (INDEX, drip, "the index stalled"),
        (ARCHIVE, silence, "did not answer"),
        (ARCHIVE, stall, "the archive stalled"),
        (ARCHIVE, drip, "the archive stalled"),
    ],
)
def test_every_wait_is_bounded(server, limit, assert_refused, path, route, reason, request):
    if path == ARCHIVE:
        request.getfixturevalue("indexed")
    limit(stall_seconds=0.5)
    limit("the archive", contact_seconds=0.5)
    server.routes[path] = route
    assert_refused(reason)


def test_whole_download_is_bounded(server, indexed, limit, assert_refused):
    limit(total_seconds=0.5)
    server.routes[ARCHIVE] = stall
    assert_refused("more than 0.5 s")


@pytest.mark.parametrize(
    ("what", "bound", "route", "reason"),
    [
        pytest.param("the index", "max_bytes", GOOD, "index is larger", id="index"),
        pytest.param("the archive", "max_bytes", lambda h: h.answer(GOOD), "archive is larger"),
        pytest.param("the archive", "unpacked_bytes", GOOD, "unpacks to more", id="unpacked"),
    ],
)
def test_every_size_is_bounded(server, limit, assert_refused, what, bound, route, reason):
    limit(what, **{bound: 100})
    server.routes[ARCHIVE] = route
    assert_refused(reason)


def test_papers_matrix_must_have_its_invariants_and_then_beats_the_construction(server, indexed):
    path = "/MM/Mycielski/mycielskian5.tar.gz"
    server.routes[path] = mycielski_archive(2)
    assert find("mycielskian5").source == "constructed"
    assert not cache_folder().exists()
    server.routes[path] = mycielski_archive(1)
    assert find("mycielskian5").source == "download"


@pytest.mark.parametrize(
    ("name", "reason"), [("A_1", "the closest is a_1"), ("astray", "no matrix of that name")]
)
def test_name_must_be_in_the_index_exactly(server, assert_refused, name, reason):
    assert_refused(reason, name)
    assert server.requested == [INDEX]


def test_wrong_group_is_refused(indexed):
    with pytest.raises(ValueError, match="in the group Test, not Left"):
        fetch("Left/a_1")


def test_name_in_two_groups_needs_its_group_also_once_cached(server):
    server.routes["/MM/Right/twin.tar.gz"] = archive({"twin/twin.mtx": MTX})
    with pytest.raises(ValueError, match="Left/twin or Right/twin"):
        fetch("twin")
    assert fetch("Right/twin").parent.name == "Right"
    with pytest.raises(ValueError, match="Left/twin or Right/twin"):
        fetch("twin")


def test_damaged_cache_is_reported_offline_and_repaired_online(indexed, monkeypatch):
    fetch("a_1").write_bytes(MTX.replace(b"3.25", b"3.2"))
    with monkeypatch.context() as offline:
        offline.setenv("KACZMARZ_OFFLINE", "1")
        with pytest.raises(MatrixUnavailable, match="cached copy is damaged"):
            find("a_1")
    np.testing.assert_array_equal(find("a_1").matrix.toarray(), MATRIX)
    assert find("a_1").source == "cache"


def test_cache_that_cannot_be_written_is_named_as_the_cause(indexed, tmp_path):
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


def test_no_network_is_found_out_at_once_and_once(server, limit, assert_refused, monkeypatch):
    limit(attempts=3)
    assert not network_is_down()
    with socket.socket() as closed, monkeypatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("KACZMARZ_COLLECTION_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert_refused(r"no connection to 127\.0\.0\.1:\d+\. Get", network_down=True)
    assert_refused("no connection", network_down=True)
    assert find("mycielskian5").source == "constructed"
    assert server.requested == []


def test_lasting_silence_counts_as_no_network(server, limit, assert_refused):
    limit(attempts=2, contact_seconds=0.5)
    server.routes[INDEX] = silence
    assert_refused(f"{server.host} did not answer within 0.5 s", network_down=True)
    assert server.requested == [INDEX, INDEX]


@pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's queue of connections")
def test_connection_that_hangs_counts_as_no_network_at_once(limit, assert_refused, monkeypatch):
    limit(attempts=3, contact_seconds=0.3)
    with socket.create_server(("127.0.0.1", 0), backlog=0) as full:
        monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"http://127.0.0.1:{full.getsockname()[1]}")
        with socket.create_connection(full.getsockname()):  # takes the only place in the queue
            assert_refused(r"did not answer within 0\.3 s\. Get", network_down=True)


def test_offline_never_asks(server, assert_refused, monkeypatch):
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    assert_refused("KACZMARZ_OFFLINE", network_down=True)
    assert server.requested == []


def test_mirror_needs_a_scheme(server, monkeypatch):
    monkeypatch.setenv("KACZMARZ_COLLECTION_URL", f"127.0.0.1:{server.server_port}")
    with pytest.raises(ValueError, match="KACZMARZ_COLLECTION_URL"):
        fetch("a_1")


def test_well1033_is_downloaded_with_its_b_and_then_found_offline(server, tmp_path, monkeypatch):
    server.routes[WELL] = SURVEY
    first = measured.well1033()
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    for A, b in first, measured.well1033():
        assert np.array_equal(A.toarray(), SURVEY_A.toarray())
        assert np.array_equal(b, SURVEY_B)
    assert server.requested == [INDEX, WELL]
    files = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {tmp_path / "cache" / "measured" / "well1033.mat": SURVEY}


@pytest.mark.parametrize(
    ("route", "reason"),
    [
        pytest.param(None, "HTTP 404 for the MATLAB file", id="404"),
        pytest.param(ERROR_PAGE, "the download cannot be read", id="error page"),
        pytest.param(SURVEY[:-9], "the download cannot be read", id="short"),
        pytest.param(matlab_file(A=SURVEY_A), "as a matrix and its b", id="no b"),
        pytest.param(matlab_file(A=np.eye(2), b=[1, 2]), "another problem", id="another"),
    ],
)
def test_a_wrong_well1033_is_not_cached(server, indexed, tmp_path, route, reason):
    server.routes[WELL] = route
    with pytest.raises(MatrixUnavailable, match=reason):
        measured.well1033()
    assert list(tmp_path.iterdir()) == []


def test_a_damaged_well1033_in_the_cache_is_replaced(server, indexed, tmp_path):
    server.routes[WELL] = SURVEY
    measured.well1033()
    cached = tmp_path / "cache" / "measured" / "well1033.mat"
    cached.write_bytes(SURVEY[:200])
    assert np.array_equal(measured.well1033()[1], SURVEY_B)
    assert cached.read_bytes() == SURVEY


def test_a_notebook_does_not_ask_again_for_well1033(server, indexed, monkeypatch):
    server.routes[WELL] = in_turn(busy, SURVEY)
    assert measured.identify("well1033.mat") == "missing"
    told = download.failures["well1033.mat"]
    for name, value in download.findings().items():
        monkeypatch.setenv(name, value)
    with pytest.raises(MatrixUnavailable, match="HTTP 503") as error:
        measured.well1033()
    assert str(error.value) == told
    assert server.requested == [WELL]
