import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from kaczmarz.problems.files import limits, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("error")

A = np.array([[1.5, 0, 2], [0, -3, 4]])
b = np.array([-5.0, 6.0])


def cards(fields, repeat):
    return ["".join(fields[at : at + repeat]) for at in range(0, len(fields), repeat)]


def reals(values):
    """Spell numbers as (1P,3D11.4) does, so that a negative one touches the one before."""
    return cards([f"{x:11.4E}".replace("E", "D") for x in np.ravel(values).view(float)], 3)


def written(matrix, kind, rhs="", vectors=()):
    """Return a file whose indices touch as well. Each of the `vectors` starts a line."""
    stored = sparse.csc_array(np.tril(matrix) if kind[1] in "SZH" else matrix)
    blocks = [
        cards([f"{i + 1:3}" for i in stored.indptr], 3),
        cards([f"{i + 1}" for i in stored.indices], 3),
        [] if kind[0] == "P" else reals(stored.data),
        [line for vector in vectors for line in reals(vector)],
    ]
    header = [
        f"{'A test':72}KEY",
        "".join(f"{n:14}" for n in (sum(map(len, blocks)), *map(len, blocks))),
        f"{kind:14}" + "".join(f"{n:14}" for n in (*stored.shape, stored.nnz, 0)),
        f"{'(3I3)':16}{'(3I1)':16}{'(1P,3D11.4)' * (kind[0] != 'P'):20}(1P,3D11.4)",
    ]
    return "\n".join([*header, *[rhs] * bool(rhs), *(line for c in blocks for line in c), ""])


def one_row(form, line, kind="RUA"):
    return f"title\n 3 1 1 1\n{kind} 1 2 2 0\n(3I2) (2I2) {form}\n 1 2 3\n 1 1\n{line}"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="A.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "kind", [field + form + "A" for field in "RIC" for form in "URSZH"] + ["PUA", "PRA", "PSA"]
)
def test_every_assembled_kind(saved, kind):
    real, imaginary = np.random.default_rng(0).integers(-3, 4, (2, 5, 5)).astype(float)
    M = {"R": real / 4, "I": real, "C": real + 1j * imaginary, "P": real}[kind[0]]
    M = {"U": M, "R": M[:3], "S": M + M.T, "Z": M - M.T, "H": M + M.conj().T}[kind[1]]
    for content in written(M, kind), written(M, kind).lower():
        read = read_matrix(saved(content))
        assert isinstance(read, sparse.csr_array)
        assert np.array_equal(read.toarray(), M != 0 if kind[0] == "P" else M)


@pytest.mark.parametrize("name", ["A.rua", "A.txt"])
@pytest.mark.parametrize(
    "matrix", [A, (2 * A).astype(int), np.arange(-200, 200).reshape(20, 20) / 7]
)
def test_reads_what_scipy_writes(tmp_path, name, matrix):
    with open(tmp_path / name, "w", encoding="utf-8") as file:
        scipy.io.hb_write(file, sparse.csc_array(matrix))
    assert np.array_equal(read_matrix(tmp_path / name).toarray(), matrix)


@pytest.mark.parametrize(
    ("form", "line", "expected"),
    [
        ("(2D9.2)", " 0.15D+01-0.25d-01\n", [1.5, -0.025]),
        ("(1P2E9.2)", " 1.50E 01-2.50E-01\n", [15, -0.25]),
        ("(2(1PE9.2))", " 1.50+101-2.50-101\n", [1.5e101, -2.5e-101]),
        ("(2ES10.2E3)", " 1.50E+001-2.50E-001", [15, -0.25]),
        ("(2F4.1)", " 1.5-2.5", [1.5, -2.5]),
        ("(1P,2F5.1)", " 15.0-25.0\n", [1.5, -2.5]),
        ("(1E8.1)", " 0.1E+01\n-0.2E+01\n", [1, -2]),
        ("(4E20.12)", "1. -2.5\n", [1, -2.5]),
        ("(2F4.0)", "  15   0\n", [15, 0]),
        ("(2F4.1)", " 1.5   0\n", [1.5, 0]),
        ("(2(1X,E9.2))", "  0.15E+01 -0.25E+01\n\n", [1.5, -2.5]),
        ("(2D9.2)", "-0.15D+01 0.0".ljust(72) + "7765D+00\n", [-1.5, 0]),
    ],
)
def test_numbers_as_fortran_and_others_write_them(saved, form, line, expected):
    assert read_vector(saved(one_row(form, line))).tolist() == expected


