import gzip
import io
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from kaczmarz.problems.files import matrix_market, read_matrix, read_vector

BANNER = "%%MatrixMarket matrix "
REAL = BANNER + "coordinate real general\n"
CLEAN = REAL + "% é\n2 3 2\n1 1 1.5\n2 3 -2\n"


def saved(folder, content, name="A.mtx"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.fixture(params=["plain", "general"])
def parser(request, monkeypatch):
    """Leave only one of the two parsers."""
    if request.param == "plain":
        monkeypatch.delattr(matrix_market, "_parse")
    else:
        monkeypatch.setattr(matrix_market, "_read_plain", lambda _: None)


@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize("unit", [1, 0.1, 0.1 + 0.7j])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_reads_what_scipy_writes(tmp_path, layout, unit, symmetry, parser):
    M = np.random.default_rng(0).integers(-3, 4, (4, 4)) * unit
    A = {
        "general": M[:3],
        "symmetric": M + M.T,
        "skew-symmetric": M - M.T,
        "hermitian": M + M.conj().T,
    }[symmetry]
    scipy.io.mmwrite(tmp_path / "A.mtx", layout(A), symmetry=symmetry)
    read = read_matrix(tmp_path / "A.mtx")
    assert type(read) is (np.ndarray if layout is np.array else sparse.csr_array)
    assert np.array_equal(sparse.csr_array(read).toarray(), A)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1, 1], [1, 0]]),
        ("coordinate real symmetric\n2 2 1\n1 2 5\n", [[0, 5], [5, 0]]),
        ("coordinate real general\n1 2 2\n1 1 0.15D+01\n1 2 2d-1\n", [[1.5, 0.2]]),
        ("coordinate real general\n1 1 2\n1 1 1\n1 1 2\n", [[3]]),
        ("coordinate unsigned-integer general\n1 2 1\n1 2 3\n", [[0, 3]]),
        ("coordinate complex hermitian\n1 1 1\n1 1 2 2e-16\n", [[2 + 2e-16j]]),
        ("coordinate real general\n1 2 0\n", [[0, 0]]),
    ],
)
def test_coordinate_conventions(tmp_path, content, expected):
    assert read_matrix(saved(tmp_path, BANNER + content)).toarray().tolist() == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("bom.mtx", CLEAN.encode("utf-8-sig")),
        ("utf16.mtx", CLEAN.encode("utf-16")),
        ("legacy.mtx", CLEAN.encode("cp1252")),
        ("crlf.mtx", CLEAN.replace("\n", "\r\n")),
        ("blank.mtx", "\n" + CLEAN.replace("\n", "\n \n")),
        ("comments.mtx", CLEAN.replace("\n", "\n% note\n")),
        ("unended.mtx", CLEAN.rstrip()),
        ("UPPER.MTX", CLEAN.upper()),
        ("packed.MTX.GZ", gzip.compress(CLEAN.encode(), mtime=0)),
        ("misnamed.txt", CLEAN),
    ],
)
def test_saved_another_way(tmp_path, name, content):
    A = read_matrix(saved(tmp_path, content, name))
    assert A.toarray().tolist() == [[1.5, 0, 0], [0, 0, -2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("2 2 1\n1 1 1\n", "MatrixMarket matrix' line is missing"),
        (REAL, "size line is missing"),
        (BANNER + "coordinate quaternion general\n", "line 1: unsupported"),
        (REAL + "2 -2 1\n", "line 2: expected the size line"),
        (REAL + "0 2 0\n", "line 2: the array is empty"),
        (REAL + "2 2 1\n\n1 1 1,5\n", "line 4: '1,5' has a comma"),
        (REAL + "2 2 1\n1 1 1.5x\n", "line 3: '1.5x' is not a finite real number"),
        (REAL + "2 2 1\n1 1 1 7\n", "line 3: expected 3 numbers"),
        (REAL + "2 2 2\n1 1 1\n2 2", "line 4: expected 3 numbers"),
        (REAL + "2 2 1\n1 1 nan\n", "line 3: not a finite number"),
        (REAL + "2 2 2\n1 1 1\n", "truncated.*2 entries.*holds 1"),
        (REAL + "2 2 1\n1 1 1\n% note\n2 2 1\n", "line 5: .*there are more"),
        (REAL + "2 2 1\n0 1 1\n", "line 3: the row index"),
        (REAL + "2 2 1\n1 3 1\n", "line 3: the column index"),
        (REAL + "2 2 1\n1 1.5 1\n", "line 3: the column index"),
        (REAL + "2 2 3\n1 1 1.25e-03\n1 2 1.75e+03\n2 2 1.50", "truncated in its last number"),
        (REAL + "9999999999 9999999999 1\n1 1 1\n", "over the limit"),
        (REAL + "9 9 9999999999\n1 1 1\n", "over the limit"),
        (BANNER + "array real general\n99999 99999\n1\n", "over the limit"),
        (BANNER + "array real symmetric\n9999 9999\n1\n", "truncated"),
        (BANNER + "array integer general\n1 1\n1.5\n", "line 3: a fractional value"),
        (BANNER + "array real symmetric\n1 2\n1\n", "must be square"),
        (BANNER + "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "line 4: .*both triangles"),
        (BANNER + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "zero diagonal"),
        (BANNER + "coordinate complex hermitian\n2 2 1\n1 1 1 1\n", "real diagonal"),
    ],
)
def test_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=rf"A\.mtx: .*{message}"):
        read_matrix(saved(tmp_path, content))


