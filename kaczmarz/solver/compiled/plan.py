"""Which stepper takes the greedy steps: the cheapest for as many as seem to be left.

Prices are in units of the time that a dense product A x spends on one entry. A wrong one costs
time, and changes no step. They are round estimates, and were checked as follows:

1. The unit is the time of A @ x over A.size, for a 1000 × 200 matrix and one BLAS thread.
2. `Plan.choose` is replaced, so that GK runs on one stepper alone.
3. The set-up is the time of the stepper's constructor. A step is the difference between the
   times of a long and a short run, over the difference in steps. Each time is the best of several.

On an AMD EPYC, where the unit was 0.17 ns, and real Gaussian matrices from 500 × 1000 to
3000 × 200 and 2000 × 50, every dense price was within a factor of two. Sparse set-ups took a third
to nine tenths of their price. Two kinds of step took far longer than theirs: a Gram step on 100
rows, nine times, and a step on a very sparse matrix, 24 times. Both were still far cheaper than any
other stepper's. The prices of complex data and of a recomputed row were not checked.
"""

import math
from typing import NamedTuple

import numpy as np

from ..engine import Task
from ..system import System
from .coarse import PANEL
from .gram import Direct, Gram, rows_kept, shared
from .greedy import Greedy, refresh_price
from .screened import Screened
from .sparse import UPDATE, Sparse

#: `Sparse`: copying one nonzero into the matrix by columns, with the rest of the set-up.
TRANSPOSE_NONZERO = 200

#: `Screened`: rounding one entry for the coarse copy.
ROUND_ENTRY = 3
#: How many entries of that copy a step reads in one unit of time.
COARSE_SPEED = 5
#: A step's work on each row, whose residual it encloses.
ENCLOSE_ROW = 4
#: A step's work on each unknown, which it rounds and moves.
MOVE_UNKNOWN = 15
#: Recomputing the residual of a row that passes the screen, beyond reading the row.
RECHECK_ROW = 200

#: `Gram`: how many multiplications a product of two matrices does in one unit of time.
BLAS_SPEED = 6
#: Storing one entry of the Gram matrix in fresh memory.
STORE_ENTRY = 12
#: A step's work on each residual, which it updates and scans.
UPDATE_ROW = 3
#: A step whose row of the Gram matrix was not kept costs this many products with A.
PRODUCTS_PER_MISS = 2

#: A run is expected to take at most this many times its steps so far, or else FIRST_HORIZON.
HORIZON = 16
FIRST_HORIZON = 128
#: The steps that `Screened` is at first expected to take between two refreshes.
FIRST_STINT = 32.0
#: That expectation is a moving average over about this many refreshes.
STINT_MEMORY = 8


class Price(NamedTuple):
    """What a stepper costs."""

    set_up: float
    step: float


def prices(system: System) -> dict[type[Greedy], Price]:
    """Return the price of each stepper that can do the job."""
    A = system.A
    m, n = A.shape
    refresh = refresh_price(A)
    offers: dict[type[Greedy], Price] = {Direct: Price(set_up=0, step=refresh)}
    if not isinstance(A, np.ndarray):
        # A step touches nnz / m columns, and each of those holds nnz / n entries.
        offers[Sparse] = Price(TRANSPOSE_NONZERO * A.nnz, UPDATE * A.nnz**2 / (m * n))
        return offers

    parts = A.dtype.itemsize // 8  # a complex number has two parts
    coarse_entries = math.ceil(m / PANEL) * PANEL * n * parts
    offers[Screened] = Price(
        set_up=ROUND_ENTRY * coarse_entries,
        step=(coarse_entries / COARSE_SPEED + ENCLOSE_ROW * m + MOVE_UNKNOWN * n) * parts,
    )
    if system.bounds is None:  # Gram has no x to clip
        kept = rows_kept(A)
        gram_entries = kept * (2 * m - kept)  # in the kept rows and in their mirror image
        if A.ctypes.data in shared:
            gram_entries = 0
        offers[Gram] = Price(
            set_up=gram_entries * (n * parts / BLAS_SPEED + STORE_ENTRY) * parts,
            step=UPDATE_ROW * m * parts + PRODUCTS_PER_MISS * refresh * (1 - kept / m),
        )
    return offers


class Plan:
    """Is asked at every refresh, and so learns how the run is going."""

    def __init__(self, system: System, task: Task) -> None:
        self.task = task
        self.prices = prices(system)
        self.rank = min(system.A.shape)
        self.present: type[Greedy] = Direct
        #: The step of the last refresh.
        self.k = 0
        #: The steps that `Screened` has lately taken between two refreshes.
        self.stint = FIRST_STINT

    def choose(self, k: int, distance: float, set_size: int) -> type[Greedy]:
        """Choose after k steps, given the tested norm and the size of a recent step's set."""
        ahead = self.steps_ahead(k, math.log(distance))
        totals = {}
        for kind, price in self.prices.items():
            totals[kind] = ahead * price.step
            if kind is not self.present:
                totals[kind] += price.set_up
        if self.present is Screened:
            self.stint += (k - self.k - self.stint) / STINT_MEMORY
        if Screened in totals:  # near rounding level it rules nothing out, and keeps coming back
            totals[Screened] += ahead / self.stint * self.prices[Direct].step
            totals[Screened] += ahead * set_size * (self.rank + RECHECK_ROW)
        self.k = k
        self.present = min(totals, key=totals.__getitem__)
        return self.present

    def steps_ahead(self, k: int, level: float) -> float:
        """Guess the steps that are left, given the logarithm of the tested norm.

        The pace is the steps in which that falls by 1. It is expected to hold, and at first to be
        that of GK on a Gaussian matrix. The guess stays within a multiple of k, so a run must go
        some way to earn a dear set-up.
        """
        if k == 0:
            self.start = level
            pace = self.rank / 4
        else:
            pace = k / max(self.start - level, 1e-9)
        left = level - math.log(self.task.goal) if self.task.goal > 0 else math.inf
        if left <= 0:  # only the second test is still to be met
            left = math.inf
        return min(pace * left, max(FIRST_HORIZON, HORIZON * k), self.task.maxiter - k)
