import os

import numpy as np
import pytest
import scipy.io

from kaczmarz.problems.files import check_writable, read_vector, write_vector

REAL = np.array([0, 1 / 3, -1e-300, 5e-324, 1.7976931348623157e308, 2])


@pytest.mark.parametrize(
    "suffix", ["npy", "npz", "mat", "mtx", "csv", "tsv", "txt", "dat", "NPY", "mtx.gz"]
)
@pytest.mark.parametrize("x", [REAL, REAL + 1j * REAL[::-1], np.zeros(1), np.arange(3)])
def test_round_trip_is_exact(tmp_path, suffix, x):
    path = tmp_path / f"x.{suffix}"
    write_vector(path, x)
    assert np.array_equal(read_vector(path), x)
    assert list(tmp_path.iterdir()) == [path]


def test_scipy_and_numpy_read_the_text_formats(tmp_path):
    x = REAL - 1j / 3
    write_vector(tmp_path / "x.mtx", x)
    write_vector(tmp_path / "x.txt", x)
    assert np.array_equal(scipy.io.mmread(tmp_path / "x.mtx")[:, 0], x)
    assert np.array_equal(np.loadtxt(tmp_path / "x.txt", dtype=complex, encoding="utf-8"), x)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    path = tmp_path / "x.csv"
    path.write_text("old", "utf-8")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(OSError, match="disk full"):
        write_vector(path, REAL)
    assert path.read_text("utf-8") == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("x", [[], [[1.0]], ["a"], [np.nan]])
def test_only_finite_vectors_are_written(tmp_path, x):
    with pytest.raises(ValueError, match="x must be"):
        write_vector(tmp_path / "x.npy", x)


@pytest.mark.parametrize(
    ("name", "message"),
    [("x.xlsx", "unknown extension"), ("absent/x.npy", "does not exist"), (".", "is a folder")],
)
def test_unwritable_paths(tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        check_writable(tmp_path / name)


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    path, link = tmp_path / "x.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    write_vector(link, [1, 2])
    assert link.is_symlink()
    assert (path.stat().st_mode & 0o777, read_vector(path).tolist()) == (0o600, [1, 2])
    path.chmod(0o664)
    write_vector(path, [3])
    assert path.stat().st_mode & 0o777 == 0o664


def test_a_read_only_file_is_refused(tmp_path, monkeypatch):
    (tmp_path / "x.csv").touch(0o444)
    # An administrator may write any file, so ask about the owner's permission instead.
    monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & 0o200)
    with pytest.raises(ValueError, match="read-only"):
        check_writable(tmp_path / "x.csv")
