"""Fetching the browser's runtime, with scripts in place of npm and pip."""

import hashlib
import sys

import pytest

from kaczmarz.build import runtime

SHA256 = hashlib.sha256(b"right").hexdigest()
FAILS = [sys.executable, "-c", "raise SystemExit(1)"]


def writes(content):
    return [sys.executable, "-c", f"open('part.tgz', 'wb').write({content!r})"]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("KACZMARZ_CACHE", str(tmp_path))
    monkeypatch.delenv("KACZMARZ_OFFLINE")
    return tmp_path / "browser"


def test_a_file_is_fetched_once_and_again_if_it_is_damaged(cache):
    assert runtime.fetch("part.tgz", SHA256, writes(b"right")) == cache / "part.tgz"
    runtime.fetch("part.tgz", SHA256, FAILS).write_bytes(b"rig")
    assert runtime.fetch("part.tgz", SHA256, writes(b"right")).read_bytes() == b"right"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (writes(b"wrong"), "does not have the pinned SHA-256"),
        (FAILS, "failed"),
        (["no-such-npm", "pack"], "no-such-npm is not installed"),
    ],
)
def test_what_cannot_be_had_is_named_and_not_kept(cache, command, words):
    with pytest.raises(runtime.Unavailable, match=words):
        runtime.fetch("part.tgz", SHA256, command)
    assert not cache.exists()


def test_offline_only_the_cache_is_used(cache, monkeypatch):
    runtime.fetch("part.tgz", SHA256, writes(b"right"))
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")
    assert runtime.fetch("part.tgz", SHA256, FAILS).exists()
    with pytest.raises(SystemExit, match=r"pyodide.*KACZMARZ_OFFLINE"):
        runtime.require()
