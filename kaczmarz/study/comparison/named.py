"""The methods that an experiment knows by name: the built-in ones, and the baselines."""

from ...solver.custom import Function
from ...solver.methods import TABLE
from ..measuring import lean
from .baselines import cgls, fdbk, mwrk, rek

BASELINES: dict[str, Function] = {"mwrk": mwrk, "fdbk": fdbk, "rek": rek, "cgls": cgls}
#: Every name that `experiment` takes, and how it is printed.
NAMES = {name: TABLE[name].label for name in TABLE} | {name: name.upper() for name in BASELINES}


def generator(name: str, theta: float) -> Function:
    """Return a named method in the form of a reader's own. `theta` is RGRK's."""
    return BASELINES[name] if name in BASELINES else lean.generator(name, theta)
