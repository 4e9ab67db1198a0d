import gzip
import pickle
import struct
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from kaczmarz.problems.files import limits, read_matrix, read_vector

A = np.array([[1.5, 0, 2], [0, -3, 4]])
b = np.array([5.0, 6.0])
CSR = sparse.csr_array(A)

SAVERS = {
    "plain.mat": scipy.io.savemat,
    "packed.mat": lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "old.mat": lambda path, arrays: scipy.io.savemat(path, arrays, format="4"),
    "problem.mat": lambda path, arrays: scipy.io.savemat(path, {"Problem": arrays}),
    "plain.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_a_and_b_in_one_file(tmp_path, name, unit):
    SAVERS[name](tmp_path / name, {"title": "test", "x": np.ones(3), "b": b * unit, "A": A * unit})
    assert np.array_equal(read_matrix(tmp_path / name), A * unit)
    assert np.array_equal(read_vector(tmp_path / name), b * unit)


@pytest.mark.parametrize("name", [name for name in SAVERS if name.endswith(".mat")])
@pytest.mark.parametrize("matrix", [CSR, CSR * 1j, CSR != 0, sparse.csr_array((2, 3))])
def test_sparse_mat(tmp_path, name, matrix):
    SAVERS[name](tmp_path / name, {"A": matrix})
    read = read_matrix(tmp_path / name)
    assert isinstance(read, sparse.csr_array)
    assert np.array_equal(read.toarray(), matrix.toarray())


@pytest.mark.parametrize("name", ["plain.mat", "plain.npz"])
def test_choice_among_other_names(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, {"M": A, "x": b, "n": 3})
    assert np.array_equal(read_matrix(path), A)
    with pytest.raises(ValueError, match="name it 'b'"):
        read_vector(path)
    SAVERS[name](path, {"M": A, "N": A})
    with pytest.raises(ValueError, match="'M', 'N'"):
        read_matrix(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plain.mat", "old.mat", "plain.npz"])
def test_a_scalar_does_not_outrank_the_matrix(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, {"a": 2.0, "M": A})
    assert np.array_equal(read_matrix(path), A)
    assert read_matrix(path, variable="a").tolist() == [[2]]
    SAVERS[name](path, {"B": 2.0, "rhs": b})
    assert np.array_equal(read_vector(path), b)


@pytest.mark.parametrize(
    ("arrays", "other"),
    [({"a": A, "M": 2 * A}, "M"), ({"A": 2.0, "M": A}, "A")],
)
def test_a_name_against_a_form_is_refused(tmp_path, arrays, other):
    scipy.io.savemat(tmp_path / "A.mat", arrays)
    with pytest.raises(ValueError, match=f"cannot tell.*'{other}'.*variable="):
        read_matrix(tmp_path / "A.mat")


@pytest.mark.parametrize("name", SAVERS)
def test_variable_chooses(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, {"A": A, "K": 2 * A, "b": b, "f": 2 * b})
    assert np.array_equal(read_matrix(path, variable="K"), 2 * A)
    assert np.array_equal(read_vector(path, variable="f"), 2 * b)
    with pytest.raises(ValueError, match=r"no numeric array 'Q' among .*K'"):
        read_matrix(path, variable="Q")


def test_variable_reaches_into_a_struct(tmp_path):
    scipy.io.savemat(tmp_path / "A.mat", {"A": {"K": A}, "model": {"K": 2 * CSR}, "M": A})
    assert np.array_equal(read_matrix(tmp_path / "A.mat", variable="model.K").toarray(), 2 * A)
    with pytest.raises(ValueError, match=r"struct.*NAME\.FIELD"):
        read_matrix(tmp_path / "A.mat")


def test_a_mat_file_saved_as_text(tmp_path):
    with open(tmp_path / "A.mat", "w", encoding="utf-8") as file:
        np.savetxt(file, A, fmt="%16.7e", encoding="utf-8")
    assert np.array_equal(read_matrix(tmp_path / "A.mat"), A)


def test_a_matrix_of_one_row_stays_one(tmp_path):
    scipy.io.savemat(tmp_path / "A.mat", {"A": A[:1], "cell": np.array([1, "a"], object)})
    assert np.array_equal(read_matrix(tmp_path / "A.mat"), A[:1])


def test_problem_without_b(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"Problem": {"A": CSR, "id": 7}})
    with pytest.raises(ValueError, match="name it 'b'"):
        read_vector(tmp_path / "p.mat")


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_save_npz(tmp_path, layout):
    sparse.save_npz(tmp_path / "A.npz", CSR.asformat(layout))
    read = read_matrix(tmp_path / "A.npz")
    assert isinstance(read, sparse.csr_array)
    assert np.array_equal(read.toarray(), A)


@pytest.mark.parametrize(
    "change",
    [
        {"indices": [0, 2, 1, 3]},
        {"indices": [0, 2, 1, -1]},
        {"indptr": [0, 9, 4]},
        {"indptr": [0, 9, 0], "data": np.empty(0), "indices": np.empty(0, int)},
        {"format": "lil"},
    ],
)
def test_bad_sparse_indices(tmp_path, change):
    parts = {name: getattr(CSR, name) for name in ("format", "shape", "data", "indices", "indptr")}
    np.savez(tmp_path / "A.npz", **parts | change)
    with pytest.raises(ValueError, match=r"ind(ices|ex)|lil"):
        read_matrix(tmp_path / "A.npz")


@pytest.mark.parametrize("dtype", [bool, "i1", ">f4", "c8"])
def test_npy_becomes_double_precision(tmp_path, dtype):
    np.save(tmp_path / "A.npy", np.asfortranarray(A).astype(dtype))
    read = read_matrix(tmp_path / "A.npy")
    assert read.dtype == (complex if dtype == "c8" else float)
    assert np.array_equal(read, A.astype(dtype))


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (A.astype(object), "pickle"),
        (A.astype(str), "not numbers"),
        (np.ones((2, 2, 2)), "3 dimensions"),
        (np.ones((0, 2)), "empty"),
        (A * np.nan, "NaN"),
    ],
)
@pytest.mark.parametrize(("name", "save"), [("A.npy", np.save), ("A.npz", np.savez)])
def test_unsuitable_arrays(tmp_path, array, message, name, save):
    save(tmp_path / name, array)
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read_matrix(tmp_path / name)


