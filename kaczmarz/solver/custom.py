"""A reader's own method: start it on data that it cannot spoil, and check each of its steps."""

import inspect
import itertools
import math
import operator
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from . import inputs
from .linalg import Matrix, Vector, compressed, frozen, is_sparse, magnitude

Function = Callable[[Matrix, Vector, Vector, "np.random.Generator"], Iterator[Any]]

#: Until this many steps, and one for each row, nothing is concluded from an x that stands still.
SLOW_START = 20
#: So many steps without a move are enough if the method is also seen to move another x.
_STILL = 10
_INTEGERS = (int, np.integer)


class Diverged(ValueError):
    """A method has made x non-finite."""


class Walk:
    """A run of ``function(A, b, x, rng)``.

    Each step is `advance`, which is the reader's work, and then `check`, which is ours. A clock
    should cover only the first.

    The function gets read-only copies of A and b, because the wrappers of LAPACK and BLAS write to
    an array whatever its flag says. Only a `trusted` function, one of ours, gets views.
    """

    def __init__(
        self,
        function: Function,
        A: Matrix,
        b: Vector,
        x: Vector,
        rng: "np.random.Generator",
        trusted: bool = False,
    ) -> None:
        self.name = f"method {getattr(function, '__name__', function)!s}"
        self.function, self.x, self.start = function, x, x.copy()
        self.originals = None if trusted else (A, b)
        self.A = read_only(A if trusted else A.copy())
        self.b = read_only(b if trusted else b.copy())
        self.parts = self._parts()
        self.steps = 0
        #: The size of x, and the last check at which that had changed.
        self.size, self.moved_at = magnitude(x), 0
        #: How many rows the checked steps have yielded, and whether any had a block or None.
        self.rows_used = 0
        self.took_block = False
        self.took_rowless_step = False
        self.unchecked: list[Any] = []
        try:
            inspect.signature(function).bind(A, b, x, rng)
        except TypeError as error:
            raise TypeError(f"{self.name} must take (A, b, x, rng): {error}") from None
        except ValueError:  # it has no signature to look at
            pass
        # A loop that has forgotten its `yield` would never return, so x is locked for now.
        x.flags.writeable = False
        try:
            walk = function(self.A, self.b, x, rng)
        except ValueError as error:
            if not _is_about_writing(error):
                raise
            walk = None
        finally:
            x.flags.writeable = True
        if not isinstance(walk, Generator):
            raise TypeError(
                f"{self.name} is not a generator function, so it cannot take step 1: "
                "it must move x in place, and `yield` the row after each step"
            )
        self.walk = walk
        #: What the generator itself calls x.
        self.names_of_x = [name for name, value in self._locals().items() if value is x]

    def advance(self) -> Any:
        """Let the reader's method take a step, and return what it yields."""
        self.steps += 1
        try:
            return next(self.walk)
        except StopIteration:
            raise ValueError(
                f"{self.name} ended at step {self.steps}, before the stopping test held: "
                "it must yield for as long as it is asked to (`while True`)"
            ) from None
        except Exception as error:
            if isinstance(error, ValueError) and _is_about_writing(error):
                raise self._spoiled() from error
            form = ", where A is a sparse CSR array" if is_sparse(self.A) else ""
            error.add_note(f"raised by {self.name} at step {self.steps}{form}")
            raise

    def advance_by(self, count: int) -> Any:
        """Take so many steps, and return what the last yields. The next `check` covers them all."""
        self.unchecked = [self.advance() for _ in range(count)]
        return self.unchecked.pop()

    def skip(self, count: int) -> None:
        """Take so many steps as fast as a plain loop would. They are never checked."""
        self.steps += count
        next(itertools.islice(self.walk, count - 1, None))

    def check(self, yielded: Any) -> int:
        """Refuse an impossible step, and return its row, or −1 for None or a block of rows."""
        if any(map(operator.is_not, self._parts(), self.parts)):
            raise self._spoiled()
        first = self.steps - len(self.unchecked)
        for step, earlier in enumerate(self.unchecked, first):
            self.count_rows(earlier, step)
        self.unchecked.clear()
        row = self.count_rows(yielded, self.steps)
        if not math.isfinite(size := magnitude(self.x)):
            raise Diverged(f"{self.name} made x non-finite (NaN or inf) at step {self.steps}")
        if size != self.size:
            self.size, self.moved_at = size, self.steps
        if first <= 2 <= self.steps and is_sparse(self.A) and np.array_equal(self.x, self.start):
            self._refuse_sparse_steps()
        return row

    def close(self, strict: bool = False) -> None:
        """End the run, with a warning if it has overwritten its data or left x behind.

        If `strict`, it is an error to have gone nowhere by moving another array in place of x.
        """
        stood_still = self.steps > self.A.shape[0] and np.array_equal(self.x, self.start)
        moved_another = stood_still and self._has_rebound_x()
        left_behind = 0 < self.moved_at < self.steps - _STILL and self._has_rebound_x()
        self.walk.close()
        if self.originals and not all(map(identical, self.originals, (self.A, self.b))):
            inputs.warn(
                f"{self.name} overwrote the A or b that it was given, as an option such as "
                "`overwrite_a=True` does. Those were copies, and x is judged by the true system"
            )
        fact = f"{self.name} did not move x in {self.steps:,} steps"
        advice = "write `x += step` or `x[:] = ...`, since `x = ...` makes another array"
        if moved_another and strict:
            raise ValueError(f"{fact}: {advice}")
        if moved_another:
            inputs.warn(f"{fact}: {advice}")
        elif left_behind:
            inputs.warn(f"{self.name} stopped moving x, and went on with another array: {advice}")
        elif stood_still and self.steps > SLOW_START:
            inputs.warn(f"{fact}. It may only need more steps. If not, {advice}")

    def count_rows(self, yielded: Any, step: int) -> int:
        """Count the rows of one step, and return its row or −1."""
        m = len(self.b)
        if isinstance(yielded, _INTEGERS) and type(yielded) is not bool and 0 <= yielded < m:
            self.rows_used += 1
            return int(yielded)
        if yielded is None:
            self.took_rowless_step = True
        elif _is_block(yielded, m):
            self.rows_used += len(yielded)
            self.took_block = True
        else:
            raise ValueError(
                f"{self.name} yielded {yielded!r:.40} at step {step}, "
                f"but must yield a row from 0 to {m - 1}, an array of such rows, or None"
            )
        return -1

    def _locals(self) -> dict[str, Any]:
        walk = self.walk
        return dict(inspect.getgeneratorlocals(walk)) if inspect.isgenerator(walk) else {}

    def _has_rebound_x(self) -> bool:
        """Whether the generator has let go of x, and keeps another point under its name."""
        variables = self._locals()
        if any(value is self.x for value in variables.values()):
            return False
        points = [variables.get(name) for name in self.names_of_x]
        return any(
            isinstance(point, np.ndarray) and not np.array_equal(point.ravel(), self.x)
            for point in points
        )

    def _refuse_sparse_steps(self) -> None:
        """Take the first steps again, to see whether x stands still because they are sparse.

        Given a sparse step, `x += step` silently makes a new x. But a sound method may be slow to
        start, so standing still proves nothing by itself.
        """
        name = self.name

        class Watched(np.ndarray):
            def __iadd__(self, step: Any) -> Any:  # type: ignore[misc]
                return super().__iadd__(dense(step) if self is x else step)

            def __isub__(self, step: Any) -> Any:  # type: ignore[misc]
                return super().__isub__(dense(step) if self is x else step)

        def dense(step: Any) -> Any:
            if is_sparse(step):
                raise ValueError(
                    f"{name} cannot move x, because A is a sparse matrix: its row A[i] is sparse "
                    "too, and `x += step` does not work in place on a sparse step. "
                    "Use A[i].toarray() for the row, or pass A.toarray()"
                )
            return step

        x = self.start.copy().view(Watched)
        list(itertools.islice(self.function(self.A, self.b, x, np.random.default_rng(0)), 2))

    def _parts(self) -> tuple[Vector, ...]:
        """SciPy replaces these arrays, and does not write to them, when it inserts an entry."""
        return () if isinstance(self.A, np.ndarray) else compressed(self.A)

    def _spoiled(self) -> ValueError:
        return ValueError(
            f"{self.name} tried to write to A or b at step {self.steps}, "
            "but they are read-only: work on a copy"
        )


def _is_block(rows: Any, m: int) -> bool:
    if not isinstance(rows, (np.ndarray, list, tuple, range)):
        return False
    rows = np.asarray(rows)
    return rows.ndim == 1 and rows.dtype.kind in "iu" and bool(((rows >= 0) & (rows < m)).all())


def _is_about_writing(error: ValueError) -> bool:
    return "read-only" in str(error)


def identical(A: Matrix, B: Matrix) -> bool:
    """Whether two arrays, or two CSR matrices, store the same numbers in the same way."""
    if (A.shape, A.dtype, is_sparse(A)) != (B.shape, B.dtype, is_sparse(B)):
        return False
    if is_sparse(A):
        return all(map(np.array_equal, compressed(A), compressed(B)))
    return np.array_equal(A, B)


def read_only(A: Matrix) -> Matrix:
    """Return a view of an array or a CSR matrix, to which NumPy refuses to write."""
    if isinstance(A, np.ndarray):
        return frozen(A)
    from scipy.sparse import csr_array

    view = csr_array(A)
    view.indptr, view.indices, view.data = map(frozen, compressed(view))
    view.has_canonical_format = True
    return view
