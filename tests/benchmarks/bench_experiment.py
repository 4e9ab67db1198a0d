"""What `experiment` charges a method for cheap steps, and how long it takes, beside a plain loop.

A test of the error reads all of x, while a step on a sparse row touches a few entries, so `every`
matters to the whole call. The choice of measure should make little difference to the charge.
"""

from collections import deque
from functools import partial
from itertools import islice

import numpy as np
from threadpoolctl import threadpool_limits

from kaczmarz.problems.gaussian import sparse_gaussian
from kaczmarz.study import Problem, experiment
from kaczmarz.study.comparison import named
from kaczmarz.study.measuring.clock import timed
from kaczmarz.study.measuring.runner import medians

ROWS = 400_000
run = partial(experiment, runs=1, draws=0, progress=False, tolerance=0)


def planted(A):
    x_star = np.random.default_rng(1).standard_normal(A.shape[1])
    return Problem(A, A @ x_star, x_star)


def plain_loop(method, problem, steps, skipped=0):
    """Return the seconds of so many steps with no test, after some that are not timed."""
    x = np.zeros(problem.A.shape[1])
    walk = named.generator(method, theta=1)(problem.A, problem.b, x, np.random.default_rng(0))
    deque(islice(walk, skipped), maxlen=0)
    return timed(lambda: deque(islice(walk, steps), maxlen=0))[1]


def charged_steps(method, problem, steps, measure):
    """Return the seconds that are reported for the steps after the first, which sets up."""
    done = run({method: method}, problem, maxiter=1 + steps, measure=measure)
    seconds = done.traces.set_index("step")["seconds"]
    return seconds[1 + steps] - seconds[1]


def main():
    rng = np.random.default_rng(0)
    problem = planted(sparse_gaussian(ROWS, ROWS // 4, 5, rng))
    own = {"RK": named.generator("rk", theta=1)}  # a function is treated as a reader's method
    run(own, problem, maxiter=10)
    for steps, every in (ROWS // 20, 1), (ROWS // 20, ROWS), (ROWS, ROWS):
        plain = plain_loop("rk", problem, steps)
        done, whole = timed(partial(run, own, problem, maxiter=steps, every=every))
        print(
            f"sparse RK, {steps:,} steps, every={every:,}: plain loop {plain:.3f} s, "
            f"charge / plain = {done.runs['seconds'].item() / plain:.2f}, "
            f"whole call / plain = {whole / plain:.1f}"
        )

    problem = planted(rng.standard_normal((5000, 500)))
    for method, steps in {"rk": 2000, "gk": 200, "fdbk": 50}.items():
        timers = {
            "plain loop": partial(plain_loop, method, problem, steps, skipped=1),
            "with the error": partial(charged_steps, method, problem, steps, "error"),
            "with the residual": partial(charged_steps, method, problem, steps, "residual"),
        }
        seconds = medians({}, 5, timers)
        costs = ", ".join(f"{name} {1e6 * time / steps:,.1f}" for name, time in seconds.items())
        print(f"dense {method}, microseconds for a step: {costs}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
