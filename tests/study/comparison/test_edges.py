"""Experiments that would give a false figure in silence, and ordinary ones that must stay quiet."""

import code
import itertools
import re
import subprocess
import sys
import threading
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from kaczmarz import solve
from kaczmarz.chapters import your_method
from kaczmarz.locations import PACKAGE
from kaczmarz.study import Problem, experiment
from kaczmarz.study.comparison import loading, named
from kaczmarz.study.storage import records

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
A, X = RNG.standard_normal((60, 10)), RNG.random(10)
FEW = {"runs": 1, "draws": 3, "progress": False}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def uniform(A, b, x, rng, omega=1.0):
    while True:
        i = rng.integers(len(b))
        x += omega * (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        yield i


def exact_at(step, A, b, x, rng):
    yield from [0] * (step - 1)
    x[:] = np.linalg.lstsq(A, b)[0]
    yield from itertools.repeat(0)


def test_tests_that_miss_both_methods_give_no_speed_up(tmp_path):
    methods = {"CGLS": "cgls", "RK": "rk"}
    with pytest.warns(UserWarning, match="^CGLS on ch8-8-b1: tests 1,568 .*RK on .*Set every"):
        done = experiment(methods, "ch8-8-b1", every=1568, folder=tmp_path, **FEW)
    column = done.layout(done.problems).iloc[:, 0]
    assert column["IT", "CGLS"] == "≤ 1568.0" and column["CPU", "CGLS"].startswith("≤ ")
    assert column["IT", "CGLS / RK"] == column["CPU", "CGLS / RK"] == "tests too far apart"
    assert done.interval_table("seconds")["over CGLS"].item() == "tests too far apart"
    for figure in done.plot(), done.plot("seconds"), done.profile():
        assert "only upper bounds" in " ".join(figure.get_supxlabel().split())
    for name in "runs", "means":
        assert not records.read(tmp_path / f"{name}.csv")["resolved"].any()
    saved = records.read(tmp_path / "speedups.csv")
    assert set(saved["bound"]) == {"unknown"} and saved["speedup"].isna().all()
    assert r"$\le$ 1568.0" in (tmp_path / "table-all-draws.tex").read_text("ascii")


@pytest.mark.parametrize(
    ("order", "bound", "cell", "interval", "true"),
    [
        (("slow", "fast"), "lower", "≥ 20.000", "≥ 20.00 (20.00–∞)", 500),
        (("fast", "slow"), "upper", "≤ 0.050", "≤ 0.050 (0–0.050)", 1 / 500),
    ],
)
def test_a_speed_up_is_bounded_on_the_right_side(order, bound, cell, interval, true):
    steps = {"fast": 2, "slow": 1000}
    methods = {label: partial(exact_at, steps[label]) for label in order}
    with pytest.warns(UserWarning, match="^fast on 20×3: [^:]*$"):
        done = experiment(methods, "20x3", every=50, **FEW)
    speedup = done.speedups.iloc[0]
    assert speedup["bound"] == bound and speedup["low"] < true < speedup["high"]
    column = done.layout(["20x3"]).iloc[:, 0]
    assert (column["IT", "fast"], column["IT", "slow"]) == ("≤ 50.0", "1000.0")
    assert column["IT", " / ".join(order)] == cell
    assert column["CPU", " / ".join(order)][0] == cell[0]
    assert done.interval_table("iterations").iloc[0, 0] == interval
    verdict = your_method.verdicts(done).iloc[0]
    assert np.isnan(verdict["speedup"]) and verdict["left_out"] == 1


def test_a_run_is_resolved_to_a_tenth():
    methods = {str(step): partial(exact_at, step) for step in (75, 85)} | {"capped": "rk"}
    with pytest.warns(UserWarning, match="^75 on"):
        done = experiment(methods, "20x18", every=10, maxiter=100, give_up=False, **FEW)
    assert list(done.means["it"]) == [80, 90, 100]
    assert list(done.means["resolved"]) == [False, True, True]


def clipped(A, b, x, rng, after=0):
    for step in itertools.count(1):
        i = rng.integers(len(b))
        x += (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        if step > after:
            x = np.maximum(x, 0)
        yield i


@pytest.mark.parametrize("method", [clipped, partial(clipped, after=40)])
@pytest.mark.parametrize("every", [1, 50])
def test_an_x_that_is_left_behind_gets_a_warning(method, every):
    with pytest.warns(UserWarning, match=r"method m stopped moving x.*x\[:\] ="):
        experiment({"m": method}, (A, A @ X), tolerance=0, maxiter=200, every=every, **FEW)


def test_solve_gives_that_warning_too():
    with pytest.warns(UserWarning, match="method clipped stopped moving x"):
        assert not solve(A, A @ X, clipped, maxiter=100).converged


@pytest.mark.parametrize("diverging", [{}, {"wild": partial(uniform, omega=2.6)}])
def test_a_high_plateau_is_in_view_and_a_diverging_curve_is_not(diverging):
    b = A @ X
    b[:6] += 1000
    methods = {"RK": "rk", "GK": "gk"} | diverging
    done = experiment(methods, Problem(A, b, X), maxiter=400, give_up=False, **FEW)
    assert list(done.means["status"]) == ["capped"] * 2 + ["diverged"] * len(diverging)
    plateau = done.histories.query("method != 'wild'")["high"].max()
    assert 1e4 < plateau < done.plot().axes[0].get_ylim()[1] < 10 * plateau


class Watched:
    """A method that shows its residual. It starts afresh at each call."""

    residual = 1.0

    def __call__(self, A, b, x, rng):
        for i in uniform(A, b, x, rng):
            self.residual = np.linalg.norm(b - A @ x)
            yield i


@pytest.mark.parametrize(("runs", "draws", "every"), [(10, 0, 1), (0, 3, 1), (1, 0, 5)])
def test_a_measure_that_reads_a_methods_state_is_refused(runs, draws, every):
    method, options = Watched(), {"runs": runs, "draws": draws, "every": every}
    for method.residual in 1.0, 0.0:  # the second is as a converged run would leave it
        with pytest.raises(ValueError, match=r"two values for the same x.*inner state"):
            experiment({"m": method}, "60x10", measure=lambda x, p: method.residual, **options)


def test_a_random_measure_is_refused():
    with pytest.raises(ValueError, match="two values for the same x"):
        experiment({"GK": "gk"}, "60x10", measure=lambda x, p: p.res(x) * RNG.random(), **FEW)


def through_a_view(A, b, x, rng):
    x = x[:]
    yield from itertools.islice(uniform(A, b, x, rng), 30)
    yield from itertools.repeat(0)


def in_epochs(A, b, x, rng):
    def epoch(x):
        yield from itertools.islice(uniform(A, b, x, rng), 40)
        return x

    while True:
        x[:] = yield from epoch(x.copy())


def through_a_list(A, b, x, rng):
    kept, x = [x], x.copy()
    while True:
        i = rng.integers(len(b))
        x = x + (b[i] - A[i] @ x) / (A[i] @ A[i]) * A[i]
        kept[0][:] = x / 2
        yield i


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"measure": "residual"},
        {"measure": lambda x, p: abs(x - p.x_star).max(), "tolerance": 1e-3},
        {"tolerance": 0, "maxiter": 55, "every": 4},
        {"tolerance": 1},
    ],
)
def test_an_ordinary_experiment_gives_no_warning(options):
    locked = Watched()
    locked.lock = threading.Lock()  # so it cannot be copied
    methods = {name: name for name in named.NAMES}
    methods |= {"object": Watched(), "locked": locked, "partial": partial(uniform, omega=1.2)}
    methods |= {"view": through_a_view, "list": through_a_list, "epochs": in_epochs}
    options = {"maxiter": 120, "give_up": False} | options
    if options.get("tolerance") == 0:  # it may reach 0, and a warning rightly says so
        del methods["cgls"]
    means = experiment(methods, ["60x10", "10x60"], runs=1, draws=1, **options).means
    assert pd.concat([means["resolved"], means["timed_alone"]]).all()


