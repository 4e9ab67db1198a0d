"""The names by which the notebooks of 0.1.0 reach the runner."""

from collections.abc import Callable
from functools import partial

from ...measuring import clock, runner


def timed(action: Callable[[], object]) -> Callable[[], float]:
    """Return a function that performs the action and gives its duration."""
    return partial(clock.time_call, action)


def medians(contestants: dict[str, Callable[[], float]], repeats: int) -> dict[str, float]:
    """Return the median of the seconds that each contestant reports."""
    return runner.medians({}, repeats, contestants)
