"""Each finding as a named value, computed and rounded once.

The article, the pages, the claims and the README's test put these values into their own sentences.
A page that has only its own results calls the `named` of one module here.
"""

from collections.abc import Mapping

import pandas as pd

from ...study.rendering.numbers import Values
from ..verdicts import TABLE_RUNS
from . import counts, matrices, printed, scaling, theory, times

#: The result files that the findings rest on.
RESULTS = (
    *(*TABLE_RUNS, "band", "matrices", "runs-timing"),
    *("theorem", "theorem-exact", "census", "sweep", *scaling.RESULTS),
)


def table_runs(results: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return all the runs behind Tables 1–10."""
    return pd.concat([results[name] for name in TABLE_RUNS], ignore_index=True)


def named(results: Mapping[str, pd.DataFrame]) -> Values:
    """Return every finding that follows from the `RESULTS`."""
    return Values(
        **counts.named(table_runs(results), results["band"]["band"].item()),
        **matrices.named(results["matrices"]),
        **printed.named(),
        **times.named(results["runs-timing"]),
        **theory.named(results["theorem"], results["theorem-exact"]),
        **theory.of_census(results["census"]),
        **theory.of_sweep(results["sweep"]),
        **scaling.of_results(results),
    )