@pytest.mark.parametrize("line", ["  15 2.5\n", "  15-2.5\n"])
def test_an_implied_decimal_point_is_not_guessed(saved, line):
    with pytest.raises(ValueError, match=r"line 7: .*'15' lacks the decimal point"):
        read_vector(saved(one_row("(2F4.1)", line)))


@pytest.mark.parametrize("letter", ["F", "D", "ES"])
@pytest.mark.parametrize("form", ["(1P,2{}8.1)", "(+1P2{}8.1)", "(2(1P{}8.1))", "1P, 2{}8.1"])
@pytest.mark.parametrize(
    "line",
    [
        " 1.5E+00 -2.5D-1",
        "    15.0    -2.5",
        " 1.5E+00    -2.5",
        "     15.-.25+000",
        "15.00000-2.5E-01",
    ],
)
def test_a_scale_factor_applies_to_the_fields_without_an_exponent(saved, letter, form, line):
    assert read_vector(saved(one_row(form.format(letter), line + "\n"))).tolist() == [1.5, -0.25]


@pytest.mark.parametrize(
    ("form", "line", "expected"),
    [
        ("(-2P,2E8.1)", "    0.07 1.0E+00", [7, 1]),
        ("(0P,2E8.1)", "    0.07 1.0E+00", [0.07, 1]),
        ("(1X,1P,2E8.1)", "      0.7 1.0E+00", [0.07, 1]),
        ("(1PE8.1,1PE8.1)", "     0.7    10.0", [0.07, 1]),
        ("(1PE8.1,0PE8.1)", " 7.0E-02 0.1E+01", [0.07, 1]),
        ("(1P,2I3)", " 70 10", [70, 10]),
    ],
)
def test_other_scale_factors(saved, form, line, expected):
    assert read_vector(saved(one_row(form, line + "\n"))).tolist() == expected


@pytest.mark.parametrize("form", ["(1PF5.1,0PF5.1)", "(F5.1,1P,F5.1)"])
def test_a_scale_factor_that_changes_is_not_guessed(saved, form):
    with pytest.raises(ValueError, match="the scale factor changes"):
        read_vector(saved(one_row(form, " 15.0 25.0\n")))


def test_a_right_hand_side_has_its_own_scale_factor(saved):
    header = "title\n 4 1 1 1 1\nRUA 1 1 1 0\n(2I2) (1I2) (1P,1E8.1) (2P,1E8.1)\nF 1\n"
    path = saved(header + " 1 2\n 1\n    15.0\n   300.0\n")
    assert read_matrix(path).toarray().tolist() == [[1.5]]
    assert read_vector(path).tolist() == [3]


@pytest.mark.parametrize("name", ["A.rra", "A.txt"])
@pytest.mark.parametrize(
    "formats",
    [
        "3I3             3I1             1P,3D11.4           1P,3D11.4",
        " 3i3 3i1 1p3d11.4",
        "(3I3) 3I1 1P 3D11.4 (1P, 3D11.4)",
        "3I3 (3I1) 3(1PD11.4) 3D11.4",
    ],
)
def test_formats_without_parentheses(saved, name, formats):
    lines = written(A, "RRA", "F 1", [b]).split("\n")
    lines[3] = formats
    path = saved("\n".join(lines), name)
    assert np.array_equal(read_matrix(path).toarray(), A)
    assert np.array_equal(read_vector(path), b)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_another_way(saved, encoding):
    content = written(A, "RRA", "F 1", [b]).replace("test", "tést").replace("\n", "  \r\n")
    path = saved(content.encode(encoding))
    assert np.array_equal(read_matrix(path).toarray(), A)
    assert np.array_equal(read_vector(path), b)


def test_a_matrix_without_entries(saved):
    assert read_matrix(saved(written(0 * A, "RRA"))).toarray().tolist() == [[0, 0, 0]] * 2


@pytest.mark.parametrize(("kind", "unit"), [("RRA", 1), ("CRA", 1 - 2j), ("PRA", 1)])
@pytest.mark.parametrize("rhs", ["F", "FNN", "F X", "FGX"])
def test_a_full_right_hand_side_is_b(saved, kind, unit, rhs):
    extras = [np.ones(3) * unit] * (rhs.count("G") + rhs.count("X"))
    path = saved(written(A * unit, kind, f"{rhs:14}{1:14}{0:14}", [b * unit, *extras]))
    assert np.array_equal(read_matrix(path).toarray(), A != 0 if kind == "PRA" else A * unit)
    assert np.array_equal(read_vector(path), b * unit)


def test_one_of_several_right_hand_sides_is_chosen(saved):
    path = saved(written(A, "RRA", "F 2", [[b, 2 * b]]))
    with pytest.raises(ValueError, match=r"'b1', 'b2'.*variable="):
        read_vector(path)
    assert np.array_equal(read_vector(path, variable="b2"), 2 * b)


