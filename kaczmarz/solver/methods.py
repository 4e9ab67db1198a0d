"""What a method is. Both engines, the command line and the figures read this one table."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .linalg import Vector


class Rule(IntEnum):
    """How the row of a step is found."""

    #: The largest residual of all, as in Algorithm 3.
    LARGEST = 0
    #: A draw from the rows above a threshold, as in Algorithm 2.
    RELAXED = 1
    #: The largest residual of a few rows, drawn afresh for each step.
    SAMPLED = 2
    #: The next row of an order that does not depend on x.
    ORDERED = 3
    #: However the reader's generator does it.
    OWN = 4


#: ``order(norms_sq, rng, count)`` yields rows for ever, about `count` at a time. They must be
#: the same rows whatever the count.
Order = Callable[[Vector, Any, int], Iterator[Vector]]


def in_turn(norms_sq: Vector, rng: None, count: int) -> Iterator[Vector]:
    """Take the rows as they stand."""
    m = len(norms_sq)
    sweeps = np.arange(m)[None].repeat(math.ceil(count / m), axis=0).ravel()
    while True:
        yield sweeps


def reshuffled(norms_sq: Vector, rng: "np.random.Generator", count: int) -> Iterator[Vector]:
    """Take each sweep in a new random order. Short sweeps are drawn several at a time."""
    sweeps = next(in_turn(norms_sq, None, 256)).reshape(-1, len(norms_sq))
    while True:
        yield rng.permuted(sweeps, axis=1).ravel()


def by_length(norms_sq: Vector, rng: "np.random.Generator", count: int) -> Iterator[Vector]:
    """Draw row i with probability ∝ ‖A_i‖², as Strohmer and Vershynin do."""
    cumulative = norms_sq.cumsum()
    while True:
        yield cumulative[:-1].searchsorted(rng.random(count) * cumulative[-1], "right")


class Method(NamedTuple):
    """A rule and its settings."""

    #: Its name in tables and figures.
    label: str
    rule: Rule
    #: Whether it uses random numbers. With `Rule.LARGEST`, they break ties.
    draws: bool = True
    #: The θ of Algorithm 2, and 1 where it has no meaning.
    theta: float = 1.0
    #: How many rows a step looks at, unless it looks at all.
    sample: int = 1
    #: Which of those two `solve` lets the caller set.
    option: str | None = None
    #: An `Order`, or the reader's generator function.
    function: Any = None

    @property
    def greedy(self) -> bool:
        """Whether each step knows the whole residual."""
        return self.rule <= Rule.RELAXED


TABLE = {
    "gk": Method("GK", Rule.LARGEST, draws=False),
    "grk": Method("GRK", Rule.RELAXED, theta=0.5),
    "rgrk": Method("RGRK", Rule.RELAXED, option="theta"),
    "gk-random": Method("randomized GK", Rule.LARGEST),
    "rk": Method("RK", Rule.ORDERED, function=by_length),
    "cyclic": Method("cyclic", Rule.ORDERED, draws=False, function=in_turn),
    "skm": Method("SKM", Rule.SAMPLED, sample=3, option="sample"),
    "shuffled": Method("shuffled", Rule.ORDERED, function=reshuffled),
}
#: The farthest hyperplane, without a draw among ties. That is GK's choice among unit rows.
FARTHEST = Method("", Rule.RELAXED, draws=False)
#: The methods of `lstsq`: the same rules, applied to the columns.
LEAST_SQUARES = {
    "ggs": TABLE["gk"]._replace(label="GGS"),
    "grcd": TABLE["grk"]._replace(label="GRCD"),
}
