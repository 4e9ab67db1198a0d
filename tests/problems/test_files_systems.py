"""A and b read together."""

import numpy as np
import pytest
import scipy.io

from kaczmarz.problems import read_system

pytestmark = pytest.mark.filterwarnings("error")

A = np.array([[1.0, 0], [1, 1], [2, 1]])
b = np.array([1.0, 3, 4])
LABELLED = "site,u,v\nfarm,1,0\nmill,1,1\nshop,2,1\n"


@pytest.fixture
def read(tmp_path):
    def read(A, b, encoding="utf-8", **options):
        (tmp_path / "A.csv").write_text(A, encoding)
        (tmp_path / "b.csv").write_text(b, encoding)
        arrays = read_system(tmp_path / "A.csv", tmp_path / "b.csv", **options)
        return [array.tolist() for array in arrays]

    return read


@pytest.mark.parametrize(
    ("arrays", "options", "expected"),
    [
        ({"A": A, "b": b, "x": b[:2]}, {}, b),
        ({"Problem": {"A": A, "b": b}}, {}, b),
        ({"A_sparse": A, "b_sparse": b}, {}, b),
        ({"M": A, "rhs": b}, {}, b),
        ({"model": {"K": A, "b": b}, "b": 2 * b}, {"variable": "model.K"}, b),
        ({"A": A, "f": b}, {"b_variable": "f"}, b),
        ({"A": A, "x": b}, {}, None),
        ({"A": A, "B": A}, {}, None),
        ({"Problem": {"A": A, "id": 7}}, {}, None),
    ],
)
def test_a_file_s_own_b(tmp_path, arrays, options, expected):
    scipy.io.savemat(tmp_path / "p.mat", arrays)
    matrix, vector = read_system(tmp_path / "p.mat", **options)
    assert np.array_equal(matrix, A)
    assert vector is None if expected is None else np.array_equal(vector, expected)


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"b": b[:2]}, "2 entries, but A has 3 rows"),
        ({"b": b * np.nan}, "NaN"),
        ({"b1": b, "b2": b}, "b_variable="),
    ],
)
def test_a_faulty_b_is_not_passed_over(tmp_path, others, message):
    np.savez(tmp_path / "p.npz", A=A, **others)
    with pytest.raises(ValueError, match=message):
        read_system(tmp_path / "p.npz")


def test_one_column_is_not_its_own_b(tmp_path):
    np.savez(tmp_path / "p.npz", b=b)
    assert read_system(tmp_path / "p.npz")[1] is None


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n"farm",1\n"mill",3\n"shop",4\n',
        "farm,mill,shop\n1,3,4\n",
        "one,1\ntwo,3\nthree,4\n",
        "farm\n1\n3\n4\n",
    ],
)
def test_labels_that_agree_or_share_nothing(read, text):
    assert read(LABELLED, text) == [A.tolist(), b.tolist()]


@pytest.mark.parametrize(
    "text", ["shop,1\nfarm,3\nmill,4\n", "farm,1\nmill,3\ndepot,4\n", "shop,farm,mill\n1,3,4\n"]
)
def test_labels_that_disagree_are_refused(read, text):
    with pytest.raises(ValueError, match=r"b\.csv: its labels are not those of the rows of A"):
        read(LABELLED, text)


def test_labels_in_a_code_page_stay_distinct(read):
    with pytest.raises(ValueError, match="its labels are not"):
        read("Köln,1,0\nKéln,1,1\n", "Kéln,3\nKöln,1\n", "cp1252")


def test_labels_are_compared_to_the_end_of_a_long_file(read):
    def vector(*last):
        return "".join(f'"eq{i}",4.5\n' for i in (*range(2000), *last))

    matrix = "".join(f",eq{i},1.5,2.5\n" for i in range(2002))
    assert read(matrix, vector(2000, 2001))[1] == [4.5] * 2002
    with pytest.raises(ValueError, match="'eq2001' where A has 'eq2000'"):
        read(matrix, vector(2001, 2000))


def test_the_labels_of_triplets_are_not_those_of_rows(tmp_path):
    (tmp_path / "A.csv").write_text(",i,j,x\n1,1,1,4\n2,2,2,5\n", "utf-8")
    (tmp_path / "b.csv").write_text(",b\n0,4\n1,5\n", "utf-8")
    assert read_system(tmp_path / "A.csv", tmp_path / "b.csv")[1].tolist() == [4, 5]


def test_sizes_are_not_fitted(read):
    files = "3 2\n1 0\n0 1\n1 1\n", "3\n1\n2\n3\n"
    with pytest.raises(ValueError, match="size of what follows; use header=True"):
        read(*files)
    with pytest.raises(ValueError, match="size of what follows; use b_header=True"):
        read(*files, header=True)
    assert read(*files, header=True, b_header=True) == [[[1, 0], [0, 1], [1, 1]], [1, 2, 3]]


@pytest.mark.parametrize("first", [0, 2])
def test_the_rows_of_a_settle_whether_b_has_a_header(read, first):
    assert read(LABELLED, f"{first}\n3\n4\n")[1] == [first, 3, 4]
