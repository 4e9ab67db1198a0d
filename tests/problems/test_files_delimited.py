import gzip

import numpy as np
import pytest

from kaczmarz.problems.files import delimited, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "1.5,2,3\n4,-5,6\n"


def saved(folder, content, name="A.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("é,ü,ß\n" + CLEAN).encode("cp1252"),
        "k,u,v,w\n東京,1.5,2,3\nq,4,-5,6\n".encode("shift_jis"),
        "k,u,v,w\nŁódź,1.5,2,3\nq,4,-5,6\n".encode("cp1250"),
        "k,u,v,w\n°C,1.5,2,3\nq,4,-5,6\n",
        "k,u,v,w\n東京,1.5,2,3\n大阪,4,-5,6\n".encode("shift_jis"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", ",\t"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";"),
        CLEAN.replace("-", "\N{MINUS SIGN}"),
        CLEAN.replace("1.5", "0.15D+01"),
        CLEAN + ",,\n,,\n",
        "2 3\n1.5 2 3\n4 -5 6\n",
        "id,a,b,c\n1,1.5,2,3\n2,4,-5,6\n",
        "day,a,b,c\n2020-01-01,1.5,2,3\n2020-01-02,4,-5,6\n",
        ",2019,2020,2021\nleft,1.5,2,3\nright,4,-5,6\n",
        'a,"mass\n(kg)",c\n' + CLEAN,
        '"Elm, West",1.5,2,3\n"Oak, East",4,-5,6\n',
        "mean,sd,n\n" + CLEAN,
        "x1,x2,x3\n" + CLEAN,
        "PAR1,PAR2,PAR3\n" + CLEAN,
        "K,Na,Mg\n" + CLEAN,
        "EU,NA,null\n" + CLEAN,
        "true,gdp,inf\n" + CLEAN,
        "EU NA SA\nleft 1.5 2 3\nright 4 -5 6\n",
        "sample,a,nan,#c\nleft,1.5,2,3\nright,4,-5,6\n",
        "element,a,b,c\nNa,1.5,2,3\nK,4,-5,6\n",
        "region,a,b,c\nEU,1.5,2,3\nNA,4,-5,6\n",
        "Run 2; a test, with punctuation\n\na,b,c\n" + CLEAN,
        "Matrix,,\n,,\n" + CLEAN,
        "Experiment 2\n1.5 2 3\n4 -5 6\n",
        "# 7,8,9\n1.5,2,3 # first\n% note\n4,-5,6\n",
        "1,5;2;3\n4;-5;6\n",
        "1,5\t2\t3\n4\t-5\t6\n",
        "sep=;\n1,5;2;3\n4;-5;6\n",
        '"1,5","2","3"\n"4","-5","6"\n',
        ",0,1,2\n0,1.5,2,3\n1,4,-5,6\n",
        ",a,b,c\nfirst,1.5,2,3\nsecond,4,-5,6\n",
        "index,a,b,c\n0,1.5,2,3\n1,4,-5,6\n",
        '"","V1","V2","V3"\n"1",1.5,2,3\n"2",4,-5,6\n',
        '"V1" "V2" "V3"\n"1" 1.5 2 3\n"2" 4 -5 6\n',
        "V1 V2 V3\n1 1.5 2 3\n2 4 -5 6\n",
        "V1,V2,V3\n2,1.5,2,3\n7,4,-5,6\n",
        '"1" 1.5 2 3\n"2" 4 -5 6\n',
        "name,a,b,c\nleft,1.5,2,3\nright,4,-5,6\n",
        ",0,1,2\n3,1.5,2,3\n7,4,-5,6\n",
        "index,0,1,2\n0,1.5,2,3\n1,4,-5,6\n",
        ",Unnamed: 0.1,Unnamed: 0,a,b,c\n0,0,3,1.5,2,3\n1,1,7,4,-5,6\n",
        ",a,b,c,\n0,1.5,2,3,\n1,4,-5,6,\n",
        "     0  1  2\n0  1.5  2  3\n1  4.0 -5  6\n",
        '0,1,2\n"left",1.5,2,3\n"right",4,-5,6\n',
    ],
)
def test_saved_another_way(tmp_path, content):
    assert read_matrix(saved(tmp_path, content, "A.CSV")).tolist() == [[1.5, 2, 3], [4, -5, 6]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n", "no numbers"),
        ("1,2\n3\n", "line 1, .* is ragged"),
        ("1,2\n\n3,\n", "line 3, column 2: empty cell"),
        (",2\n3,4\n", "line 1, column 1: empty cell"),
        (",2,3\n", "line 1, column 1: empty cell"),
        ("1,2\n3,4\n5\n", "line 3, '5', is ragged"),
        ("3 3\n1 2 3\n4 5 6\n", "line 1, .* not the size of the 2 x 3"),
        ("1\t\t3\n4\t5\t6\n", "line 1, column 2: empty cell"),
        ("1,2\n,\n3,4\n", "line 2, column 1: empty cell"),
        ("a,b,c\n1,2,\n3,4,\n", "names 3 columns, but 2 hold numbers"),
        ('1\n2\n""\n', "line 3, column 1: empty cell"),
        ('b\n""\n2\n', "line 2, .* lacks its numbers"),
        ("1\n\n2\n3\n", "line 2: a blank line"),
        ("1,2\n#N/A,4\n5,6\n", "line 2, column 1: '#N/A'"),
        ("1,2\n3,nan\n", "line 2, column 2: 'nan' is not a finite"),
        ("1,2\n3,1_0\n", "'1_0' is not a finite number"),
        ("1,2\nTotal,2\n", "line 2, column 1: 'Total'"),
        ('1,2\n3,"4\n', "line 2, .* unbalanced quotes"),
        ("a,b\n1,5,2,5\n", "names 2 columns"),
        ("1,5;2.5\n", "may not be decimal"),
        ("1.234,5;2\n", "'1.234,5' .*no thousands separators"),
        ('1.5,"1,234,567"\n', "column 2: .*no thousands separators"),
        (
            "a;b;c\n69,5;St. Elm;1\n70,5;Oak;2\n",
            "line 2, column 2: 'St. Elm' is not a finite number; delete this column of text",
        ),
        ('a,b\n1.5,"Elm, West"\n', "the column 'b' .*put it first if it labels"),
        ("1.234.567;1\n2.345.678;2\n", "no thousands separators"),
        ("a;b;c\n1,5;n.a.;3\n", "column 2: 'n.a.' is not a finite number"),
        ("NA,NA\n1,2\n", "line 1, 'NA,NA', .*lacks its numbers"),
        ("left,NA,NA\nright,1,2\n", "line 1, .*lacks its numbers"),
        ("a,b\ntrue,1\nfalse,2\n", "line 2, column 1: 'true'"),
        ("2020-01-01 12:30\n2020-01-02 12:45\n", "no numbers"),
        ("1,234\t5\n", "may not be decimal"),
        ("1,2;\n3,4;\n", "may not be decimal"),
        ("1.25e-03\n1.75e+03\n1.50e-0", "truncated in its last number, '1.50e-0'"),
        ("# Created by Octave\n# type: sparse matrix\n1 1 5\n", "Octave"),
        (CLEAN.encode("utf-16")[:-1], "truncated"),
        (CLEAN + "\0\0", "zero bytes"),
        (CLEAN.encode("utf-32"), "save text as UTF-8"),
        ("1 2\n3 4\n\n5 6\n", "line 3: a blank line could part two arrays"),
        ("1,2\n3,4\n\n5,6\n7,8\n", "line 3: a blank line could part two arrays"),
        ("1 2\n3 4\n\n5\n6\n", "ragged"),
        ('"north,1,2\nsouth,3,4\n"west",5,6\n', "line 1, .* unbalanced quotes"),
    ],
)
def test_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=rf"A\.csv: .*{message}"):
        read_matrix(saved(tmp_path, content))


