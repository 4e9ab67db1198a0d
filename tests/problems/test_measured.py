"""The measured data, from made-up files. `test_download` fetches them."""

import hashlib
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from kaczmarz.problems import MatrixUnavailable, download, measured

SINOGRAM = np.linspace(0, 2, 3 * 128).reshape(3, 128)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "folder").mkdir()
    monkeypatch.setenv("KACZMARZ_MATRICES", str(tmp_path / "folder"))
    monkeypatch.setenv("KACZMARZ_CACHE", str(tmp_path / "cache"))
    return tmp_path / "folder"


def test_the_scan_becomes_a_sinogram(folder, monkeypatch):
    h5py = pytest.importorskip("h5py")
    assert measured.identify("tooth.h5") == "missing"
    attenuation = np.full((3, 2, 640), 5.0)
    attenuation[:, 0, 105:489] = SINOGRAM.repeat(3, axis=1) + np.tile([-0.1, 0, 0.1], 128)
    frames = np.ones((2, 2, 640))
    with h5py.File(folder / "tooth.h5", "w") as file:
        file["exchange/data"] = 10 + 990 * np.exp(-attenuation)
        file["exchange/data_white"] = frames * [[[900]], [[1100]]]
        file["exchange/data_dark"] = frames * [[[8]], [[12]]]
    with pytest.raises(MatrixUnavailable, match="the local copy has the wrong SHA-256"):
        measured.tooth()
    digest = hashlib.sha256((folder / "tooth.h5").read_bytes()).hexdigest()
    monkeypatch.setattr(measured, "TOOTH_SHA256", digest)
    assert measured.tooth() == pytest.approx(SINOGRAM)
    assert measured.identify("tooth.h5") != "missing"


def test_without_h5py_the_scan_is_missing_and_the_build_is_told_why(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    monkeypatch.setattr(download, "failures", {})
    with pytest.raises(MatrixUnavailable, match=r"^the scan needs h5py"):
        measured.tooth()
    assert measured.identify("tooth.h5") == "missing"
    assert download.failures == {"tooth.h5": "the scan needs h5py, which is not installed"}


def test_the_surveying_problem(folder):
    path = folder / "well1033.mat"
    assert measured.identify(path.name) == "missing"
    A, digests = sp.random_array((1033, 320), density=4732 / (1033 * 320), rng=0).tocsc(), set()
    for b in np.eye(2, 1033):
        scipy.io.savemat(path, {"Problem": {"A": A, "b": b[:, None]}})
        assert measured.well1033()[1].tolist() == b.tolist()
        digests.add(measured.identify(path.name))
    assert len(digests) == 2

    for problem, words in (({"A": A}, "cannot be read"), ({"A": A[1:], "b": b[1:]}, "another")):
        scipy.io.savemat(path, {"Problem": problem})
        with pytest.raises(MatrixUnavailable, match=words):
            measured.well1033()


def test_an_unknown_name():
    with pytest.raises(ValueError, match=r"choose from tooth\.h5"):
        measured.identify("teeth.h5")
