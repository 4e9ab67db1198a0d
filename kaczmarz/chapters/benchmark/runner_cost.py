"""What `experiment` charges for cheap steps, and how long it takes, beside a plain loop."""

from collections import deque
from functools import partial
from itertools import islice
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...problems.gaussian import gaussian, sparse_gaussian
from ...solver.custom import Function
from ...study.comparison import experiment, named
from ...study.measuring import clock, lean
from ...study.measuring.cases import stream
from ...study.measuring.problem import Problem
from ...study.measuring.progress import counted
from ...study.measuring.runner import medians
from ...study.measuring.stopping import LABELS
from ...study.rendering import style

#: The rows of the matrix, which has a quarter as many columns and five entries in each row.
ROWS = 400_000
#: A short run is this part of a sweep.
SHORT = 20
#: The rows of the dense matrix on which the measures are compared. It has a tenth as many columns.
DENSE_ROWS = 5000
#: The steps that each method takes there, and the most turns in which they are timed.
STEPS = {"rk": 2000, "gk": 200, "fdbk": 50}
TURNS = 5


def measure(seed: int, repeats: int, largest: int) -> pd.DataFrame:
    """Time one run of RK on a sparse matrix of at most `largest` rows, in three settings.

    These are a short run with `every=1`, and a short run and a whole sweep with `every` set to a
    sweep. `plain` is the seconds of a loop over the same generator with no test, `charged` those
    that `experiment` reports, and `whole` those that its call takes.
    """
    m = min(ROWS, largest)
    rng = stream(seed, "runner cost", m)
    A = sparse_gaussian(m, max(1, m // 4), 5, rng)
    x_star = rng.standard_normal(A.shape[1])
    problem = Problem(A, A @ x_star, x_star)
    short = max(1, m // SHORT)
    # The first and the last call take seconds, so each of them is timed only once.
    settings = {(short, 1): 1, (short, m): repeats, (m, m): 1}
    records = []
    for steps, every in counted(list(settings)):
        labels = {"problem": "{}x{}".format(*A.shape), "steps": steps, "every": every}
        records.append(labels | _seconds(problem, steps, every, settings[steps, every]))
    return pd.DataFrame(records)


def by_measure(seed: int, repeats: int, largest: int) -> pd.DataFrame:
    """Time the steps of three methods on a dense matrix of at most `largest` rows, with `every=1`.

    `error` and `residual` are the seconds that `experiment` reports with each measure, and `plain`
    those of a loop with no test. All leave out the first step, which holds the set-up.
    """
    m = min(DENSE_ROWS, largest)
    problem = Problem(*gaussian(m, max(1, m // 10), stream(seed, "measures", m)))
    records = []
    for method in counted(list(STEPS)):
        steps = max(1, STEPS[method] * m // DENSE_ROWS)
        timers = {name: partial(_charged_steps, method, problem, steps, name) for name in LABELS}
        timers["plain"] = partial(_plain_steps, method, problem, steps)
        with threadpool_limits(1):
            seconds = medians({}, min(repeats, TURNS), timers)
        labels = {"problem": "{}x{}".format(*problem.A.shape), "steps": steps, "every": 1}
        records.append(labels | {"method": method} | seconds)
    return pd.DataFrame(records)


def table(records: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the charge and the whole call, each over the plain loop's time."""
    records = records.dropna(subset="whole")
    columns = {
        "steps": records["steps"].map("{:,}".format),
        "every": records["every"].map("{:,}".format),
        "plain loop, s": records["plain"].map("{:.3f}".format),
        "charge / plain": (records["charged"] / records["plain"]).map("{:.2f}".format),
        "whole call / plain": (records["whole"] / records["plain"]).map("{:.1f}".format),
    }
    return pd.DataFrame(columns).set_index(records["problem"].map(style.title))


def measures_table(records: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the time of a step with either measure, from the records of `by_measure`."""
    records = records.dropna(subset="method")
    names = {"plain": "plain loop, µs", "error": "with the error, µs"}
    names["residual"] = "with the residual, µs"
    cells = 1e6 * records[list(names)].div(records["steps"], axis=0).rename(columns=names)
    cells = cells.map("{:,.1f}".format)
    cells["residual / error"] = (records["residual"] / records["error"]).map("{:.2f}".format)
    return cells.set_index(
        [records["problem"].map(style.title), records["method"].map(named.NAMES)]
    )


def _charged_steps(method: str, problem: Problem, steps: int, measure: str) -> float:
    limits: dict[str, Any] = {"maxiter": 1 + steps, "measure": measure, "tolerance": 0}
    done = experiment({method: method}, problem, runs=1, draws=0, progress=False, **limits)
    seconds = done.traces.set_index("step")["seconds"]
    return seconds[1 + steps] - seconds[1]


def _plain_steps(method: str, problem: Problem, steps: int) -> float:
    x = np.zeros(problem.A.shape[1])
    walk = named.generator(method, theta=1)(problem.A, problem.b, x, stream(0))
    next(walk)
    return clock.time_call(lambda: deque(islice(walk, steps), maxlen=0))


def _seconds(problem: Problem, steps: int, every: int, repeats: int) -> dict[str, float]:
    rk = lean.generator("rk", theta=1)  # as a function, it is treated as a reader's method
    charges = []

    def whole() -> None:
        limits: dict[str, Any] = {"maxiter": steps, "every": every, "tolerance": 0}
        done = experiment({"RK": rk}, problem, runs=1, draws=0, progress=False, **limits)
        charges.append(done.runs["seconds"].item())

    with threadpool_limits(1):
        plain = partial(_plain_loop, rk, problem, steps)
        seconds = medians({"plain": plain, "whole": whole}, repeats)
    return seconds | {"charged": median(charges[1:])}  # the first call warms up


def _plain_loop(method: Function, problem: Problem, steps: int) -> None:
    x = np.zeros(problem.A.shape[1])
    deque(islice(method(problem.A, problem.b, x, stream(0)), steps), maxlen=0)