@pytest.mark.parametrize(
    "typo", ["1.O", "l.5", "O", "0.25-120", "1x", "1..5", "-", "NA", "#DIV/0!", "about 1.5"]
)
@pytest.mark.parametrize("table", ["{}\n2\n3\n", "{},2\n3,4\n", "1 {}\n3 4\n"])
def test_a_typo_does_not_make_a_header(tmp_path, typo, table):
    with pytest.raises(ValueError, match="line 1") as caught:
        read_matrix(saved(tmp_path, table.format(typo)))
    assert typo in str(caught.value)
    assert "=True" not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        ("u,v\n,2\n3,4\n", "line 2, column 1: empty cell"),
        ("0.25-120,0\n3,4\n", "line 1, column 1: '0.25-120' is not a finite number"),
        ("0.25-120 1\n0.50-120 2\n", "line 1, column 1: '0.25-120' is not a finite number"),
        ("0,\n3,4\n", "line 1, column 2: empty cell"),
        ("x1,2\n3,4\n", "line 1, column 1: 'x1' is not a finite number"),
    ],
)
def test_no_hint_would_drop_numbers(tmp_path, content, cell):
    with pytest.raises(ValueError, match=f"{cell}$"):
        read_matrix(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b.csv", "0,1.5,2\n"),
        ("b.csv", "0.0\n1.5\n2\n"),
        ("b.csv", "b\n0\n1.5\n2\n\n"),
        ("b.csv", "sep=;\n0,0\n1,5\n2\n"),
        ("b.csv", ",0\n0,0.0\n1,1.5\n2,2.0\n"),
        ("b.txt", "0.\n\n1.5\n2"),
        ("b.tsv", "Title\n\t0\nleft\t0,0\nmiddle\t1,5\nright\t2,0\n"),
        ("b.csv", ";b\n0;0,0\n1;1,5\n2;2,0\n"),
        ("b.csv", "Na\n0\n1.5\n2\n"),
        ("b.csv", "V1\n0\n1.5\n2\n"),
        ("b.csv", '"","x"\n"1",0\n"2",1.5\n"3",2\n'),
        ("b.txt", '"x"\n"1" 0\n"2" 1.5\n"3" 2\n'),
        ("b.tsv", "\t0\nleft\t0.0\nmiddle\t1.5\nright\t2.0\n"),
    ],
)
def test_vectors(tmp_path, name, content):
    assert read_vector(saved(tmp_path, content, name)).tolist() == [0, 1.5, 2]


