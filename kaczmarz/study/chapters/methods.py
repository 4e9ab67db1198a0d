"""The picture of the three methods' first steps, on a system in two unknowns."""

import html
import json

import numpy as np
from IPython.display import HTML, display

from ... import solve
from ...linalg import Vector
from ..measuring.cases import stream
from ..measuring.published import METHODS
from ..rendering import style


def plot_paths(A: np.ndarray, x_star: Vector, steps: int, seed: int) -> None:
    """Draw the lines of a system in two unknowns, and each method's first steps from zero."""
    b, reach = A @ x_star, 1.3 * np.linalg.norm(x_star)
    _, panels = style.panels(3, height=2.9, sharex=True, sharey=True)
    for axes, method in zip(panels, ("gk", "rgrk", "grk"), strict=True):
        for number, a in enumerate(A, 1):
            along = np.array([-a[1], a[0]]) / np.linalg.norm(a)
            along *= np.sign(along @ x_star)
            axes.axline(x_star, x_star + along, color=style.GREY, linewidth=0.4 * np.linalg.norm(a))
            axes.text(*(x_star + 0.24 * reach * along), str(number), ha="center", va="center",
                      bbox={"color": "white", "pad": 0.5})  # fmt: skip
        paths: dict[tuple[float, ...], Vector] = {}
        for run in range(50):  # a randomized method has several paths: show each first step once
            path: list[Vector] = [np.zeros(2)]
            rng = stream(seed, "picture", method, run)
            solve(A, b, method, maxiter=steps, rng=rng, callback=path.append)
            paths.setdefault(tuple(path[1]), np.array(path))
        for points in paths.values():
            axes.plot(*points.T, **style.dots(method, joined=True))
        axes.plot(*x_star, "*", color=style.INK, markersize=9)
        limits = (-0.2 * reach, reach)
        axes.set(
            xlim=limits, ylim=limits, aspect=1, xlabel="first unknown", title=style.NAMES[method]
        )
    panels[0].set_ylabel("second unknown")


def let_move(figure: str, A: np.ndarray, x_star: Vector, steps: int) -> None:
    """Hand the system of `plot_paths` to the site's script, which makes that figure movable.

    Nothing is shown, so a plain notebook keeps its picture.
    """
    looks = {method: style.line(method)["color"] for method in METHODS}
    data = {"figure": figure, "A": A.tolist(), "solution": x_star.tolist(), "steps": steps}
    text = html.escape(json.dumps(data | {"colours": looks}))
    display(HTML(f'<span hidden data-paths="{text}"></span>'))
