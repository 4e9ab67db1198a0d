"""Lines that begin like a comment, and have the shape of a row."""

import pytest

from kaczmarz.problems.files import read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

TWO = [[3.5, 13], [5, 1.5]]
THREE = [[3.5, 13], [4, 7], [5, 1.5]]


@pytest.mark.parametrize("label", ["% fat", "%", "# of eggs", "#2", " %fat"])
@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_labelled_row_is_refused_and_the_advice_settles_it(saved, label, delimiter, place):
    def table(label):
        rows = ["protein,3.5,13", "sugar,5,1.5"]
        rows.insert(place, f"{label},4,7")
        return saved("\n".join(["nutrient,milk,oats", *rows]).replace(",", delimiter))

    expected = [*TWO[:place], [4, 7], *TWO[place:]]
    with pytest.raises(ValueError, match=f"line {place + 2}, .* could be a row"):
        read_matrix(table(label))
    assert read_matrix(table(f'"{label}"')).tolist() == expected
    assert read_matrix(table(f"//{label}")).tolist() == TWO


@pytest.mark.parametrize(
    "content",
    [
        "protein,3.5,13\n% fat,4,7\nsugar,5,1.5\n",
        "protein 3.5 13\n%fat 4 7 # per cup\nsugar 5 1.5\n",
        "id,x,y\n#1,3.5,13\n#2,4,7\n#3,5,1.5\n",
        ",x,y\nprotein,3.5,13\n% fat,4,7\n% sugar,5,1.5\n",
        "sep=;\n# a note\nfood;x;y\nprotein;3,5;13\n% fat;4,0;7\nsugar;5;1,5\n",
        ",x,y\n0,3.5,13\n#1,4,7\n2,5,1.5\n",
        "% fat,4,7\nprotein,3.5,13\nsugar,5,1.5\n",
        "protein 3.5 13\n% fat 4 7\nsugar 5 1.5\n",
        "protein,3.5,13\n% fat,4,seven\nsugar,5,1.5\n",
        "protein,3.5,13\n% fat,4,\nsugar,5,1.5\n",
        "food,need\nprotein,20\n% fat,40\n",
        pytest.param("food,x,y\n" + "oats,1.5,2\n" * 3000 + "% fat,4,7\n", id="far down"),
    ],
)
def test_other_labelled_tables(saved, content):
    with pytest.raises(ValueError, match=r"could be a row|no numbers, outside comments"):
        read_matrix(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        "3.5,13\n#4,7\n5,1.5\n",
        "3.5 13\n5 1.5\n% 4 7\n",
        "x,y\n# 4,7\n3.5,13\n5,1.5\n",
        "# 2 2\n3.5 13\n# block 2\n5 1.5\n",
        '3.5,13\n# a 5" disk, cut\n#,\n// 4,7\n5,1.5\n',
        "# version,1,2\nfood,x,y\nprotein,3.5,13\n# sweet things,,\nsugar,5,1.5\n",
        "# food,x,y\nprotein,3.5,13\nsugar,5,1.5\n# Total,8.5,14.5\n",
    ],
)
def test_a_true_comment_is_skipped(saved, content):
    assert read_matrix(saved(content)).tolist() == TWO


def test_a_hash_inside_a_label_starts_no_remark(saved):
    path = saved("order # 1,3.5,13\nother,4,7 # late, by 2\norder # 3,5,1.5\n")
    assert read_matrix(path).tolist() == THREE


def test_an_entry_of_a_vector_can_be_commented_out(saved):
    assert read_vector(saved("20\n#40\n#41\n11.5\n")).tolist() == [20, 11.5]
