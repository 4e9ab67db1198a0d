"""Result files, and the committed reference."""

import shutil

import pandas as pd
import pytest

from kaczmarz.locations import PACKAGE, REFERENCE
from kaczmarz.study.storage import archive, provenance, records


def write(folder, name, frame):
    (folder / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")


@pytest.fixture
def build(tmp_path):
    """Return the results of a whole build, beside a copy of the reference."""
    shutil.copytree(REFERENCE, tmp_path / "reference")
    for name in archive.STUDY:
        write(tmp_path, name, archive.load(name))
    return tmp_path


def test_storing_loses_nothing(build):
    runs = archive.load("runs-sparse").assign(processor="another")
    write(build, "runs-sparse", runs)
    assert archive.store(build, build / "reference") == list(archive.STUDY)
    pd.testing.assert_frame_equal(archive.load("runs-sparse", build / "reference"), runs)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (None, "lacks runs-tall.csv"),
        (lambda runs: runs.query("table == 3"), "only 5 of the 20 problems"),
        (lambda runs: runs.query("run < 10"), "another number of runs"),
        (lambda runs: runs.assign(seed=7), "seed = 7"),
        (lambda runs: runs.assign(commit="abc-dirty"), "clean commit"),
    ],
)
def test_a_partial_build_is_refused_and_changes_nothing(build, change, words):
    (build / "runs-tall.csv").unlink()
    if change:
        write(build, "runs-tall", change(archive.load("runs-tall")))
    with pytest.raises(ValueError, match=words):
        archive.store(build, build / "reference")
    assert archive.manifest(build / "reference") == archive.manifest()


def test_a_changed_study_is_stored_once_its_old_file_is_deleted(build):
    write(build, "sweep", archive.load("sweep").assign(seed=7))
    (build / "reference/sweep.csv").unlink()
    archive.store(build, build / "reference")
    assert set(archive.load("sweep", build / "reference")["seed"]) == {7}


def test_a_newer_format_is_refused(tmp_path):
    write(tmp_path, "new", pd.DataFrame({"format": [2]}))
    with pytest.raises(ValueError, match="has format 2"):
        records.read(tmp_path / "new.csv")


@pytest.mark.skipif(not (PACKAGE.parent / ".git").exists(), reason="not a checkout")
def test_the_commit_of_a_checkout_is_known():
    assert int(provenance.commit().removesuffix("-dirty"), 16)
    assert len(provenance.commit(40).removesuffix("-dirty")) == 40
