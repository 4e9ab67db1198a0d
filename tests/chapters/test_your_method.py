"""The chapter on a reader's own method: its examples as pasted, and its page when rerun."""

import code
import re
import sys

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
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
def test_an_example_runs_as_pasted_at_the_prompt_with_no_warning(number, capsys, monkeypatch):
    assert len(EXAMPLES) == 4
    plt.close("all")
    drawn = []
    monkeypatch.setattr(plt, "show", lambda: drawn.extend(plt.gcf().axes[0].lines))
    ending = re.search(r"end it with `(.*?)`", "".join(cell.source for cell in CELLS))[1]
    console = code.InteractiveConsole()
    for line in [*EXAMPLES[number].splitlines(), ending]:
        console.push(line)
    assert not capsys.readouterr().err and drawn


@pytest.fixture
def rerun(shown, monkeypatch):
    """Return a function that runs the chapter up to its examples, and gives the text it shows."""
    monkeypatch.setattr("kaczmarz.study.rendering.page.threadpool_limits", lambda count: None)
    monkeypatch.setattr("IPython.display.display", lambda output: shown.append(output.data))

    def run(**changed):
        names = {}
        for cell in CELLS[:SCRIPT]:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= {"sizes": ["60x8"], "matrices": [], "runs": 1, "draws": 5} | changed
        text = "\n".join(shown)
        assert not re.search(r"(?i)\b(nan|inf)\b|\B\(\)|<td></td>", text)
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


def test_a_list_may_be_one_string(rerun):
    text = rerun(sizes="60x8,30x4", rivals="rk,fdbk", matrices="", draws=1)
    assert "30×4" in text and "RK takes the same rows" in text and "FDBK takes a block" in text


def test_a_fixed_budget_without_runs(rerun):
    text = rerun(rivals=["rk"], runs=0, draws=2, tolerance=0, maxiter=20)
    assert text.count("mean final RES") == 1 and "met the cap" not in text
    assert "none on a fixed budget" in text


def test_the_chapter_runs_a_readers_file_and_shows_its_traceback(rerun, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    typed = re.search(r"(?s)```python\n(.*?)```", CELLS[0].source)[1]
    (tmp_path / "faulty.py").write_text(typed.replace("yield i", "yield {}['key']"), "utf-8")
    only_theirs = r'stopped:\n +File ".*faulty.py", line 10.*\n.*\nKeyError.*\n.*step 1\non 60x8'
    with pytest.raises(RuntimeError, match=only_theirs):
        rerun(method="faulty.py:mine")

    (tmp_path / "beside.py").write_text(typed, "utf-8")
    (tmp_path / "my.py").write_text("from beside import mine as _mine\n", "utf-8")
    np.save("A.npy", np.random.default_rng(0).standard_normal((30, 4)))
    text = rerun(method="my.py:_mine", rivals="gk", matrices="A.npy", draws=2)
    assert "def mine(" in text and str(tmp_path) not in text
    runs = pd.read_csv("results/runs-your-method.csv")
    steps = runs.groupby("method")["iterations"].apply(list)
    assert steps["_mine"] == steps["gk"] and set(runs["problem"]) == {"60x8", "A.npy"}
    assert r"GK / \_mine" in (tmp_path / "results/tables/your-method-others.tex").read_text("utf-8")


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
    assert f"met the cap on the steps ({maxiter}) in 4 of its 4 runs" in text
    assert "Warning" not in text
    assert f"<td>{maxiter}.0</td>" not in text and "<td>capped</td>" in text


def test_a_tolerance_that_the_start_meets_gives_no_speed_up_and_no_price_of_a_step(rerun):
    text = rerun(tolerance=1.0)
    assert text.count("no speed-up in time can be given") == 3 and "costs as much" not in text
