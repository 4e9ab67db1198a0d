"""Run the code of the page "Run it in your browser", and report to the page's script.

This runs in Pyodide, so it may import NumPy and the solver, and nothing that needs more.
"""

import json
import linecache
import traceback
from collections.abc import Callable

import numpy as np

from ..solver.result import Result

FILE = "your code"
#: The most points of a curve.
POINTS = 400


def run(code: str, settings: str, send: Callable[[str], object]) -> None:
    """Run `code` with the variables in `settings`. Both those and the reports are JSON."""

    def show(label: str, result: Result) -> None:
        counted = {"steps": result.iterations, "converged": result.converged}
        send(json.dumps({"kind": "run", "label": str(label), **counted, "curve": _curve(result)}))

    def progress(steps: int) -> None:
        send(json.dumps({"kind": "progress", "steps": steps}))

    linecache.cache[FILE] = len(code), None, code.splitlines(keepends=True), FILE
    variables = json.loads(settings) | {"show": show, "progress": progress, "__name__": "__main__"}
    try:
        exec(compile(code, FILE, "exec"), variables)
    except (Exception, SystemExit) as error:
        story = traceback.TracebackException.from_exception(error)
        story.stack[:] = [frame for frame in story.stack if frame.filename == FILE]
        send(json.dumps({"kind": "error", "text": "".join(story.format())}))
    else:
        send(json.dumps({"kind": "done"}))


def _curve(result: Result) -> list[tuple[int, float]]:
    """Return pairs of a step and its squared error, relative to the first, if there is a trace."""
    if result.trace is None or (errors := result.trace.errors) is None or not errors[0]:
        return []
    # Spaced both ways, so that the page can give the steps a linear or a logarithmic axis.
    spaced = [space(1, len(errors), POINTS // 2) for space in (np.linspace, np.geomspace)]
    steps = np.unique(np.rint(spaced).astype(int)) - 1
    squares = (errors[steps] / errors[0]).clip(1e-16, 1e16) ** 2
    return list(zip(steps.tolist(), squares.tolist(), strict=True))
