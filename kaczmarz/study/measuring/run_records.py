"""The columns of a result file that has a row for each run."""

from collections.abc import Iterable

from .cases import Case
from .runner import Run

COLUMNS = (
    *("table", "problem", "source", "fingerprint", "experiment", "variant", "method", "run"),
    *("iterations", "converged", "seconds"),
)


def labelled(
    case: Case, experiment: str, variant: str, turns: Iterable[tuple[str, int, Run]]
) -> list[tuple[object, ...]]:
    """Return a row of `COLUMNS` for each run."""
    head = case.table, case.title, case.source, case.fingerprint, experiment, variant
    return [
        (*head, method, k, run.iterations, run.converged, run.seconds) for method, k, run in turns
    ]
