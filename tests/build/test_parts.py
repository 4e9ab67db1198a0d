"""Parameters, stamps and the output folder."""

import errno
import re
import sys

import pytest

from kaczmarz.build import chapters, stamps
from kaczmarz.build.output import Output
from kaczmarz.locations import BOOK


@pytest.fixture
def plan():
    return chapters.plan(BOOK, "quick")


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("tolerance", "1e-8", 1e-8),
        ("draws", "1e2", 100),
        ("thetas", "0, 0.5", [0.0, 0.5]),
        ("problems", '["30x5", "table-1"]', ["30x5", "table-1"]),
    ],
)
def test_parameters_take_the_type_of_their_default(plan, key, text, value):
    chapters.override([plan["convergence"]], key, text)
    assert repr(plan["convergence"].parameters[key]) == repr(value)


def test_the_paper_profile_follows_the_paper():
    plan = chapters.plan(BOOK, "paper")
    wanted = {"runs": 50, "draws": 100, "tolerance": 1e-6, "theta": 1}
    for name in ("tall", "wide", "sparse"):
        assert wanted.items() <= plan[name].parameters.items()


def test_a_stamp_changes_with_the_package(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(stamps, "PACKAGE", tmp_path)
    (tmp_path / "part").mkdir()
    seen = set()
    for text in "121":
        (tmp_path / "part/module.py").write_text(text, "utf-8")
        (tmp_path / f"part/._{len(seen)}.py").touch()  # as macOS leaves them, and no source
        seen.add(stamps.stamp(plan["tall"], {}, Output(tmp_path)))
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("method", "my.py:mine", "{}/my.py:mine"),
        ("rivals", "gk,../my.py:old", ["gk", "{}/../my.py:old"]),
        ("matrices", "Trec8,my.py:coherent", ["Trec8", "{}/my.py:coherent"]),
        ("matrices", "A.csv", ["{}/A.csv"]),
        ("rivals", "gk,rk", ["gk", "rk"]),
        ("matrices", "", []),
        ("matrices", "U, D/A.csv", ["{}/U, D/A.csv"]),
        ("matrices", "Trec8, U, D/A.csv,A.csv", ["Trec8", "{}/U, D/A.csv", "{}/A.csv"]),
        ("matrices", '["U, D/A.csv", "Trec8"]', ["{}/U, D/A.csv", "Trec8"]),
        ("rivals", "U, D/my.py:old,gk", ["{}/U, D/my.py:old", "gk"]),
    ],
)
def test_a_readers_files_are_found_from_elsewhere(plan, tmp_path, monkeypatch, key, text, value):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "U, D").mkdir()
    for name in "A.csv", "gk", "U, D/A.csv", "U, D/my.py":
        (tmp_path / name).touch()
    chapters.override([chapter := plan["your-method"]], key, text)
    found = str(chapter.parameters[key]).replace(str(tmp_path), "{}")
    assert (found, chapter.has_own_files) == (str(value), "{}" in str(value))
    assert str(tmp_path) not in chapter.overrides[key]


def test_a_chapter_that_takes_no_matrix_file_says_so(plan):
    with pytest.raises(ValueError, match=r"sparse\.md takes no matrix file.*your-method"):
        chapters.override([plan["sparse"]], "matrices", "U, D/A.mtx")


def test_a_stamp_changes_with_the_readers_file(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chapter, seen = plan["your-matrix"], set()
    for text in ("1,2\n3,4\n", "1,2\n3,5\n", "1,2\n3,4\n"):
        (tmp_path / "A.csv").write_text(text, "utf-8")
        chapters.override([chapter], "matrix", "A.csv")
        seen.add(stamps.stamp(chapter, stamps.matrices(chapter), Output(tmp_path)))
    assert len(seen) == 2


def test_output_deletes_and_replaces_only_its_own_files(tmp_path):
    source, root = tmp_path / "source", tmp_path / "out"
    for folder in (source, root):
        folder.mkdir()
    for name in "abc":
        (source / name).write_text("new", "utf-8")
    (root / "c").write_text("mine", "utf-8")
    Output(root).publish("chapter", source, ["a", "b"])
    Output(root).publish("chapter", source, ["a"])
    with pytest.raises(ValueError, match="was not written by"):
        Output(root).publish("chapter", source)
    assert {p.name: p.read_text("utf-8") for p in root.glob("?")} == {"a": "new", "c": "mine"}


def test_a_build_that_waited_its_turn_disowns_no_files(tmp_path):
    (tmp_path / "a").touch()
    first, second = Output(tmp_path / "out"), Output(tmp_path / "out")
    with first.exclusive():
        with pytest.raises(ValueError, match="another `kaczmarz book`"), second.exclusive():
            pass
        first.publish("one", tmp_path, ["a"])
    with second.exclusive():
        assert second.files("one") == ["a"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_a_file_system_without_locks_still_takes_a_build(tmp_path, monkeypatch):
    def unsupported(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with Output(tmp_path / "new/out").exclusive():
        assert (tmp_path / "new/out").is_dir()
    assert not (tmp_path / "new").exists()


def test_chapters_link_only_to_what_a_placeholder_keeps(plan):
    for name in plan:
        text = (BOOK / f"{name}.md").read_text("utf-8")
        for label in re.findall(r"\{(?:prf:ref|numref|eq)\}`([\w-]+)`", text):
            assert re.search(rf"(?:label|name): {label}\n", text), f"{name}.md refers to {label}"
