import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy.sparse import coo_array, csr_array

from kaczmarz.problems.catalogue import PAPER_MATRICES
from kaczmarz.problems.collection import (
    MatrixUnavailable,
    cache_folder,
    fetch,
    find,
    suitesparse,
)
from kaczmarz.problems.constructions import mycielskian

REAL_MATRICES = os.environ.get("KACZMARZ_MATRICES")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    (tmp_path / "folder").mkdir()
    monkeypatch.setenv("KACZMARZ_MATRICES", str(tmp_path / "folder"))
    monkeypatch.setenv("KACZMARZ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("KACZMARZ_OFFLINE", "1")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "folder"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache" / "suitesparse"


def save(path, A, comment=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    scipy.io.mmwrite(path, coo_array(A), comment=comment)
    return path


def test_catalogue_is_in_the_order_of_the_papers_tables():
    tables = {n: [r.name for r in PAPER_MATRICES.values() if r.table == n] for n in (9, 10)}
    assert tables[9] == ["ch7-8-b1", "ch8-8-b1", "model1", "Trec8", "Stranke94", "mycielskian5"]
    assert tables[10] == ["flower_5_1", "relat6", "D_11", "Sandi_sandi", "GD01_c", "GD02_a"]
    assert list(PAPER_MATRICES) == tables[9] + tables[10]


@pytest.mark.parametrize("name", PAPER_MATRICES)
def test_real_file_has_the_recorded_invariants(name, monkeypatch):
    if not REAL_MATRICES or not Path(REAL_MATRICES, f"{name}.mtx").is_file():
        pytest.skip(f"needs {name}.mtx in KACZMARZ_MATRICES")
    monkeypatch.setenv("KACZMARZ_MATRICES", REAL_MATRICES)
    found = find(name)
    assert (found.source, found.matrix.nnz) == ("folder", PAPER_MATRICES[name].nnz)


def test_folder_comes_before_cache_and_cache_before_construction(folder, cache):
    A = mycielskian(5).toarray()
    in_folder = save(folder / "mycielskian5.mtx", A[::-1])
    in_cache = save(cache / "Mycielski" / "mycielskian5.mtx", -A)
    for source, path, expected in ("folder", in_folder, A[::-1]), ("cache", in_cache, -A):
        found = find("Mycielski/mycielskian5")
        assert (found.name, found.source) == ("mycielskian5", source)
        np.testing.assert_array_equal(found.matrix.toarray(), expected)
        assert fetch("mycielskian5") == path
        path.unlink()
    assert find("mycielskian5").source == "constructed"


@pytest.mark.parametrize("name", ["ch7-8-b1", "JGD_Homology/ch8-8-b1", "mycielskian5"])
def test_constructions_are_neither_stored_nor_fetched(name, tmp_path, folder):
    found = find(name)
    assert found.source == "constructed"
    assert PAPER_MATRICES[found.name].mismatch(found.matrix) is None
    with pytest.raises(MatrixUnavailable):
        fetch(name)
    assert list(tmp_path.rglob("*")) == [folder]


@pytest.mark.parametrize(
    ("field", "entries", "dtype", "expected"),
    [
        ("integer", "1 2 5\n1 1 3\n2 2 0\n", np.float64, [[3, 5], [0, 0]]),
        ("complex", "1 2 0 5\n1 1 3 0\n2 2 0 0\n", np.complex128, [[3, 5j], [0, 0]]),
    ],
)
def test_result_is_canonical_csr(folder, field, entries, dtype, expected):
    header = f"%%MatrixMarket matrix coordinate {field} general\n2 2 3\n"
    (folder / "own.mtx").write_text(header + entries, "utf-8")
    A = suitesparse("own")
    assert isinstance(A, csr_array)
    assert (A.dtype, A.indices.tolist(), A.toarray().tolist()) == (dtype, [0, 1], expected)


def with_two_equal_rows(A):
    """Copy one row over another that has as many nonzeros."""
    source, target = np.flatnonzero(A.sum(axis=1) == A.sum(axis=1).min())[:2]
    A[target] = A[source]
    return A


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda A: A[:-1], r"shape is \(22, 23\)"),
        (lambda A: A + np.eye(23), "165 nonzeros, not 142"),
        (with_two_equal_rows, "rank is 22, not 23"),
        (lambda A: 1.001 * A, "2-norm is 6.532"),
    ],
)
def test_look_alike_in_the_folder_is_refused_and_not_replaced(folder, spoil, message):
    path = save(folder / "mycielskian5.mtx", spoil(mycielskian(5).toarray()))
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message) as error:
        suitesparse("mycielskian5")
    assert str(path) in str(error.value)
    assert path.read_bytes() == before


def test_unreadable_file_in_the_folder_is_refused(folder):
    (folder / "mycielskian5.mtx").write_text("<html>Not found</html>", "utf-8")
    with pytest.raises(ValueError, match=r"mycielskian5\.mtx"):
        suitesparse("mycielskian5")


def test_namesake_from_another_group_in_the_folder_is_refused(folder):
    save(folder / "twin.mtx", np.eye(2), comment=" name: Left/twin")
    assert suitesparse("Left/twin").shape == suitesparse("twin").shape == (2, 2)
    with pytest.raises(ValueError, match="is Left/twin, not Right/twin"):
        suitesparse("Right/twin")


def test_namesakes_in_the_cache_need_their_group(cache):
    save(cache / "Left" / "twin.mtx", np.eye(2))
    save(cache / "Right" / "twin.mtx", np.eye(3))
    assert suitesparse("Right/twin").shape == (3, 3)
    with pytest.raises(ValueError, match="Left/twin or Right/twin"):
        suitesparse("twin")


def test_wrong_matrix_in_the_cache_is_never_used(cache):
    save(cache / "Pajek" / "GD02_a.mtx", np.eye(23))
    with pytest.raises(MatrixUnavailable, match="cached copy is damaged"):
        suitesparse("GD02_a")


def test_unavailable_matrix_is_explained_in_words_for_a_reader(tmp_path, monkeypatch):
    monkeypatch.setenv("KACZMARZ_MATRICES", str(tmp_path / "mistyped"))
    with pytest.raises(LookupError) as error:
        suitesparse("relat6")
    assert str(error.value) == (
        "relat6 is not available: the folder of local copies does not exist, "
        "and downloads are switched off."
    )
    assert "KACZMARZ_OFFLINE" in error.value.__notes__[0]


@pytest.mark.parametrize(
    "name", ["", "..", "../x", "/x", "a/b/c", "Pajek/", "a\\b", "a'b", "a b", "ash*", "x\n", "-x"]
)
@pytest.mark.parametrize("function", [find, fetch])
def test_name_must_be_plain(function, name):
    with pytest.raises(ValueError, match="name must look like"):
        function(name)


def test_name_must_be_a_string():
    with pytest.raises(TypeError, match="name must be a string"):
        suitesparse(42)


def test_wrong_group_is_refused():
    with pytest.raises(ValueError, match="in the group Mycielski, not HB"):
        suitesparse("HB/mycielskian5")


def test_default_cache_is_the_users(monkeypatch):
    monkeypatch.delenv("KACZMARZ_CACHE")
    assert cache_folder().is_absolute()
    assert "greedy-kaczmarz" in cache_folder().parts


def test_offline_lookup_imports_no_network_library():
    code = (
        "import sys; from kaczmarz.problems.collection import find; find('mycielskian5'); "
        "print(sorted({'ssgetpy', 'requests'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").strip() == "[]"
