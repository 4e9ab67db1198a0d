"""A last column of words holds remarks or row labels, or else the table is refused."""

import pytest

from kaczmarz.problems import read_matrix, read_system, read_vector

pytestmark = pytest.mark.filterwarnings("error")

A = [[1.5, 2], [4, -5.5], [0.5, 8]]
LABELS_LAST = "u,v,site\n1.5,2,farm\n4,-5.5,mill\n0.5,8,port\n"
#: More rows than those from which the form of a table is decided.
LONG = "".join(f"{k}.5,2.5,site{k}\n" for k in range(3000))


@pytest.mark.parametrize(
    "content",
    [
        LABELS_LAST,
        LABELS_LAST.replace(",", " "),
        LABELS_LAST.replace(",", ";").replace(".", ","),
        "u,v,Remarks\n1.5,2,checked\n4,-5.5,checked\n0.5,8,checked\n",
        'u,v,note\n1.5,2,\n4,-5.5,"wet, cold"\n0.5,8,\n',
        "site,u,v,COMMENTS\nfarm,1.5,2,ok\nmill,4,-5.5,\nport,0.5,8,ok\n",
    ],
)
def test_remarks_and_labels_are_skipped(saved, content):
    assert read_matrix(saved(content)).tolist() == A


def test_a_column_of_numbers_is_data_whatever_its_name(saved):
    assert read_matrix(saved("u,notes\n1.5,2\n4,-5.5\n0.5,8\n")).tolist() == A


def test_a_vector_with_its_labels_last(saved):
    assert read_vector(saved("load,site\n1,farm\n3,mill\n2,port\n")).tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u,v,treated\n1.5,2,yes\n4,5,no\n7,8,yes\n", "'treated' could hold data"),
        ("u,v,treated\n1.5,2,yes\n4,5,no\n", "'treated' could hold data"),
        ("u,v,w\n1.5,2,pending\n4,5,n/a\n7,8,lost\n", "'w' could hold data"),
        ("k,u,size\na,1.5,small\nb,4,large\nc,7,huge\n", "'size' could hold data"),
        ("u,v,far\n1.5,2,12 miles\n4,5,3 miles\n7,8,9 miles\n", "'far' could hold data"),
        ("u,v,cost\n1.5,2,USD 12\n4,5,USD 3\n7,8,USD 9\n", "'cost' could hold data"),
        ("1.5,2,farm\n4,5,mill\n7,8,port\n", "line 1, column 3: 'farm'"),
        ("u,v,site\n1.5,2,farm\n4,5,mill\n5.5,7,Total\n", "the row 'Total'"),
        ("u,v,notes\n1.5,2,\n4,5,\n5.5,7,Total\n", "the row 'Total'"),
        pytest.param(f"u,v,site\n{LONG}1,2,site0\n", "'site' could hold", id="late repeat"),
        pytest.param(f"u,v,notes\n{LONG}1,2,3\n", "'notes' could hold", id="late number"),
    ],
)
def test_other_text_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(saved(content))


def test_labels_in_the_last_column_are_compared(saved):
    matrix = saved(LABELS_LAST)
    _, b = read_system(matrix, saved("site,b\nfarm,1\nmill,3\nport,2\n", "b.csv"))
    assert b.tolist() == [1, 3, 2]
    with pytest.raises(ValueError, match="it has 'mill' where A has 'farm'"):
        read_system(matrix, saved("site,b\nmill,3\nfarm,1\nport,2\n", "b.csv"))


def test_remarks_are_not_compared(saved):
    matrix = saved("u,v,notes\n1.5,2,ok\n4,-5.5,redone\n0.5,8,\n")
    _, b = read_system(matrix, saved("b,notes\n1,redone\n3,ok\n2,\n", "b.csv"))
    assert b.tolist() == [1, 3, 2]
