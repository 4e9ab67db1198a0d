"""What we noticed beside the paper's claims. The paper asserts none of it, so none is judged."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import solve, theory
from ...replication.claim import Claim
from ...replication.findings import scaling as scaled
from ...replication.row_choice import printed_set
from .experiments import clock_ticks


def observations(scaling: pd.DataFrame, benchmark: pd.DataFrame, seed: int) -> Iterator[Claim]:
    """Yield each observation in the form of a claim, with its topic and what we find."""
    if "kind" in scaling:  # and not the one shape of scaling.csv, which earlier releases pass
        evidence = scaled.summary(scaled.named(scaling))
        yield Claim(
            "Algorithm 3", "Rows of different lengths", evidence, "scaling.html#row-scaling"
        )
    with np.errstate(invalid="ignore"):
        left = len(printed_set(np.array([1.0, 0.0]), np.array([1.0, 0.0]), 0.5))
    solved = solve([[1, 0], [0, 0], [1, 1]], [1, 0, 3], "grk", rng=seed).converged
    evidence = (
        "Some of the paper's matrices have zero rows. The printed formulas then divide 0 by 0, and "
        f"leave GRK {left} rows to choose from. For one equation the theorem divides by m − 1 = 0."
    )
    if solved and theory.check_theorem1([[3, 4]], [5]).holds:
        evidence += " Skipping such rows and steps mends both."
    yield Claim(
        "Algorithms 1 and 2, Theorem 1",
        "Zero rows, and a single equation",
        evidence,
        "claims.html#zero-rows",
    )
    ticks, on_grid = clock_ticks()
    yield Claim(
        "Tables 1–10",
        "The digits of the published times",
        f"{on_grid.sum()} of {len(ticks)} are multiples of 1/3200 s, as 50 runs on a 1/64 s clock "
        f"would give. They range from {ticks.min():.0f} to {ticks.max():,.0f} ticks, "
        "so only the largest have three good digits.",
        "timing.html#clock",
    )
    gaussian = benchmark[benchmark["group"].isin(["tall", "wide"])]
    end = "_whole" if "gk_whole" in benchmark else ""  # the records of 0.1.0 have no whole calls
    lead = gaussian[f"gk{end}"] / gaussian[f"lsqr{end}"]
    yield Claim(
        "the paper compares Kaczmarz methods only",
        "GK beside LSQR",
        f"In our stored benchmark SciPy's LSQR, a Krylov method, beat our compiled GK on "
        f"{(lead > 1).sum()} of {len(lead)} Gaussian problems. GK took {lead.min():.1f} to "
        f"{lead.max():.1f} times as long.",
        "benchmark.html#race",
    )