def test_both_parsers_round_correctly(tmp_path, parser):
    tokens = ["1.", "-007", "1.e2", "2E-99", ".1", "9007199254740993", "9" * 50 + ".5e+99"]
    tokens += ["5e-324", "1e-999", "1.7976931348623157e308"]
    body = "".join(f" {token}\r\n" for token in tokens)
    path = saved(tmp_path, f"{BANNER}array real general\n{len(tokens)} 1\n{body}")
    assert read_vector(path).tolist() == [float(token) for token in tokens]


def test_the_check_of_plain_lines_agrees_with_a_regular_expression():
    line = r" *([-+]?\d+ +[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)? *)?"
    rng, verdicts = random.Random(0), set()
    for _ in range(2000):
        text = "12 -3.25e-07\n" * rng.randrange(12) + "4  .5 \n\n7 1E3\n"
        at = rng.randrange(len(text) - 1)
        text = text[:at] + rng.choice(["", *"1.-+eD, \n"]) + text[at + rng.randrange(2) :]
        lines = text.splitlines()
        valid = all(re.fullmatch(line, each) for each in lines)
        expected = sum(bool(each.strip()) for each in lines) if valid else None
        assert matrix_market._count_plain(io.BytesIO(text.encode()), 1, 1) == expected, text
        verdicts.add(valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "entry", ["1 1 1.5.2", "1 1 1e", "1 1 1-2", "1 1.5", "1 1 .", "1 1 1e999", "1 1 1\0", "1 1 1 x"]
)
@pytest.mark.parametrize("end", ["\n", ""])
def test_what_mmread_would_cut_short_is_refused(tmp_path, entry, end):
    with pytest.raises(ValueError, match=r"line 3|zero bytes"):
        read_matrix(saved(tmp_path, f"{REAL}2 2 1\n{entry}{end}"))


def test_sparse_vector(tmp_path):
    assert read_vector(saved(tmp_path, REAL + "1 3 1\n1 2 4\n")).tolist() == [0, 4, 0]


def test_collection_files_agree_with_scipy():
    folder = os.environ.get("KACZMARZ_MATRICES")
    paths = sorted(Path(folder).glob("*.mtx")) if folder else []
    if not paths:
        pytest.skip("KACZMARZ_MATRICES names no folder of matrices")
    for path in paths:
        assert (read_matrix(path) != scipy.io.mmread(path, spmatrix=False)).nnz == 0, path.name
