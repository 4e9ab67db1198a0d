"""Decide which array is meant in a file that holds several."""

from collections.abc import Mapping, Sequence

from kaczmarz.problems.files.text import quote


def choose(shapes: Mapping[str, Sequence[int]], wanted: str) -> str:
    """Return the name of the array to read as `wanted`, which is "A" or "b".

    That is the array of that name, or else the only array, or else the only one of the right
    form: a matrix for "A", a vector for "b".
    """
    if not shapes:
        raise ValueError("the file holds no numeric array")
    for name in wanted, wanted.swapcase():
        if name in shapes:
            return name
    if len(shapes) == 1:
        return next(iter(shapes))
    long_axes = 2 if wanted == "A" else 1
    fitting = [name for name, shape in shapes.items() if sum(n > 1 for n in shape) == long_axes]
    # Beside a matrix, a vector of another name could as well be the solution or the start.
    beside_matrix = wanted == "b" and any(sum(n > 1 for n in s) > 1 for s in shapes.values())
    if len(fitting) == 1 and not beside_matrix:
        return fitting[0]
    names = ", ".join(map(quote, list(shapes)[:8]))
    raise ValueError(f"cannot tell which of the arrays {names} to read; name it {wanted!r}")
