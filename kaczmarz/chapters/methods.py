"""The picture of the three methods' first steps, on a system in two unknowns."""

import html
import json

import numpy as np
from IPython.display import HTML, display
from matplotlib.axes import Axes

from .. import solve
from ..solver.linalg import Vector
from ..study.measuring.cases import stream
from ..study.measuring.published import METHODS
from ..study.rendering import style


def plot_paths(A: np.ndarray, x_star: Vector, steps: int, seed: int) -> None:
    """Draw the lines of a system in two unknowns, and each method's first steps from zero."""
    reach = 1.3 * float(np.linalg.norm(x_star))
    limits = (-0.2 * reach, reach)
    _, panels = style.panels(3, height=2.9, sharex=True, sharey=True)
    for axes, method in zip(panels, ("gk", "rgrk", "grk"), strict=True):
        _draw_equations(axes, A, x_star, reach)
        for points in _paths(A, A @ x_star, method, steps, seed):
            axes.plot(*points.T, **style.dots(method, joined=True))
        axes.plot(*x_star, "*", color=style.INK, markersize=9)
        axes.set(xlim=limits, ylim=limits, aspect=1)
        axes.set(xlabel="first unknown", title=style.NAMES[method])
    panels[0].set_ylabel("second unknown")


def _draw_equations(axes: Axes, A: np.ndarray, x_star: Vector, reach: float) -> None:
    """Draw each equation as a numbered line, whose width is proportional to its row's norm."""
    for number, a in enumerate(A, 1):
        length = np.linalg.norm(a)
        along = np.array([-a[1], a[0]]) / length
        along *= np.sign(along @ x_star)
        axes.axline(tuple(x_star), x_star + along, color=style.GREY, linewidth=0.4 * length)
        x, y = x_star + 0.24 * reach * along
        axes.text(x, y, str(number), ha="center", va="center", bbox={"color": "white", "pad": 0.5})


def _paths(A: np.ndarray, b: Vector, method: str, steps: int, seed: int) -> list[np.ndarray]:
    """Return one path for each first step that the method takes in 50 runs."""
    by_first_step: dict[tuple[float, ...], np.ndarray] = {}
    for run in range(50):
        path: list[Vector] = [np.zeros(2)]
        rng = stream(seed, "picture", method, run)
        solve(A, b, method, maxiter=steps, rng=rng, callback=path.append)
        by_first_step.setdefault(tuple(np.ravel(path[:2])), np.array(path))
    return list(by_first_step.values())


def let_move(figure: str, A: np.ndarray, x_star: Vector, steps: int) -> None:
    """Hand the system of `plot_paths` to the site's script, which makes that figure movable.

    Nothing is shown, so a plain notebook keeps its picture.
    """
    colours = {method: style.line(method)["color"] for method in METHODS}
    data = {"figure": figure, "A": A.tolist(), "solution": x_star.tolist(), "steps": steps}
    text = html.escape(json.dumps(data | {"colours": colours}))
    display(HTML(f'<span hidden data-paths="{text}"></span>'))
