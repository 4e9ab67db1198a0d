"""The paper's layout of a table: a column for each problem, with its steps and then its seconds."""

import math
from collections.abc import Mapping

from . import style

#: The place of a cell in a column: its block, "IT" or "CPU", and the name of its line.
Key = tuple[str, str]

#: The decimals of a speed-up in each block.
DECIMALS = {"IT": 3, "CPU": 2}


def heading(problem: str, built: bool) -> str:
    """Name a problem, and say so if we built its matrix in place of the collection's."""
    return f"{style.title(problem)} (built)" if built else style.title(problem)


def block(
    name: str,
    costs: Mapping[str, float],
    speedups: Mapping[str, float],
    decimals: int,
    marks: Mapping[str, str] | None = None,
) -> dict[Key, str]:
    """Return one block of a column: the costs to so many decimals, and then the speed-ups.

    `marks` holds a remark for some of the lines.
    """
    texts = {
        line: "–" if math.isnan(cost) else f"{cost:.{decimals}f}" for line, cost in costs.items()
    }
    texts |= {line: ratio(speedup, DECIMALS[name]) for line, speedup in speedups.items()}
    return {(name, line): marked(text, (marks or {}).get(line, "")) for line, text in texts.items()}


def ratio(value: float, decimals: int = 2) -> str:
    """Format a speed-up. A small one keeps two digits, and one that is not known is a dash."""
    if not math.isfinite(value):
        return "–"
    return f"{value:#.2g}" if value < 0.1 else f"{value:.{decimals}f}"


def marked(text: str, mark: str) -> str:
    """Put a remark after a figure, or in place of a dash."""
    if not mark:
        return text
    return mark if text == "–" else f"{text} ({mark})"
