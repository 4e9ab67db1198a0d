"""The chapter on a reader's own method: its examples as pasted, and its page when rerun."""

import re

import jupytext
import matplotlib.pyplot as plt
import pytest

from kaczmarz.locations import BOOK

pytestmark = pytest.mark.filterwarnings("error")
CELLS = jupytext.read(BOOK / "your-method.md").cells
SCRIPT = next(k for k, cell in enumerate(CELLS) if "## From a script" in cell.source)
EXAMPLES = [
    cell.source
    for cell in CELLS[SCRIPT:]
    if cell.cell_type == "code" and "remove-input" not in cell.metadata.get("tags", [])
]


@pytest.fixture(autouse=True)
def _close_figures():
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.mark.parametrize("number", range(4))
def test_an_example_runs_as_pasted_with_no_warning(number):
    assert len(EXAMPLES) == 4
    plt.close("all")
    exec(EXAMPLES[number], {})
    assert plt.gcf().axes[0].lines


@pytest.fixture
def rerun(shown, monkeypatch):
    """Return a function that runs the chapter up to its examples, and gives the text it shows."""
    monkeypatch.setattr("kaczmarz.study.rendering.page.threadpool_limits", lambda count: None)

    def run(**changed):
        names = {}
        for cell in CELLS[:SCRIPT]:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= {"sizes": ["60x8"], "matrices": [], "runs": 1, "draws": 5} | changed
        text = "\n".join(shown)
        assert not re.search(r"(?i)\b(nan|inf)\b|\(\)|<td></td>", text)
        assert text.count("**") % 2 == 0
        return text

    return run


def test_a_verdict_has_three_outcomes(rerun):
    text = rerun(method="gk", rivals=["rk", "cgls", "grk"], sizes=["60x8", "8x200"], draws=8)
    assert re.search(r"Over RK: [^;]* steps \(ahead on 2, behind on 0, cannot tell on 0", text)
    assert re.search(r"Over CGLS: [^;]* steps \(ahead on 0, behind on 2", text)


def test_the_chapters_own_runs_give_no_warning(rerun):
    text = rerun(sizes=["200x20", "20x200"], matrices=["ch8-8-b1"], runs=2)
    assert not re.search("Warning|given up|did not repeat|upper bounds", text)


def test_a_warning_about_the_method_is_on_the_page(rerun):
    def frozen(A, b, x, rng):
        while True:
            x += 1
            x = x / 2
            yield 0

    assert rerun(method=frozen, maxiter=200).count("method frozen stopped moving x") == 1


def test_equal_methods_cannot_be_told_apart(rerun):
    text = rerun(method="mwrk", rivals=["rgrk"])
    assert "**1.00** in steps (the runs cannot tell which is ahead)" in text


@pytest.mark.parametrize("draws", [0, 1, 2])
def test_a_few_draws_give_no_verdict(rerun, draws):
    text = rerun(rivals=["rk"], draws=draws, theta=0.0)
    assert text.count("cannot tell which is ahead") == 2 and "ahead on" not in text
    assert ("no fresh draws" in text) == (draws == 0)


@pytest.mark.parametrize("maxiter", [0, 3])
def test_a_capped_run_is_no_count(rerun, maxiter):
    text = rerun(maxiter=maxiter)
    assert text.count("no speed-up in steps can be given") == 3 and "given up" in text
    assert f"<td>{maxiter}.0</td>" not in text and "<td>capped</td>" in text


def test_a_tolerance_that_the_start_meets_gives_no_speed_up_and_no_price_of_a_step(rerun):
    text = rerun(tolerance=1.0)
    assert text.count("no speed-up in time can be given") == 3 and "costs as much" not in text
