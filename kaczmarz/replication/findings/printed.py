"""What the digits of the paper's tables show. Nothing here is measured by us."""

import numpy as np

from ...study.measuring import published
from ...study.measuring.published import METHODS, REPEATS
from ...study.rendering.numbers import Values, number, percent
from ..scale import grade
from ..verdicts import RIVALS

#: A mean of 50 runs on a clock that ticks 64 times a second is a multiple of this.
TICK = 1 / 3200


def named() -> Values:
    """Test the tables' arithmetic, and what their means say of the runs and of the clock."""
    figures = published.figures()
    quotients = [
        figures[f"{kind}_{rival}"] / figures[f"{kind}_gk"] / figures[f"{kind}_speedup_{column}"]
        for kind in ("it", "cpu")
        for rival, column in RIVALS.items()
    ]
    misfit = np.abs(np.array(quotients) - 1)
    means = figures[[f"it_{method}" for method in METHODS]]
    whole = (means % 1 == 0).sum()
    totals = REPEATS * means.stack().loc[lambda mean: mean < 1000]  # larger ones lack decimals
    possible = np.isclose(totals, totals.round(), rtol=0, atol=1e-6)
    seconds = figures[[f"cpu_{method}" for method in METHODS]].to_numpy()
    ticks = np.rint(seconds / TICK)
    return Values(
        arithmetic_verdict=grade(misfit.max() < 0.02),
        printed_speedups=number(misfit.size),
        printed_misfit=percent(misfit.max(), 1),
        fifty_runs_verdict=grade(possible.all()),
        printed_in_full=number(len(totals)),
        fiftieths=number(possible.sum()),
        gk_counts_are_whole=bool(whole["it_gk"] == len(figures)),
        whole_gk=number(whole["it_gk"]),
        whole_grk=number(whole["it_grk"]),
        printed_times=number(ticks.size),
        on_a_tick=number((np.abs(ticks * TICK - seconds) <= 0.5e-4 + 1e-12).sum()),
        fewest_ticks=number(ticks.min()),
        most_ticks=number(ticks.max()),
    )
