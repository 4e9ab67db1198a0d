"""Time several contestants with equal care."""

from collections.abc import Callable
from time import perf_counter

import numpy as np


def timed(action: Callable[[], object]) -> Callable[[], float]:
    """Return a function that performs the action and gives its duration."""

    def run() -> float:
        start = perf_counter()
        action()
        return perf_counter() - start

    return run


def medians(contestants: dict[str, Callable[[], float]], repeats: int) -> dict[str, float]:
    """Return each contestant's median time.

    They take turns, in a new order each round: whoever follows a rival that has filled the caches
    with its own data is slowed, and that must not always be the same one.
    """
    names = list(contestants)
    times: dict[str, list[float]] = {name: [] for name in names}
    rng = np.random.default_rng(0)
    for _ in range(repeats + 1):
        for name in rng.permutation(names):
            times[name].append(contestants[name]())
    return {name: float(np.median(times[name][1:])) for name in names}  # the first is a warm-up
