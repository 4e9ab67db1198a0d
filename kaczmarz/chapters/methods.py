"""What the picture of the three methods' first steps needs, on a system in two unknowns."""

import html
import json

import numpy as np
from IPython.display import HTML, display

from ..replication.row_figures import iterates
from ..solver.linalg import Vector
from ..study.measuring.draws import stream
from ..study.measuring.published import METHODS
from ..study.rendering import style


def paths(A: np.ndarray, x_star: Vector, method: str, steps: int, seed: int) -> list[np.ndarray]:
    """Return one path for each first step that the method takes in 50 runs."""
    by_first_step: dict[tuple[float, ...], np.ndarray] = {}
    for run in range(50):
        path = iterates(A, x_star, method, steps, stream(seed, "picture", method, run))
        by_first_step.setdefault(tuple(np.ravel(path[:2])), path)
    return list(by_first_step.values())


def let_move(figure: str, A: np.ndarray, x_star: Vector, steps: int) -> None:
    """Hand the system to the site's script, which makes the figure of this name movable.

    Nothing is shown, so a plain notebook keeps its picture.
    """
    colours = {method: style.line(method)["color"] for method in METHODS}
    data = {"figure": figure, "A": A.tolist(), "solution": x_star.tolist(), "steps": steps}
    text = html.escape(json.dumps(data | {"colours": colours}))
    display(HTML(f'<span hidden data-paths="{text}"></span>'))