@pytest.mark.parametrize(("rhs", "vectors"), [("", []), ("M 1 1", [[1.0], [2.0], [3.0]])])
def test_no_b_without_a_full_right_hand_side(saved, rhs, vectors):
    path = saved(written(A, "RRA", rhs, vectors))
    assert np.array_equal(read_matrix(path).toarray(), A)
    with pytest.raises(ValueError, match="no right-hand side in full storage"):
        read_vector(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("RRA", "RSE", "type RSE, is elemental"),
        ("RRA", "qra", "values in a supplementary file"),
        ("RRA", "RSA", "must be square"),
        ("RRA", "IRA", "entry 1: a fractional value"),
        ("RRA", "CRA", "truncated"),
        ("  1  2  3\n", "  1  4  3\n", "column pointers must rise from 1 to 5"),
        ("  1  2  3\n", "  0  2  3\n", "column pointers must rise"),
        ("  1  2  3\n", "  11.5  3\n", "column pointers must rise"),
        ("\n121\n", "\n191\n", "entry 2: the row index must be a whole number from 1 to 2"),
        ("\n121\n", "\n12\n", "line 7: .*expected 3 row indices"),
        ("\n121\n", "\n1211\n", "line 7: .*expected 3 row indices"),
        ("(3I1)", "(3A1)", r"4 row indices as '\(3a1\)'"),
        ("1.5000D+00", "1,5000D+00", "line 9: .*'1,5000e.00' is not a number"),
        ("1.5000D+00", "1_5000D+00", "line 9: .*is not a number"),
        ("1.5000D+00", "       NaN", "entry 1: not a finite number"),
        ("4.0000D+00\n", "4.0000D+00 5.0000D+00\n", "line 10: .*expected 1 values"),
        ("4.0000D+00\n", "4.0000D+00\n 1\n", "line 11: more follows the 4 entries"),
        ("             3             4", "   99999999999             4", "over the limit"),
        ("             3             4", "             3   99999999999", "over the limit"),
        ("             3             4", "      40000000     200000000", "truncated"),
    ],
)
def test_refused(saved, old, new, message):
    with pytest.raises(ValueError, match=rf"A\.txt: .*{message}"):
        read_matrix(saved(written(A, "RRA").replace(old, new)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (written(np.ones((2, 2)), "RUA").replace("RUA", "RSA"), "both triangles"),
        (written(np.eye(2), "RZA"), "zero diagonal"),
        (written(1j * np.eye(2), "CHA"), "real diagonal"),
        (written(A, "RRA", "F 99999999999", [b]), "ends before its right-hand sides"),
        (f"title\nrhsrd CASE_ONE r {2:13} {1:13} {2:13}\n(2F4.1)\n 1.0 2.0\n", "supplementary"),
        (f"title\nords  CASE_TWO i {2:13} {1:13}\n(2I2)\n 2 1\n", "supplementary"),
    ],
    ids=range(6),
)
def test_refused_by_name(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_matrix(saved(content))


@pytest.mark.parametrize(
    "content", [written(A, "RRA", "F 1", [b]), one_row("(2I3)", " 12 34\n", "iua")]
)
def test_every_truncation_is_refused(saved, content):
    for length in range(len(content) - 1):
        with pytest.raises(ValueError, match=r"A\.rra"):
            read_matrix(saved(content[:length], "A.rra"))


def test_the_limit_on_entries_holds(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 3)
    with pytest.raises(ValueError, match="4 entries are over the limit"):
        read_matrix(saved(written(A, "RRA")))


@pytest.mark.parametrize(
    ("name", "shape", "nonzeros", "norm", "norm_b"),
    [
        ("g20.rua", (400, 400), 1920, 88.994382, None),
        ("well1850.rra", (1850, 712), 8755, 26.683328, 6784.942),
        ("commanche_dual.rb", (7920, 7920), 31680, 177.988764, None),
    ],
)
def test_published_files(name, shape, nonzeros, norm, norm_b):
    if not (path := Path(os.environ.get("KACZMARZ_MATRICES", ""), name)).is_file():
        pytest.skip(f"needs {name} in KACZMARZ_MATRICES")
    read = read_matrix(path)
    assert (read.shape, read.count_nonzero()) == (shape, nonzeros)
    assert np.linalg.norm(read.data) == pytest.approx(norm, rel=1e-7)
    if norm_b:
        assert np.linalg.norm(read_vector(path)) == pytest.approx(norm_b, rel=1e-7)
