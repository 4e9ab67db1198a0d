"""A reader's own problems: a matrix, a pair (A, b), or a function that draws either."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ... import inputs
from ...linalg import norm
from ...system import prepare
from ..measuring.cases import Case, Problem, stream

#: The name behind the random numbers of all these problems, so that a label changes no count.
NAME = "own"


class Pair(Case):
    """A matrix with a b that is used as it is."""

    @cached_property
    def problem(self) -> Problem:
        """The system and A†b."""
        assert self.b is not None
        return _solved(self, self.b)

    def draw(self, seed: int, *labels: object) -> Problem:
        """Return the one problem that there is."""
        return self.problem


class Drawn(Case):
    """A function of a random generator, which returns a matrix or a pair."""

    function: Callable[[np.random.Generator], Any]
    #: The latest matrix. If the function returns it again, its SVD serves again.
    latest: Case | None = None

    def __init__(self, label: str, function: Callable[[np.random.Generator], Any]) -> None:
        super().__init__(NAME, (0, 0), NAME, label=label)
        self.function = function

    def draw(self, seed: int, *labels: object) -> Problem:
        """Call the function, with a random stream that belongs to this draw."""
        try:
            made = self.function(stream(seed, NAME, "function", *labels))
        except Exception as error:
            error.add_note(f"raised by the function that draws problem {self.label!r}")
            raise
        new = fixed(self.label, made)
        if self.latest is None or (self.latest.shape, self.latest.fingerprint) != (
            new.shape,
            new.fingerprint,
        ):
            self.latest = Case(NAME, new.shape, NAME, new.matrix, label=self.label)
        return self.latest.draw(seed, *labels) if new.b is None else _solved(self.latest, new.b)


def is_one(value: Any) -> bool:
    """Tell a matrix, a pair or a function from a list of problems."""
    if isinstance(value, tuple | list):
        match [_shape(part) for part in value]:
            case [(_, _), (_,) | (_, 1)]:
                return True
        return False
    return callable(value) or len(_shape(value)) == 2


def fixed(label: str, value: Any) -> Case:
    """Check a matrix or a pair as `solve` would, and name it in any error."""
    with _blaming(label):
        if isinstance(value, tuple | list) and value and len(_shape(value[0])) == 2:
            if len(value) != 2:
                raise ValueError(f"a problem is A or (A, b), but this one has {len(value)} parts")
            A = inputs.as_matrix(value[0])
            b = inputs.as_vector(value[1], "b", A.shape[0], A.shape)
        else:
            A, b = inputs.as_matrix(value), None
        kept = prepare(A, np.zeros(A.shape[0]) if b is None else b).rows
        if not len(kept):
            raise ValueError("A is zero, so there is nothing to study")
    if b is not None:  # no method sees a zero row, and its noise would only add rounding to A†b
        b = np.where(np.isin(np.arange(len(b)), kept), b, 0)
    return (Case if b is None else Pair)(NAME, A.shape, NAME, A, b, label)


def _solved(case: Case, b: Any) -> Problem:
    x_star = case.solution(b)
    if norm(case.matrix @ x_star) <= 1e-14 * norm(b):
        raise ValueError(
            f"problem {case.label!r}: A†b is zero, so RES has no meaning and x = 0 solves it"
        )
    return Problem(case.matrix, b, x_star)


def _shape(value: Any) -> tuple[int, ...]:
    """Return the shape of an array, or of nested lists by their first items, ragged or not."""
    if isinstance(value, tuple | list):
        return len(value), *(_shape(value[0]) if value else ())
    return getattr(value, "shape", ())


@contextmanager
def _blaming(label: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"problem {label!r}: {error}") from None
