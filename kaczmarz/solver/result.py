"""What `solve` and `lstsq` return."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np


class Status(StrEnum):
    """Why a run ended. Each member equals its lower-case name as a string."""

    #: The stopping test holds for the returned x, recomputed from A and b.
    CONVERGED = "converged"
    #: The cap on the number of steps came first.
    MAXITER = "maxiter"
    #: On the zero rows of A alone, b exceeds the tolerance. The other rows were iterated on.
    INCONSISTENT = "inconsistent"
    #: A callback raised `Stop`.
    STOPPED = "stopped"


class Stop(Exception):
    """Raise this from a callback to end the run, and still get its `Result`."""


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The history of a run of K steps."""

    #: The K chosen rows, 0-based, in A's own numbering; −1 where a reader's method yielded
    #: None. For `lstsq` they are columns.
    rows: np.ndarray
    #: The K sizes of the set (R_k, U_k or V_k) each row was taken from; 1 if there is no set.
    set_sizes: np.ndarray
    #: The K + 1 norms of ``b - A x_k``.
    residual_norms: np.ndarray
    #: The K + 1 norms of ``x_k - x_star`` (not squared), or None without `x_star`.
    errors: np.ndarray | None

    def __repr__(self) -> str:
        return f"<Trace of {len(self.rows)} steps>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of `solve` or `lstsq`."""

    #: The last iterate, of shape ``(n,)``.
    x: np.ndarray
    #: The number of steps taken.
    iterations: int
    #: Why the run ended.
    status: Status
    #: The 2-norm of ``b - A x``, recomputed from the returned x.
    residual_norm: float
    #: The history, if it was asked for.
    trace: Trace | None = None

    @property
    def converged(self) -> bool:
        """Whether the stopping test holds."""
        return self.status is Status.CONVERGED

    def __repr__(self) -> str:
        x = np.array2string(self.x, precision=4, threshold=6, edgeitems=2, separator=", ")
        return (
            f"Result(status='{self.status}', iterations={self.iterations}, "
            f"residual_norm={self.residual_norm:.3g}, x={x})"
        )
