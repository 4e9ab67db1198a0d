"""Files with two readings, and the options that settle them."""

import itertools
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from kaczmarz.problems.files import Request, read, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

M = [[1.5, -2.25, 3.125], [4.5, 5.75, -6.5], [7.25, 8.5, 10.5], [0.5, 1.25, 2.5]]
COUNTED = [[i, *row] for i, row in enumerate(M)]
GAPPED = [[i * i, *row] for i, row in enumerate(M)]
TRIPLETS = [[1, 1, 4.0], [2, 2, 5.0], [1, 3, 1.5]]
SIZED = [[1, 0], [0, 1], [1, 1]]
SPARSE = [[4, 0, 1.5], [0, 5, 0]]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def listed(array):
    return (array.toarray() if sparse.issparse(array) else array).tolist()


@pytest.mark.parametrize(
    ("name", "content", "option", "readings"),
    [
        ("A.csv", "0,1,2\n" + text(M), "header", {True: M, False: [[0, 1, 2], *M]}),
        ("A.txt", "0 1 2\n" + text(M, " "), "header", {False: [[0, 1, 2], *M], True: M}),
        ("A.csv", "0,1\n1,0\n", "header", {False: [[0, 1], [1, 0]], True: [[1, 0]]}),
        ("A.csv", "2019,2020\n1,2\n", "header", {False: [[2019, 2020], [1, 2]], True: [[1, 2]]}),
        ("A.csv", '"10","20"\n1.5,2\n', "header", {False: [[10, 20], [1.5, 2]], True: [[1.5, 2]]}),
        ("A.csv", ",0,1\n,1,5\n", "header", {False: [[0, 1], [1, 5]], True: [[1, 5]]}),
        ("A.txt", "3 2\n" + text(SIZED, " "), "header", {False: [[3, 2], *SIZED], True: SIZED}),
        ("A.txt", "2\n5\n6\n", "header", {False: [[2], [5], [6]], True: [[5], [6]]}),
        ("A.csv", "id,x\n7,1\n3,2\n", "index", {False: [[7, 1], [3, 2]], True: [[1], [2]]}),
        ("A.csv", "0\n1\n2.5\n", "header", {False: [[0], [1], [2.5]], True: [[1], [2.5]]}),
        ("A.csv", "Title\n0,1,2\n" + text(M), "header", {True: M, False: [[0, 1, 2], *M]}),
        ("A.csv", text(COUNTED), "index", {False: COUNTED, True: M}),
        ("A.csv", text(np.array(COUNTED)), "index", {False: COUNTED, True: M}),
        ("A.csv", text(GAPPED), "index", {False: GAPPED, True: M}),
        ("A.csv", "eq,x,y,z\n" + text(COUNTED), "index", {False: COUNTED, True: M}),
        ("A.csv", "index,x,y,z\n" + text(GAPPED), "index", {True: M, False: GAPPED}),
        ("A.txt", "x y z\n" + text(COUNTED, " "), "index", {True: M, False: COUNTED}),
        ("A.txt", "my test matrix\n" + text(COUNTED, " "), "index", {False: COUNTED, True: M}),
        ("A.txt", "My test matrix\n" + text(COUNTED, " "), "index", {False: COUNTED, True: M}),
        ("A.txt", text(TRIPLETS, " "), "layout", {"dense": TRIPLETS, "triplets": SPARSE}),
        (
            "A.csv",
            "1,1,4\n1,2,6\n2,1,7\n2,2,5\n",
            "layout",
            {"dense": [[1, 1, 4], [1, 2, 6], [2, 1, 7], [2, 2, 5]], "triplets": [[4, 6], [7, 5]]},
        ),
        (
            "A.csv",
            "0,0,0.5\n1,1,0.25\n",
            "layout",
            {"dense": [[0, 0, 0.5], [1, 1, 0.25]], "triplets": [[0.5, 0], [0, 0.25]]},
        ),
    ],
)
def test_it_is_refused_and_the_option_settles_it(saved, name, content, option, readings):
    path = saved(content, name)
    with pytest.raises(ValueError, match=name) as caught:
        read_matrix(path)
    for value, expected in readings.items():
        assert f"{option}={value!r}" in str(caught.value)
        assert listed(read_matrix(path, **{option: value})) == expected


@pytest.mark.parametrize(
    "rows",
    [
        M,
        [[1, 2], [2, 1]],
        [[2, 1, 1], [1, 3, 2], [1, 1, 4]],
        [[1], [2], [3]],
        [[0, 1, 2]],
        [[1, 2], [3, 4]],
        [[1, 0, 0], [1, 1, 1], [1, 2, 4], [1, 3, 9]],
    ],
)
def test_ordinary_matrices_raise_no_doubt(saved, rows):
    assert listed(read_matrix(saved(text(rows)))) == rows