@pytest.mark.parametrize(
    ("content", "message"), [("1,5\n2,5\n", "decimal commas"), ("1 2\n3 4\n", "2 x 2 matrix")]
)
def test_a_table_is_no_vector(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_vector(saved(tmp_path, content))


@pytest.mark.parametrize(
    "content",
    [
        "1-2i,3i,4",
        "(1-2j) (0+3j) (4+0j)",
        "1 - 2i   0 + 3i   4",
        "(1+-2j);3,0J;4",
        "1.0 - 2.0im\t0.0 + 3.0im\t4.0 + 0.0im",
    ],
)
def test_complex(tmp_path, content):
    assert read_vector(saved(tmp_path, content)).tolist() == [1 - 2j, 3j, 4]


@pytest.mark.parametrize("unit", [1, 1 - 1j])
def test_reads_what_numpy_writes(tmp_path, unit):
    A = np.random.default_rng(0).standard_normal((4, 3)) * unit
    with gzip.open(tmp_path / "A.txt.gz", "wt", encoding="utf-8") as file:
        np.savetxt(file, A, header="a b c", encoding="utf-8")
    assert np.array_equal(read_matrix(tmp_path / "A.txt.gz"), A)


LONG = np.random.default_rng(0).standard_normal((1000, 2))
LINES = [f"{x:.8e},{y:.8e}" for x, y in LONG]


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(LINES),
        "\ufeff" + "\r\n".join(LINES) + "\r\n",
        "# note\nTitle\n\nx y\n" + "\n".join(LINES).replace(",", "  "),
        ",x,y\n" + "".join(f"eq{i},{line}\n" for i, line in enumerate(LINES)),
    ],
    ids=["bare", "excel", "titled", "labelled"],
)
def test_numpy_reads_the_bulk_of_a_plain_table(tmp_path, monkeypatch, content):
    monkeypatch.delattr(delimited, "_read_cells")
    assert np.array_equal(
        read_matrix(saved(tmp_path, content)), np.loadtxt(LINES, delimiter=",", encoding="utf-8")
    )


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("1,2,3\n", "ragged"),
        ("1,\n", "empty cell"),
        ("1,nan\n", "not a finite"),
        ("1,2x\n", "not a finite number"),
        ('1,"2\n', "unbalanced"),
    ],
)
def test_a_fault_far_down_is_found(tmp_path, last, message):
    with pytest.raises(ValueError, match=f"line 1001.*{message}"):
        read_matrix(saved(tmp_path, "\n".join([*LINES, last])))


def test_a_long_file_that_stops_in_a_number(tmp_path):
    with pytest.raises(ValueError, match="truncated in its last number"):
        read_matrix(saved(tmp_path, "\n".join([*LINES, "1.00000000e+00,2.000"])))


def test_no_line_is_lost_or_made_between_blocks_of_utf_16(tmp_path):
    content = "".join(f"{i}.5\r\n" for i in range(5000)).encode("utf-16")
    assert np.array_equal(read_vector(saved(tmp_path, content)), np.arange(5000) + 0.5)


def test_a_gap_far_down_a_column_is_found(tmp_path):
    with pytest.raises(ValueError, match="line 6001: a blank line"):
        read_vector(saved(tmp_path, "1.5\n" * 6000 + "\n2.5\n"))


def test_other_spellings_far_down_are_read(tmp_path):
    lines = [",x,y", *(f"{i},{line}" for i, line in enumerate(LINES)), "//1000,1,2", "1001,1D0,2i"]
    A = read_matrix(saved(tmp_path, "\n".join(lines)))
    assert (A.shape, A[-1].tolist()) == ((1001, 2), [1, 2j])
    assert read_matrix(saved(tmp_path, "\n".join(lines[:-1]) + "\n")).shape == (1000, 2)
