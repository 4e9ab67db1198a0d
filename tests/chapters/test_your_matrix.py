"""The chapter on a reader's own matrix, rerun on files."""

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import io

from kaczmarz.chapters import your_matrix
from kaczmarz.locations import BOOK

pytestmark = pytest.mark.filterwarnings("error")
CELLS = [c for c in jupytext.read(BOOK / "your-matrix.md").cells if c.cell_type == "code"]
A = np.array([[2.0, 1], [1, 3], [1, -1]])


@pytest.fixture
def rerun(shown, monkeypatch):
    """Return a function that runs the chapter, and gives its x⋆ and the text that it shows."""
    monkeypatch.setattr("kaczmarz.study.rendering.page.threadpool_limits", lambda count: None)

    def run(**changed):
        exec(CELLS[0].source, names := {})
        names |= {"runs": 1, "draws": 2, "maxiter": 500} | changed
        for cell in CELLS[1:]:
            exec(cell.source, names)
        return names["case"].draw(0).x_star, "\n".join(shown)

    with plt.rc_context():
        yield run
    plt.close("all")


def test_a_files_own_b_is_used_unless_another_is_named(rerun):
    io.savemat("p.mat", {"A": A, "b": A @ [1, 2]})
    np.save("b.npy", A @ [3, 4])
    x_star, text = rerun(matrix="p.mat")
    assert x_star == pytest.approx([1, 2])
    assert "the b that p.mat holds" in text and "**hold**" in text and "inconsistent" not in text
    assert rerun(matrix="p.mat", rhs="b.npy")[0] == pytest.approx([3, 4])


def test_a_change_of_the_files_b_changes_its_identity(shown):
    identities = set()
    for b in [1, 2, 3], [1, 2, 4], [1, 2, 3]:
        io.savemat("p.mat", {"A": A, "b": b})
        identities.add(your_matrix.identify({"matrix": "p.mat", "rhs": ""}))
    assert len(identities) == 2


def test_a_large_entry_hides_neither_an_unknown_nor_the_inconsistency(rerun):
    io.savemat("p.mat", {"A": [[1e20, 0], [0, 1], [0, 1]], "b": [1e20, 1, 3]})
    x_star, text = rerun(matrix="p.mat")
    assert x_star == pytest.approx([1, 2])
    assert "is inconsistent" in text and "Not checked" in text and "**hold**" not in text


def test_labels_that_disagree_are_refused(rerun, tmp_path):
    (tmp_path / "A.csv").write_text("k,u,v\np,2,0\nq,0,4\n", "ascii")
    (tmp_path / "b.csv").write_text("k,b\nq,8\np,2\n", "ascii")
    with pytest.raises(ValueError, match="labels"):
        rerun(matrix="A.csv", rhs="b.csv")


def test_a_doubt_names_the_parameter_that_settles_it(rerun, tmp_path):
    (tmp_path / "A.csv").write_text("2019,2020\n1.5,2.5\n3.5,0.5\n", "ascii")
    with pytest.raises(ValueError, match="the parameter header = True"):
        rerun(matrix="A.csv")
    assert "2×2" in rerun(matrix="A.csv", header="true")[1]
    with pytest.raises(ValueError, match="unknown rhs_index 'maybe'"):
        rerun(matrix="A.csv", header=True, rhs_index="maybe")


def test_a_shape_takes_a_b_of_its_length(rerun):
    np.save("b.npy", [1.0, 2])
    assert len(rerun(matrix="2x5", rhs="b.npy")[0]) == 5
    with pytest.raises(ValueError, match="has 2 entries, but 3x5 has 3 rows"):
        rerun(matrix="3x5", rhs="b.npy")
