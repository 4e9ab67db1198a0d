"""Decide which array is meant in a file that holds several."""

from collections.abc import Mapping, Sequence

from .request import Request
from .text import quote


def choose(shapes: Mapping[str, Sequence[int]], request: Request, struct: str = "") -> str:
    """Return the name of the array to read, among a file's variables or the fields of `struct`."""
    if not shapes:
        raise ValueError("the file holds no numeric array")
    prefix = f"{struct}." if struct else ""
    name = (request.variable or "").removeprefix(prefix) or _likeliest(shapes, request)
    if name not in shapes:
        cause = f"there is no numeric array {quote(name)}" if name else "cannot tell which to read"
        choices = ", ".join(quote(prefix + known) for known in list(shapes)[:8])
        raise ValueError(
            f"{cause} among {choices}; "
            f"name it {request.wanted!r}, or choose with {request.spell('variable', 'NAME')}"
        )
    request.notes.append(f"took the variable {quote(prefix + name)}")
    return name


def _likeliest(shapes: Mapping[str, Sequence[int]], request: Request) -> str:
    """Weigh the name, A or b, against the form, a matrix or a vector. Return "" for a tie."""
    wanted = request.wanted
    if len(shapes) == 1:
        return next(iter(shapes))
    # A scalar has no axis longer than 1, a vector has one, and a matrix two.
    axes = {name: sum(n > 1 for n in shape) for name, shape in shapes.items()}
    wanted_axes = 2 if wanted == "A" else 1
    fitting = [name for name in shapes if axes[name] == wanted_axes]
    if wanted in fitting:
        return wanted
    named = next((name for name in (wanted, wanted.swapcase()) if name in shapes), "")
    others = [name for name in fitting if name != named]
    if named == "B" and "A" in others:  # beside B, even a vector A is the matrix
        others.remove("A")
    if named and not others:
        return named

    # Beside a matrix, a vector of another name could as well be the solution or the start.
    is_alone = len(others) == 1 and (wanted == "A" or 2 not in axes.values())
    only = others[0] if is_alone else ""
    if not named:
        return only
    is_scalar = axes[named] == 0
    if named != wanted and is_scalar:
        return only

    # The name wins, unless its case and form are both wrong, or it is a scalar A.
    is_unlike = named != wanted and named not in fitting
    if is_unlike or (named == "A" and is_scalar):
        taken, other = only, named
    else:
        taken, other = named, others[0]
    if taken:
        finding = f"{quote(other)} could be {wanted} too, but {quote(taken)} was read"
        request.doubt(finding, "variable", taken, other)
    return taken