def test_the_examples_of_experiment_run_at_the_prompt(capsys):
    console = code.InteractiveConsole()
    for line in re.findall(r"(?m)^ *(?:>>>|\.\.\.) ?(.*)", experiment.__doc__):
        console.push(line)
    printed = capsys.readouterr()
    assert not printed.err and "no row" in printed.out and "((21,), (8, 5))" in printed.out


def test_a_readers_numba_cache_still_serves_the_reader(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(PACKAGE.parent))
    source = "import numba\n@numba.njit(cache=True)\ndef twice(t): return 2 * t\n"
    (tmp_path / "my.py").write_text(source, "ascii")
    ours = "from kaczmarz.study.comparison import loading as l; l.load(*l.split('my.py:twice'))(1)"
    theirs = "import my; assert my.twice(1) == 2 and my.twice.stats.cache_hits"
    for program in ours, theirs:
        subprocess.run([sys.executable, "-c", program], check=True, cwd=tmp_path)


def test_a_readers_file_displaces_no_module_and_leaves_no_broken_one(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (file := tmp_path / "numpy.py").write_text("import numpy\nmine = numpy.ones", "ascii")
    assert loading.load(file, "mine") is np.ones and sys.modules["numpy"] is np
    (file := tmp_path / "half_written.py").write_text("1 / 0", "ascii")
    with pytest.raises(ValueError, match="ZeroDivisionError"):
        loading.load(file, "mine")
    assert "half_written" not in sys.modules
