"""No row is dropped, and no header is taken for data."""

import pytest

from kaczmarz.problems.files import read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

ROWS = "mill,4.5,1\ndepot,7.25,2\n"
VALUES = [[4.5, 1], [7.25, 2]]
LOST = "could be a row that lacks its numbers"


@pytest.mark.parametrize("cell", ["", "<0.1", "n.d.", "2.6 mg", "pending", "-", "4.5,see note"])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize("header", [None, True])
def test_a_faulty_row_is_as_loud_in_first_place_as_in_second(saved, cell, delimiter, header):
    def table(*rows):
        return saved("\n".join(["name,reading", *rows, "depot,7.25"]).replace(",", delimiter))

    with pytest.raises(ValueError, match="line 3"):
        read_vector(table("mill,4.5", f"north,{cell}"), header=header)
    with pytest.raises(ValueError, match="line 2"):
        read_vector(table(f"north,{cell}", "mill,4.5"), header=header)
    assert read_vector(table(f"//north,{cell}", "mill,4.5"), header=header).tolist() == [4.5, 7.25]


@pytest.mark.parametrize(
    "content",
    [
        "north,,\n" + ROWS,
        "north,<0.1,n.d.\n" + ROWS,
        "name,u,v\nnorth,NA,lost\n" + ROWS,
        "name,u,v\nnorth\n" + ROWS,
        "name,u,v\nnorth,,\nsouth,,\n" + ROWS,
        "name,u,v\n\nnorth,,\n,,\n" + ROWS,
        ",name,u,v,\n,north,lost,,\n,mill,4.5,1,\n,depot,7.25,2,\n",
        "u,v\nn.d.,n.d.\n4.5,1\n7.25,2\n",
        "u,v\n,\n4.5,1\n7.25,2\n",  # how pandas writes a row of NaN
        "k,u,v\nnorth,,\nsouth,3,5\n",
        "u,v\npending,pending\n1,2\n",
        "north,1\n" + ROWS,
        "by,Smith,Jones\n\nname,u,v\n" + ROWS,
        "day,u\n2020-01-01,\n2020-01-02,4.5\n2020-01-03,7.25\n",
    ],
)
def test_a_line_that_could_be_a_row_is_refused(saved, content):
    with pytest.raises(ValueError, match=f"{LOST}|empty cell"):
        read_matrix(saved(content))


def test_the_only_header_can_be_confirmed(saved):
    path = saved("dose,10 mg,20 mg\n" + ROWS)
    with pytest.raises(ValueError, match=LOST):
        read_matrix(path)
    assert read_matrix(path, header=True).tolist() == VALUES


@pytest.mark.parametrize(
    "above",
    [
        "Results\n",
        "Results,,\nname,u,v\n",
        "Results,,\n,,\nname,u,v\n,,\n",
        "name,2020 Q1,2020 Q2\n",
        "name,u,v\n,(kg),(1/s)\n",
        "name,u,v\nUnits,kg,1/s\n",
        "name,u,v\n[-],[kg],[m]\n",
    ],
)
def test_titles_headers_and_units_are_skipped(saved, above):
    assert read_matrix(saved(above + ROWS)).tolist() == VALUES


@pytest.mark.parametrize("units", ["(kg),(1/s)", "kg,1/s", "[m],[-]", "°C,(%)"])
@pytest.mark.parametrize("delimiter", ",; ")
def test_units_are_skipped_without_labels_too(saved, units, delimiter):
    content = f"u,v\n{units}\n4.5,1\n7.25,2\n".replace(",", delimiter)
    assert read_matrix(saved(content)).tolist() == VALUES
    assert read_vector(saved(f"u\n{units.split(',')[1]}\n4.5\n1\n")).tolist() == [4.5, 1]


@pytest.mark.parametrize("row", ["(1.5),(2)", "1/2,1/3", "5%,7%", "-,-"])
def test_numbers_in_other_spellings_are_no_units(saved, row):
    with pytest.raises(ValueError, match=f"line 2, .*{LOST}"):
        read_matrix(saved(f"u,v\n{row}\n4.5,1\n"))


@pytest.mark.parametrize("label", ["Q1 # sold", "Lot 12 # sold", '"Q1 # sold"'])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_hash_in_a_label_with_digits(saved, label, place):
    rows = ["beta,3,4.5", "gamma,3,4.5"]
    rows.insert(place, f"{label},1.5,2")
    A = read_matrix(saved("\n".join(["name,u,v", *rows])))
    assert (len(A), A[place].tolist()) == (3, [1.5, 2])


def test_a_remark_that_ends_like_a_row_is_still_a_remark(saved):
    assert read_vector(saved("mill 4.5\ndepot 7 # see pages 3, 4\n")).tolist() == [4.5, 7]


@pytest.mark.parametrize("names", [[1, 2, 3], [10, 20, 30], [3, 2, 1]])
def test_evenly_spaced_names_above_whole_numbers(saved, names):
    path = saved(f"plant,{','.join(map(str, names))}\nfern,4,5,6\nmoss,9,2,7\n")
    with pytest.raises(ValueError, match=r"line 1, .*use header=True"):
        read_matrix(path)
    assert read_matrix(path, header=True).tolist() == [[4, 5, 6], [9, 2, 7]]


@pytest.mark.parametrize("first", ["site,north,north,south,south", ",north,,south,"])
@pytest.mark.parametrize(
    "second", ["year,2020,2021,2020,2021", "year,2020,2020,2021,2021", "trial,1,2,1,2"]
)
def test_a_second_header_of_numbers(saved, first, second):
    rows = "fern,4,8,6,1\nmoss,9,2,7,3\n"
    path = saved(f"{first}\n{second}\n{rows}")
    with pytest.raises(ValueError, match=r"line 2, .*second header.* // .*header=True"):
        read_matrix(path)
    assert len(read_matrix(path, header=True)) == 3
    assert len(read_matrix(saved(f"{first}\n//{second}\n{rows}"))) == 2


@pytest.mark.parametrize(
    "content",
    [
        "a,1,2,3\nb,4,5,6\n",
        "eq1,1,2,3\neq2,4,0,6\n",
        "farm,1,2\nmill,3,4\n",
        "name,u,v,w\nfarm,1,2,3\nmill,4.5,0,6\n",
        "name,u,v,w,z\nfarm,1,0,1,0\nmill,0,1,1,0\n",
        "name,cost\nfarm,2000\nmill,35\n",
    ],
)
def test_ordinary_first_rows_of_whole_numbers(saved, content):
    assert len(read_matrix(saved(content))) == 2


@pytest.mark.parametrize("rows", [1, 4000])
def test_a_blank_line_among_labelled_numbers_hides_no_cell(saved, rows):
    assert read_vector(saved("a,1.5\n" * rows + "\nb,3\n")).tolist() == [1.5] * rows + [3]
