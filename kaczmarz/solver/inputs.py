"""Turn whatever the caller passed into double-precision arrays, or say what is wrong with it."""

import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .linalg import Matrix, Vector, is_sparse, magnitude

_REAL = (float, int, numbers.Real)  # the abstract class is slow to test
_PAIR = "bounds must be a pair (lower, upper), and not a pair for each unknown"
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str) -> None:
    """Issue a warning that points at the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def noting(note: str) -> Iterator[None]:
    """Add a note to any error in the block, to say which of the caller's code or data it met."""
    try:
        yield
    except Exception as error:
        error.add_note(note)
        raise


def require_aligned(A: Any, b: Any, x0: Any = None, x_star: Any = None, bounds: Any = None) -> None:
    """Refuse labels of pandas or xarray that pair a vector with A otherwise than positions do.

    Call this with the caller's own objects, since arrays have lost their labels.
    """
    if type(A) is np.ndarray or len(axes := _axes(A)) != 2:
        return
    rows, columns = axes
    vectors = [("b", b, rows), ("x0", x0, columns), ("x_star", x_star, columns)]
    if isinstance(bounds, tuple | list):
        vectors += [("a bound", bound, columns) for bound in bounds]
    for name, vector, axis in vectors:
        own = next(iter(_axes(vector)), None)
        if own is None:
            continue
        if axis is rows and own.dimension is not None and own.dimension == columns.dimension:
            raise ValueError(
                f"b lies along {own.dimension!r}, which is the dimension of the columns of A, and "
                "not of its rows. Transpose A, or use .to_numpy() if the positions are right"
            )
        if disagree(axis.labels, own.labels):
            library = "pandas" if axis.dimension is None else "xarray"
            labels = f"A.{axis.spelling}"
            by_label = f".reindex({labels})" if own.dimension is None else f".loc[list({labels})]"
            raise ValueError(
                f"the {library} indexes differ: {name} is not labelled in the order of {labels}. "
                f"Use {by_label} to pair them by label, or .to_numpy() to pair them by position"
            )


class _Axis(NamedTuple):
    """One axis of a labelled array."""

    #: A pandas Index, which xarray uses too, or None.
    labels: Any
    #: The attribute that holds them.
    spelling: str
    #: The axis's name in xarray.
    dimension: Any = None


def _axes(array: Any) -> list[_Axis]:
    """Return the axes of a pandas or xarray object, and none for any other."""
    pandas: Any = sys.modules.get("pandas")
    if hasattr(pandas, "DataFrame") and isinstance(array, pandas.DataFrame | pandas.Series):
        return list(map(_Axis, array.axes, ("index", "columns")))
    if hasattr(array, "dims") and hasattr(array, "indexes"):
        return [_Axis(array.indexes.get(name), f"indexes[{name!r}]", name) for name in array.dims]
    return []


def disagree(labels: Any, others: Any) -> bool:
    """Compare two lists of labels, or two indexes of pandas, in which NaN equals NaN."""
    if labels is None or others is None or len(labels) != len(others):
        return False
    same = labels == others if isinstance(labels, list) else labels.equals(others)
    # With no label in common, position is the only way to pair them.
    return not same and not set(labels).isdisjoint(others)


def as_matrix(A: Any) -> Matrix:
    """Return A as a C-ordered ndarray or a CSR matrix without duplicates.

    The result may share memory with A. Its entries are not yet known to be finite.
    """
    sparse = is_sparse(A)
    if not sparse:
        if hasattr(A, "matvec"):
            raise TypeError(
                "A is a LinearOperator, but Kaczmarz methods need its rows: "
                "pass an array or a sparse matrix"
            )
        A = _numbers(A, "A")
    if A.ndim != 2:
        raise ValueError(f"A must be two-dimensional, but has shape {A.shape}")
    if 0 in A.shape:
        raise ValueError(f"A is empty: it has shape {A.shape}")
    if not sparse or (
        A.format == "csr"
        and A.dtype in (np.float64, np.complex128)
        and A.data.flags.c_contiguous
        and A.has_canonical_format
    ):
        return A
    from scipy.sparse import csr_array

    # Widen before duplicates are summed, or small integers would overflow.
    entries = A.tocoo()
    return csr_array((_numbers(entries.data, "A"), (entries.row, entries.col)), shape=A.shape)


def as_vector(v: Any, name: str, length: int, shape: tuple[int, int]) -> Vector:
    """Return a vector or a column as a finite 1-D array that fits a matrix of this shape."""
    v = _numbers(v.toarray() if is_sparse(v) else v, name)
    if v.shape not in ((length,), (length, 1)):
        raise ValueError(
            f"{name} has shape {v.shape}, but A has shape {shape}, "
            f"so {name} must have shape ({length},) or ({length}, 1)"
        )
    v = v.reshape(length)
    if not math.isfinite(magnitude(v)):
        raise ValueError(f"{name} contains NaN or infinity, at index {np.isfinite(v).argmin()}")
    return v


