"""Every kind of input gives the right answer or a message that names the cause."""

from collections import deque

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from kaczmarz import lstsq, solve
from kaczmarz.theory import check_theorem1

A = np.array([[100, 20, 0], [0, 90, 30], [10, 0, 120], [50, 50, 50]])
X = np.array([1.0, -2.0, 3.0])
B = A @ X


def read_only(array):
    array = array.astype(float)
    array.setflags(write=False)
    return array


def untidy_csr():
    """A, with duplicate, unsorted and explicitly zero entries."""
    data = np.hstack([A[:, ::-1] - 7.0, np.full((4, 3), 7.0), np.zeros((4, 1))]).ravel()
    return sp.csr_array((data, np.tile([2, 1, 0, 0, 1, 2, 0], 4), np.arange(0, 29, 7)))


FORMS = {
    "list": A.tolist,
    "int8": lambda: A.astype(np.int8),
    "float32": lambda: A.astype(np.float32),
    "big-endian": lambda: A.astype(">f8"),
    "object": lambda: A.astype(object),
    "fortran": lambda: np.asfortranarray(A, float),
    "strided": lambda: np.repeat(A.astype(float), 2, axis=1)[:, ::2],
    "read-only": lambda: read_only(A),
    "matrix": lambda: sp.csr_matrix(A).todense(),
    "frame": lambda: pd.DataFrame(A),
    "nullable frame": lambda: pd.DataFrame(A, dtype="Int64"),
    "sparse int8": lambda: sp.csr_array(A.astype(np.int8)),
    "csr_matrix": lambda: sp.csr_matrix(A.astype(float)),
    "untidy": untidy_csr,
    **{
        name: lambda name=name: sp.coo_array(A).asformat(name)
        for name in ("coo", "csc", "bsr", "lil", "dok", "dia")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a(engine, method, form):
    assert solve(FORMS[form](), B, method, rtol=1e-10, rng=0, engine=engine).x == pytest.approx(X)


@pytest.mark.parametrize(
    "b", [list(B), B[:, None], pd.Series(B), read_only(B), sp.csr_array(B[:, None])]
)
def test_forms_of_b(engine, b):
    assert solve(A, b, rtol=1e-10, engine=engine).x == pytest.approx(X)


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
def test_mixed_and_boolean_data(engine, method, store):
    options = {"rtol": 1e-10, "rng": 0, "engine": engine}
    assert solve(store(A), 1j * B, method, **options).x == pytest.approx(1j * X)
    assert solve(store(A), B, method, x0=[1j, 0, 0], **options).x == pytest.approx(X)
    assert solve(store(A > 0), (A > 0) @ X, method, **options).x == pytest.approx(X)


def test_small_integer_duplicates_do_not_overflow(engine):
    doubled = sp.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert solve(doubled, [400], engine=engine).x == pytest.approx([2])


def test_inputs_are_not_modified(engine, method):
    matrix, b, x0 = untidy_csr(), B.copy(), np.ones(3)
    solve(matrix, b, method, x0=x0, engine=engine)
    assert np.array_equal(matrix.data, untidy_csr().data)
    assert np.array_equal(matrix.indices, untidy_csr().indices)
    assert np.array_equal(b, B)
    assert (x0 == 1).all()


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize(
    ("a_scale", "b_scale"), [(1e-200, 1e-200), (1e200, 1e200), (1, 1e-200), (1e-200, 1), (1, 1e300)]
)
def test_extreme_scales(engine, method, store, a_scale, b_scale):
    plain = solve(store(A), B, method, rng=0, engine=engine)
    scaled = solve(store(A * a_scale), B * b_scale, method, rng=0, engine=engine, trace=True)
    assert scaled.converged
    assert scaled.x / (b_scale / a_scale) == pytest.approx(plain.x, rel=1e-9)
    assert scaled.residual_norm / b_scale == pytest.approx(plain.residual_norm, rel=1e-5)
    assert scaled.trace.residual_norms[0] / b_scale == pytest.approx(np.linalg.norm(B))


def test_rows_of_very_different_size(engine):
    A = np.diag([1e100, 1e-100])
    assert solve(A, A @ [1, 2], "rgrk", rtol=0, engine=engine).x == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"A": A * np.nan}, ValueError, "A contains NaN"),
        ({"A": sp.csr_array(np.where(A == 90, np.inf, A))}, ValueError, "infinity, in row 1"),
        ({"b": [1, np.inf, 0, 0]}, ValueError, "b contains NaN or infinity, at index 1"),
        ({"x0": [np.nan] * 3}, ValueError, "x0 contains NaN"),
        ({"b": [1, 2]}, ValueError, r"b has shape \(2,\)"),
        ({"x_star": B}, ValueError, "x_star has shape"),
        ({"A": np.empty((0, 3))}, ValueError, "A is empty"),
        ({"A": [1, 2, 3, 4]}, ValueError, "two-dimensional"),
        ({"A": [[1, 2], [3]]}, ValueError, "A is ragged"),
        ({"A": [["1"]]}, TypeError, "A must hold numbers"),
        ({"b": [1, None, 2, 3]}, TypeError, "b must hold numbers"),
        ({"A": np.ma.masked_equal(A, 0)}, ValueError, "masked"),
        ({"A": aslinearoperator(A)}, TypeError, "LinearOperator"),
        ({"A": np.diag([1e200, 1e-200]), "b": [1, 1]}, ValueError, "rows of A range"),
        ({"A": A * 1e-200, "b": B * 1e200}, ValueError, "overflows"),
        ({"A": A * 1e200, "b": B * 1e-200}, ValueError, "underflows"),
        ({"rtol": -1}, ValueError, "rtol"),
        ({"atol": np.nan}, ValueError, "atol"),
        ({"res_tol": "1e-6"}, TypeError, "res_tol"),
        ({"maxiter": 1.5}, ValueError, "maxiter"),
        ({"method": "rgrk", "theta": 1.5}, ValueError, r"theta must be in \[0, 1\]"),
        ({"method": "grk", "theta": 0.5}, ValueError, "theta belongs"),
        ({"sample": 2}, ValueError, "sample belongs to method 'skm'"),
        ({"method": "skm", "sample": 0}, ValueError, "sample must be at least 1"),
        ({"method": "GK!"}, ValueError, "unknown method"),
        ({"engine": "gpu"}, ValueError, "unknown engine"),
        ({"rng": -1}, ValueError, "rng"),
        ({"callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_input_is_named(change, error, words):
    with pytest.raises(error, match=words):
        solve(**{"A": A, "b": B} | change)


class Variable:
    """Converts to a masked array, as a variable of a netCDF file does."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


MASK_HOLDERS = {
    "list": list,
    "tuple": tuple,
    "deque": deque,
    "nested lists": lambda masked: [list(row) for row in masked],
    "variable": Variable,
    "list of variables": lambda masked: [Variable(row) for row in masked],
}


@pytest.mark.parametrize("solver", [solve, lstsq])
@pytest.mark.parametrize("holder", MASK_HOLDERS)
def test_a_mask_is_never_dropped(solver, holder):
    hold, column = MASK_HOLDERS[holder], B[:, None]
    with pytest.raises(ValueError, match="A has masked entries"):
        solver(hold(np.ma.masked_equal(A, 90)), B)
    with pytest.raises(ValueError, match="b has masked entries"):
        solver(A, hold(np.ma.masked_equal(column, B[2])))
    nothing_masked = hold(np.ma.masked_equal(A, -9999)), hold(np.ma.masked_equal(column, -9999))
    assert solver(*nothing_masked, rtol=1e-10).x == pytest.approx(X)


LABELLED = pd.DataFrame([[2, 0], [0, 4]], index=["p", "q"], columns=["u", "v"])


@pytest.mark.parametrize("solver", [solve, lstsq])
@pytest.mark.parametrize("form", [pd.Series, pd.DataFrame])
@pytest.mark.parametrize("labels", [["q", "p"], ["q", "r"]])
def test_indexes_that_differ_are_refused(solver, form, labels):
    with pytest.raises(ValueError, match=r"indexes differ: b is not.*reindex.*to_numpy"):
        solver(LABELLED, form([8, 2], index=labels))


def test_the_labels_of_the_unknowns_are_compared_too():
    swapped = pd.Series({"v": 2, "u": 1})
    for solver in solve, lstsq, check_theorem1:
        with pytest.raises(ValueError, match=r"x0 is not labelled in the order of A.columns"):
            solver(LABELLED, [2, 8], x0=swapped)
    with pytest.raises(ValueError, match="x_star is not labelled"):
        solve(LABELLED, [4, 4], x_star=swapped)
    with pytest.raises(ValueError, match="a bound is not labelled"):
        solve(LABELLED, [4, 4], bounds=(0, swapped))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", [solve, lstsq])
@pytest.mark.parametrize(
    "b", [pd.Series({"q": 8, "p": 2}).reindex(LABELLED.index), pd.Series([2, 8]), [2, 8]]
)
def test_labels_that_agree_or_say_nothing_are_taken(solver, b):
    assert solver(LABELLED, b).x == pytest.approx([1, 2])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dtype", ["float64", "Int64"])  # the missing label is NaN, or pandas' NA
def test_a_missing_label_agrees_with_a_missing_one_in_the_same_place(dtype):
    A = LABELLED.set_axis(pd.Index([1, None], dtype))
    assert solve(A, pd.Series([2, 8], pd.Index([1, None], dtype))).x == pytest.approx([1, 2])
    with pytest.raises(ValueError, match="indexes differ: b is not"):
        solve(A, pd.Series([8, 2], pd.Index([None, 1], dtype)))


class DataArray:
    """As much of xarray's as the solver looks at. A dimension given None has no coordinate."""

    def __init__(self, values, **coordinates):
        self.values, self.dims = np.array(values), tuple(coordinates)
        self.indexes = {name: pd.Index(list(c)) for name, c in coordinates.items() if c}

    def __array__(self, dtype=None, copy=None):
        return self.values


GRIDDED = DataArray(LABELLED, site="pq", term="uv")


@pytest.mark.parametrize("solver", [solve, lstsq])
@pytest.mark.parametrize(
    ("A", "b", "words"),
    [
        (GRIDDED, DataArray([8, 2], site="qp"), r"xarray indexes differ: b .*A.indexes\['site'\]"),
        (GRIDDED, pd.Series({"q": 8, "p": 2}), "indexes differ: b is not"),
        (LABELLED, DataArray([8, 2], site="qp"), "indexes differ: b is not"),
        (GRIDDED, DataArray([8, 2], term="uv"), "b lies along 'term'.* Transpose A"),
    ],
)
def test_coordinates_that_differ_are_refused(solver, A, b, words):
    with pytest.raises(ValueError, match=words):
        solver(A, b)


def test_the_coordinates_of_the_unknowns_are_compared_too():
    with pytest.raises(ValueError, match=r"x0 is not labelled in the order of A.indexes\['term'"):
        solve(GRIDDED, [2, 8], x0=DataArray([2, 1], term="vu"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("A", [GRIDDED, DataArray(LABELLED, site=None, term=None)])
@pytest.mark.parametrize("b", [DataArray([2, 8], site="pq"), DataArray([2, 8], site=None), [2, 8]])
def test_coordinates_that_agree_or_are_absent_are_taken(A, b):
    assert solve(A, b).x == pytest.approx([1, 2])
