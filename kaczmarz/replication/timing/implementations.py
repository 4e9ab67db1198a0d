"""The implementations that are timed. Five form a ladder, on which each rung changes one thing.

To transcribe an algorithm is to form every quantity that it names, once in a step. All the
implementations take the reference engine's rows, so they differ in cost alone.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...solver import reference
from ...solver.linalg import Matrix, Vector, abs_sq, row, row_norms_sq
from ...solver.reference import Step
from ...study.measuring import lean

#: The name of each implementation in the records, and on the page. The first five are the ladder.
VARIANTS = {
    "lean": "lean",
    "kept": "norms kept",
    "printed": "steps in full",
    "library": "library's draw",
    "literal": "literal",
    "recomputed": "norms recomputed",
    "typed": "slow norms",
    "compiled": "compiled",
    "stored": "lean, AA* stored",
}
#: The four on which the verdicts rest. The others are stages, which explain the differences.
MAIN = {variant: VARIANTS[variant] for variant in ("lean", "compiled", "literal", "typed")}
#: Those that are timed on the wide Gaussian matrices alone, where AA* is smaller than A.
WIDE_ONLY = ("stored",)


class Recomputed:
    """Stands in for the array of squared row norms, and computes each one whenever it is read."""

    def __init__(self, A: Matrix) -> None:
        self.A = A

    def __getitem__(self, rows: slice | Vector) -> Vector:
        if isinstance(rows, slice):
            return row_norms_sq(self.A)[rows]
        return np.array([abs_sq(row(self.A, i)[1]).sum() for i in rows])


class Typed(Recomputed):
    """The same, by the formula as one would first type it, which builds a matrix of squares."""

    def __init__(self, A: Matrix) -> None:
        self.A = A if isinstance(A, np.ndarray) else csr_array(A)  # so that ** squares the entries

    def __getitem__(self, rows: slice | Vector) -> Vector:
        if isinstance(rows, slice):
            return (abs(self.A) ** 2).sum(axis=1)[rows]
        return np.array([(abs(row(self.A, i)[1]) ** 2).sum() for i in rows])


def gk(A: Matrix, b: Vector, x: Vector, norms_sq: Any) -> Iterator[Step]:
    """Transcribe Algorithm 3."""
    while True:
        r = b - A @ x
        r_sq = abs_sq(r)
        R = (r_sq == r_sq.max()).nonzero()[0]  # step 1
        lengths_sq = norms_sq[R]
        j = (r_sq[R] / lengths_sq).argmax()  # step 2
        i = R[j]
        reference.project(A, x, i, r[i], lengths_sq[j])  # step 3
        yield Step(i, R, None)


def rgrk(
    A: Matrix, b: Vector, x: Vector, norms_sq: Any, theta: float, rng: Any, library: bool
) -> Iterator[Step]:
    """Transcribe Algorithm 2, or with θ = ½ Algorithm 1. The `library` draws with `rng.choice`."""
    frobenius_sq, i = norms_sq[:].sum(), 0
    while True:
        r = b - A @ x
        r_sq = abs_sq(r)
        lengths_sq = norms_sq[:]
        farthest = (r_sq / lengths_sq).max()
        threshold = theta * farthest + (1 - theta) * (r_sq.sum() / frobenius_sq)  # step 1: ε_k ‖r‖²
        # Step 2 divides by the norms where the paper multiplies, so that rounding cannot empty V.
        V = (r_sq / lengths_sq >= min(threshold, farthest)).nonzero()[0]
        r_tilde = np.zeros(len(r), r.dtype)  # step 3
        r_tilde[V] = r[V]
        if farthest:  # a zero residual gives no probabilities
            weights = abs_sq(r_tilde)
            p = weights / weights.sum()  # step 4
            i = rng.choice(len(p), p=p) if library else reference.sample(p.cumsum(), rng)
            reference.project(A, x, i, r[i], lengths_sq[i])  # step 5
        yield Step(i, V, None)


def steps(
    variant: str, method: str, theta: float, A: Matrix, b: Vector, x: Vector, rng: Any
) -> Iterator[int]:
    """Start GK, GRK or RGRK in any of the `VARIANTS` that is written in NumPy. It yields rows."""
    if variant in ("lean", "stored"):
        return lean.generator(method, theta, stored=variant == "stored")(A, b, x, rng)
    norms = {"literal": Recomputed, "recomputed": Recomputed, "typed": Typed}
    norms_sq = norms.get(variant, row_norms_sq)(A)
    if variant in ("kept", "recomputed", "typed"):
        walk = reference.steps(method, A, b, x, norms_sq, theta, rng)
    elif method == "gk":
        walk = gk(A, b, x, norms_sq)
    else:
        theta = 0.5 if method == "grk" else theta
        walk = rgrk(A, b, x, norms_sq, theta, rng, library=variant != "printed")
    return (step.row for step in walk)