def as_bounds(bounds: Any, shape: tuple[int, int]) -> tuple[Any, Any]:
    """Return a lower and an upper bound on x, each a float or a vector. None is infinite."""
    try:
        first, second = bounds
    except (TypeError, ValueError) as error:
        raise type(error)(f"{_PAIR}: got {bounds!r:.60}") from None
    lower = _as_bound(first, "lower", -math.inf, shape)
    upper = _as_bound(second, "upper", math.inf, shape)
    lows, highs = np.broadcast_arrays(lower, upper)

    if _could_be_pairs(bounds, lower, upper):
        raise ValueError(
            "bounds are ambiguous: with two unknowns, they could be (lower, upper), or a pair for "
            "each unknown as in SciPy. Pass (np.array(lower), np.array(upper))"
        )

    crossing = lows > highs
    if crossing.any():
        j = crossing.argmax()
        where = f" at index {j}" if crossing.ndim else ""
        raise ValueError(
            f"bounds cross{where}: lower {lows.flat[j]:g} is above upper {highs.flat[j]:g}"
        )
    return lower, upper


def _could_be_pairs(bounds: Any, lower: Any, upper: Any) -> bool:
    """Say whether two vectors of two bounds may be the pairs of `scipy.optimize.minimize`."""
    if not all(np.shape(v) == (2,) and v[0] <= v[1] for v in (lower, upper)):
        return False
    if lower[1] == upper[0]:  # both readings give the same box
        return False
    kinds = set(map(type, bounds))
    if type(bounds) is tuple and kinds == {list}:  # our own form, unless it leaves x no room
        return bool((lower >= upper).any())
    return isinstance(bounds, np.ndarray) or kinds <= {list, tuple}


def _as_bound(value: Any, side: str, absent: float, shape: tuple[int, int]) -> Any:
    """Return one side of the bounds. `absent` is the infinity that stands for no bound."""
    name = f"bounds: the {side} bound"
    n = shape[1]
    value = _numbers(absent if value is None else value, name)
    if value.dtype.kind == "c":
        raise ValueError(f"{name} is complex, but must be real")
    if value.shape not in ((), (n,), (n, 1)):
        raise ValueError(
            f"{name} has shape {value.shape}, but A has shape {shape}, "
            f"so it must be a number or a vector of length {n}"
        )
    if np.isnan(value).any():
        raise ValueError(f"{name} holds NaN: use None or infinity for no bound")
    if (value == -absent).any():
        raise ValueError(f"{name} is {-absent}, which no x can meet")
    return value.flatten() if value.ndim else float(value)


def _numbers(values: Any, name: str) -> np.ndarray:
    if type(values) is np.ndarray and values.dtype == np.float64 and values.flags.c_contiguous:
        return values
    array = _unmasked(values, name)
    kind = array.dtype.kind
    if kind == "O":
        for value in array.flat:
            if not isinstance(value, numbers.Number | np.bool_):
                raise TypeError(f"{name} must hold numbers, but holds {value!r:.40}")
        kind = "c" if any(isinstance(v, complex | np.complexfloating) for v in array.flat) else "f"
    if kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but has dtype {array.dtype}")
    try:
        return np.asarray(array, np.complex128 if kind == "c" else np.float64, order="C")
    except OverflowError as error:
        raise ValueError(f"{name} has an entry too large for double precision") from error


def _unmasked(values: Any, name: str) -> np.ndarray:
    """Convert to an array, and refuse a masked entry at any depth: NumPy would drop its mask."""
    if isinstance(values, tuple | MutableSequence):
        kinds = set(map(type, values))
        if not all(issubclass(kind, numbers.Number) for kind in kinds):
            values = [_unmasked(part, name) if _is_nested(part) else part for part in values]
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows differ in length") from error
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries: fill them first")
    return np.asarray(array)


def _is_nested(part: Any) -> bool:
    return isinstance(part, tuple | MutableSequence) or hasattr(part, "__array__")


def as_real(value: Any, name: str, upper: float = math.inf) -> float:
    """Return a finite number between 0 and `upper`."""
    if type(value) is bool or not isinstance(value, _REAL):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    number = float(value)
    if not (math.isfinite(number) and 0 <= number <= upper):
        wanted = "finite and nonnegative" if upper == math.inf else f"in [0, {upper:g}]"
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return number


def as_omega(value: Any) -> float:
    """Return a relaxation factor, which lies strictly between 0 and 2."""
    if isinstance(value, _REAL) and not 0 < float(value) < 2:
        raise ValueError(f"omega must be in (0, 2), ends excluded, not {value!r}")
    return as_real(value, "omega")


def as_cap(maxiter: Any, shape: tuple[int, int]) -> int:
    """Return the cap on the steps, or its default for a matrix of this shape."""
    return max(200_000, 100 * max(shape)) if maxiter is None else as_count(maxiter, "maxiter")


def as_hook(function: Any, name: str) -> Any:
    """Return a callable, or None."""
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be callable, not {function!r}")
    return function


def as_count(value: Any, name: str) -> int:
    """Return a nonnegative whole number; 1e6 counts as one."""
    if not as_real(value, name).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def as_positive_count(value: Any, name: str) -> int:
    """Return a whole number that is at least 1."""
    if (count := as_count(value, name)) == 0:
        raise ValueError(f"{name} must be at least 1")
    return count


def as_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """Return one of the allowed words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")
    return value


def as_seed(rng: Any) -> Any:
    """Return None or a plain seed as it is, since a Generator is slow to make; else a Generator."""
    return rng if rng is None or (type(rng) is int and rng >= 0) else as_generator(rng)


def as_generator(rng: Any) -> "np.random.Generator":
    """Return a Generator from a seed, a Generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a nonnegative integer seed or a numpy Generator, not {rng!r}"
        ) from error