def test_few_small_matrices_of_whole_numbers_are_refused(saved):
    rng, refused = np.random.default_rng(0), 0
    for m in [2, 3, 4, 6] * 50:
        A = rng.integers(0, 6, (m, 3))
        try:
            assert np.array_equal(read_matrix(saved(text(A))), A)
        except ValueError:
            refused += 1
    assert refused <= 6


@pytest.mark.parametrize("line", [",{},{},{}\n", '"{}","{}","{}",\n'])
def test_a_margin_makes_neither_a_header_nor_labels(saved, line):
    rows = [[0, 1, 3], [1, 5, 6]]
    assert listed(read_matrix(saved("".join(line.format(*row) for row in rows)))) == rows


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Results\n" + text(M), M),
        ("Results\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("Results\n2001,2002,2003\n" + text(M), M),
        (",a,b\n0,1,2\n1,0.5,4\n", [[1, 2], [0.5, 4]]),
    ],
)
def test_a_header_that_is_announced_takes_no_row_of_data(saved, content, expected):
    assert listed(read_matrix(saved(content), header=True)) == expected


@pytest.mark.parametrize(
    ("title", "names", "rows", "labels"),
    [
        ("", [1952, 1957], [[1.5, 2.5], [3.5, 4.5]], True),
        ("", [1952, 1957], [[1.5, 2.5], [3.5, 4.5]], False),
        ("", [1952], [[1.5], [3.5]], True),
        ("Census\n", [2010, 2000], [[120, 340], [56, 78]], True),
        ("", [10, 20, 50], M[:2], True),
        ("", [400.5, 401.2, 402, 402.7, 403.5, 404.1], [[3, 1, 4, 1, 5, 9]] * 2, True),
    ],
)
def test_numbers_could_name_the_columns(saved, title, names, rows, labels):
    table = zip(["region", "north", "south"], [names, *rows], strict=True)
    path = saved(title + text([label] * labels + row for label, row in table))
    with pytest.raises(ValueError, match="could name the columns; use header=True"):
        read_matrix(path)
    assert listed(read_matrix(path, header=False)) == [names, *rows]
    assert listed(read_matrix(path, header=True)) == rows


@pytest.mark.parametrize(
    "rows", [M, [[1, 2], [3, 4]], [[5, 2, 7], [0.5, 1, 2]], [[1952, 1957], [1962, 1967]]]
)
def test_a_first_row_like_the_next_raises_no_doubt(saved, rows):
    assert listed(read_matrix(saved(text([f"eq{i}", *r] for i, r in enumerate(rows))))) == rows


@pytest.mark.parametrize(
    "content",
    [
        "k,u,v\np,1,2\nq,3,4\nTotal,4,6\n",
        "k,u,v\nTotal,4,6\np,1,2\nq,3,4\n",
        "k,u,v\np,1,2\nSubtotal,1,2\nq,3,4\n",
        "k,u,v\np,1,2\nEast Total,1,2\nq,3,4\n",
        "k,u,v\np,1,2\nq,3,4\nTotal (all sites),4,6\n",
        "k,u,v,Total\np,1,2,3\nq,3,4,7\n",
        "u,v,Total\n1,2,3\n3,4,7\n",
        pytest.param("k,u,v\n" + "eq,1.5,2\n" * 3000 + "Total,4500,6000\n", id="long"),
    ],
)
@pytest.mark.parametrize("header", [None, True])
def test_totals_are_refused(saved, content, header):
    with pytest.raises(ValueError, match=r"otal.*' could sum up the others"):
        read_matrix(saved(content), header=header)


def test_a_name_may_begin_with_total(saved):
    assert listed(read_matrix(saved("k,total cost,v\nTotal fat,1,2\nq,3,5\n"))) == [[1, 2], [3, 5]]


def test_a_vector_may_be_called_total(saved):
    assert listed(read_vector(saved("k,Total\np,1\nq,3\n"))) == [1, 3]


@pytest.mark.parametrize("names", [",10,20,30", "eq,0,1,2"])
def test_numbers_beside_a_corner_that_is_no_number(saved, names):
    path = saved(f"{names}\n{text(COUNTED)}")
    with pytest.raises(ValueError, match=r"line 1, column 1: .*use header=True"):
        read_matrix(path)
    assert listed(read_matrix(path, header=True, index=True)) == M