@pytest.mark.parametrize(("side", "message"), [(10**6, "over the limit"), (10**4, "truncated")])
def test_npy_header_claims_too_much(tmp_path, side, message):
    with open(tmp_path / "A.npy", "wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (side, side)}
        np.lib.format.write_array_header_1_0(stream, header)
    with zipfile.ZipFile(tmp_path / "A.npz", "w") as archive:
        archive.write(tmp_path / "A.npy", "A.npy")
    for name in "A.npy", "A.npz":
        with pytest.raises(ValueError, match=message):
            read_matrix(tmp_path / name)


@pytest.mark.parametrize("name", ["packed.mat", "packed.npz"])
def test_unpacked_size_is_limited(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    SAVERS[name](tmp_path / name, {"A": np.ones((50, 50))})
    with pytest.raises(ValueError, match="over the limit of 10,000"):
        read_matrix(tmp_path / name)


@pytest.mark.parametrize(("claim", "message"), [(10**9, "truncated"), (2**32 - 1, "the limit")])
def test_compressed_mat_claims_too_much(tmp_path, claim, message):
    path = tmp_path / "A.mat"
    scipy.io.savemat(path, {})
    packed = zlib.compress(struct.pack("=II", 14, claim))
    path.write_bytes(path.read_bytes() + struct.pack("=II", 15, len(packed)) + packed)
    with pytest.raises(ValueError, match=message):
        read_matrix(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("A.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "version 7.3.*-v7"),
        ("A.mat", b"# Created by Octave\n# type: matrix\n1\n# type: matrix\n2\n", "Octave"),
        ("A.h5", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("A.parquet", b"PAR1\x15\0", "Parquet"),
        ("A.xls", b"\xd0\xcf\x11\xe0\xa1", "Excel"),
        ("A.rds", gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data"),
        ("A.pkl", pickle.dumps([1.0]), "pickle"),
        ("A.mtx.zst", b"\x28\xb5\x2f\xfd\0", "Zstandard"),
        ("A.json", b"[[1, 2], [3, 4]]", "JSON"),
        ("A.tar.gz", b"<!DOCTYPE html>", "HTML"),
        ("a1a", b"+1 1:0.5 3:2\n-1 2:1.5\n", "LIBSVM.*load_svmlight_file"),
        ("A.txt", b"# made today\n0\n2.5 qid:3 1:-1e-3 # first\n", "LIBSVM"),
        ("A.csv", b"1,4 2:1 7:1\r\n", "LIBSVM"),
        pytest.param("A.txt", b"1" + b" 12:-1.5e-3" * 9000, "LIBSVM", id="long LIBSVM"),
        ("A.npy", b"\x80\x04N.", "not a NumPy .npy file"),
    ],
)
def test_other_formats_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_matrix(tmp_path / name)


@pytest.mark.parametrize("name", SAVERS)
def test_every_truncation_is_refused(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, {"A": A})
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=name):
            read_matrix(path)


@pytest.mark.parametrize("name", ["problem.mat", "packed.mat", "packed.npz"])
def test_a_damaged_byte_gives_a_valid_matrix_or_one_line(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, {"A": CSR if name.endswith(".mat") else A})
    whole = path.read_bytes()
    messages = []
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x48]) + whole[at + 1 :])
        try:
            sparse.csr_array(read_matrix(path)).check_format(full_check=True)
        except ValueError as error:
            messages.append(str(error))
    assert messages
    assert all(name in message and "\n" not in message for message in messages)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.npy"):
        read_matrix(tmp_path / "absent.npy")
    with pytest.raises(ValueError, match="folder"):
        read_vector(tmp_path)