@pytest.mark.parametrize("content", ["0,1.5\n1,2.5\n2,3.5\n", "1,5\n2,7\n3,6\n", "b\n1,5\n2,7\n"])
def test_a_vector_in_two_columns(saved, content):
    with pytest.raises(ValueError, match=r"decimal commas.*index=True"):
        read_vector(saved(content))


def test_a_second_counting_column_is_refused(saved):
    path = saved(",eq,x,y,z\n" + text([i, *row] for i, row in enumerate(COUNTED)))
    with pytest.raises(ValueError, match=r"a second column could hold labels.*index=True"):
        read_matrix(path)
    assert listed(read_matrix(path, index=True)) == COUNTED


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("row,col,value\n" + text(TRIPLETS), {}),
        ("Column;Row;weight\n1;1;4\n2;2;5\n3;1;1,5\n", {}),
        ('"","i","j","x"\n"1",1,1,4\n"2",2,2,5\n"3",1,3,1.5\n', {}),
        ("data,row,col\n4,0,0\n5,1,1\n1.5,0,2\n", {}),
        ("0,0,4\n1,1,2\n0,2,1.5\n1,1,3\n", {"layout": "triplets"}),
        ("2,3,3\n" + text(TRIPLETS), {"layout": "triplets", "header": True}),
    ],
)
def test_triplets(saved, content, options):
    A = read_matrix(saved(content), **options)
    assert isinstance(A, sparse.csr_array)
    assert listed(A) == SPARSE


def test_triplets_by_other_ways(saved, tmp_path):
    path = saved("row,col,value\n1,1,4\n2,2,5\n3,3,6\n")
    assert listed(read_matrix(path, layout="dense", index=False)) == [
        [1, 1, 4],
        [2, 2, 5],
        [3, 3, 6],
    ]
    np.save(tmp_path / "A.npy", TRIPLETS)
    assert listed(read_matrix(tmp_path / "A.npy", layout="triplets")) == SPARSE
    path = saved("3 3 3\n" + text(TRIPLETS, " "), "A.mtx")
    with pytest.raises(ValueError, match=r"could be a size line.*header=True"):
        read_matrix(path, layout="triplets")
    A = read_matrix(path, layout="triplets", header=True)
    assert listed(A) == [*SPARSE, [0, 0, 0]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,2\n", {"header": 0}, "header must be True, False or None"),
        ("1,2\n", {"layout": "coo"}, "layout must be"),
        ("1,2\n", {"variable": "K"}, "variable='K' is only for files of named arrays"),
        ("%%MatrixMarket matrix array real general\n1 1\n1\n", {"index": True}, "only for tables"),
        ("1,2\n", {"header": True}, "no numbers below its header"),
        ("x,y\n1,2\n", {"header": False}, "line 1, 'x,y', is no row of numbers"),
        ("1\n2\n", {"index": True}, "no column of numbers is left"),
        ("row,col,value\n2,2,2\n1,1,1.0\n2,2,1.0\n", {}, "could be a size line"),
        ("1,2\n", {"layout": "triplets"}, "three columns"),
        ("1,1,1\n1.5,1,1\n", {"layout": "triplets"}, "triplet 2: "),
        ("1,1,1\n-1,1,1\n", {"layout": "triplets"}, "triplet 2: "),
        ("1,1e12,1\n", {"layout": "triplets"}, "over the limit"),
    ],
)
def test_refusals(saved, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(saved(content), **options)


@pytest.mark.parametrize("delimiter", ",\t ")
@pytest.mark.parametrize("width", [1, 2, 3])
def test_what_pandas_writes_is_never_misread(tmp_path, delimiter, width):
    path, values = tmp_path / "A.csv", np.array(M)[:, :width]
    labels = [None, [0, 2, 5, 7], list("abcd"), pd.RangeIndex(4, name="eq")]
    for rows, names, header, index in itertools.product(
        labels, [None, list("xyz")[:width]], [True, False], [True, False]
    ):
        pd.DataFrame(values, rows, names).to_csv(path, sep=delimiter, header=header, index=index)
        assert np.array_equal(read_matrix(path, header=header, index=index), values)
        with suppress(ValueError):
            assert np.array_equal(read_matrix(path), values), path.read_text("utf-8")
            continue
        # Only numbers that stand unmarked in place of names or labels leave a doubt.
        is_unmarked = index and (not header or getattr(rows, "name", None) or delimiter == " ")
        assert is_unmarked or (header and names is None), path.read_text("utf-8")


def test_notes_say_what_was_skipped(saved):
    read(saved("# made today\nTitle\n,x,y,z\n" + text(COUNTED)), request := Request("A"))
    assert request.notes == [
        "skipped lines 2 to 3: ',x,y,z'",
        "skipped the first column as row labels",
        "skipped 1 comment line",
    ]
