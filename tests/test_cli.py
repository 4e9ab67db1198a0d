import io
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import tqdm

from kaczmarz import cli
from kaczmarz.problems import read_vector


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "A.csv": "1,0\n1,1\n2,1\n",
        "b.txt": "1\n3\n4\n",
        "off.txt": "1\n3\n9\n",
    }.items():
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "ragged.csv").write_text("1,2\n3,4\n5\n", "utf-8")
    np.save("short.npy", np.ones(2))


def test_solve_writes_x_and_json(capsys):
    assert cli.main(["solve", "A.csv", "b.txt", "--rtol", "1e-10", "--out", "x.npy", "--json"]) == 0
    output = capsys.readouterr()
    assert (json.loads(output.out)["status"], output.err) == ("converged", "")
    assert read_vector("x.npy") == pytest.approx([1, 2])


def test_without_b_it_makes_one_and_says_so(capsys):
    assert cli.main(["solve", "A.csv", "--method", "grk"]) == 0
    assert "made a consistent one" in capsys.readouterr().out


def test_no_convergence_is_exit_code_1(capsys):
    assert cli.main(["solve", "A.csv", "off.txt", "--maxiter", "50"]) == 1
    output = capsys.readouterr()
    assert "maxiter after 50 steps" in output.out
    assert "try --least-squares" in output.err
    assert cli.main(["solve", "A.csv", "off.txt", "--maxiter", "2", "--least-squares"]) == 1
    assert "or use a direct solver" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "x"),
    [
        ("--least-squares --rtol 1e-10", [8 / 3, 2]),
        ("--least-squares --method grcd --damp 1 --rtol 1e-10", [5 / 2, 3 / 2]),
        ("--maxiter 1 --omega 0.5 --bounds -1e-3 none", [1.8, 0.9]),
        ("--maxiter 1 --bounds -inf short.npy", [1, 1]),
        ("--method skm --sample 2 --atol 100", [0, 0]),
    ],
)
def test_measured_data(flags, x):
    cli.main(["solve", "A.csv", "off.txt", "--out", "x.npy", *flags.split()])
    assert read_vector("x.npy") == pytest.approx(x)


def test_a_doubt_is_refused_in_one_line_that_names_its_flag(capsys, tmp_path):
    (tmp_path / "A.csv").write_text("eq,x,y\n0,1,0\n1,1,1\n2,2,1\n", "utf-8")
    (tmp_path / "b.txt").write_text("0\n1\n3\n4\n", "utf-8")
    assert cli.main(["solve", "A.csv", "b.txt"]) == 2
    assert capsys.readouterr().err.endswith("use --index if that is so, and --no-index if not\n")
    assert cli.main(["solve", "A.csv", "b.txt", "--index"]) == 2
    assert "use --b-header if that is so, and --no-b-header" in capsys.readouterr().err

    assert cli.main(["solve", "A.csv", "b.txt", "--index", "--b-header", "--out", "x.npy"]) == 0
    output = capsys.readouterr()
    assert output.err == ""
    for note in "skipped line 1: 'eq,x,y'", "first column as row labels", "skipped line 1: '0'":
        assert note in output.out
    assert read_vector("x.npy") == pytest.approx([1, 2], rel=1e-4)


def test_the_default_fits_raw_time_stamps(capsys):
    k = np.arange(5.0)
    np.save("raw.npy", np.column_stack([np.ones(5), 1.7e9 + k]))
    np.save("b.npy", 5.4e6 + k)
    assert cli.main(["solve", "raw.npy", "b.npy", "--least-squares", "--out", "x.npy"]) == 0
    assert capsys.readouterr().err == ""
    assert read_vector("x.npy")[1] == pytest.approx(1)


def test_a_file_s_own_b_is_used(capsys):
    scipy.io.savemat("p.mat", {"A": [[1, 0], [1, 1]], "b": [1, 3]})
    assert cli.main(["solve", "p.mat", "--out", "x.npy", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["b"], summary["method"]) == ("p.mat", "auto")
    assert summary["warnings"] == {"A": [], "b": [], "solver": []}
    assert read_vector("x.npy") == pytest.approx([1, 2], rel=1e-4)


def test_a_run_that_ends_at_the_default_cap_keeps_the_old_answer(capsys):
    np.save("x.npy", [7.0, 7.0])
    assert cli.main(["solve", "A.csv", "off.txt", "--out", "x.npy", "--json"]) == 1
    output = capsys.readouterr()
    kept, advice = output.err.splitlines()
    assert "x.npy is left as it was" in kept
    assert "try --least-squares" in advice
    assert (json.loads(output.out)["out"], read_vector("x.npy").tolist()) == (None, [7, 7])
    assert cli.main(["solve", "A.csv", "off.txt", "--out", "x.npy", "--maxiter", "1"]) == 1
    assert read_vector("x.npy") == pytest.approx([3.6, 1.8])


def test_an_input_is_not_overwritten_under_another_name(capsys):
    os.link("b.txt", "same.txt")
    assert cli.main(["solve", "A.csv", "b.txt", "--out", "same.txt"]) == 2
    assert "overwrite the input b.txt" in capsys.readouterr().err


def test_it_says_which_variables_it_took(capsys):
    np.savez("both.npz", A=np.eye(2), K=[[1, 1, 2.0], [2, 2, 4.0]], b=[1, 1], f=[2, 8])
    cli.main(["solve", "both.npz", "both.npz", "--json"])
    notes = json.loads(capsys.readouterr().out)["notes"]
    assert notes == {"A": ["took the variable 'A'"], "b": ["took the variable 'b'"]}
    flags = "--variable K --layout triplets --b-variable f --out x.npy"
    cli.main(["solve", "both.npz", "both.npz", *flags.split()])
    assert "took the variable 'K'" in capsys.readouterr().out
    assert read_vector("x.npy") == pytest.approx([1, 2])


def test_the_flags_are_declared_without_scipy():
    code = "import sys; from kaczmarz import cli; cli._parser(); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_output_that_lacks_a_character(monkeypatch):
    os.rename("A.csv", "Aω.csv")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert cli.main(["solve", "Aω.csv", "b.txt"]) == 0
    assert rb"from A\u03c9.csv" in sys.stdout.buffer.getvalue()


@pytest.mark.skipif(sys.platform == "win32", reason="has no SIGPIPE")
def test_a_closed_pipe_is_left_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "kaczmarz", "solve", "A.csv", "b.txt", "--out", "x.npy"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert read_vector("x.npy") == pytest.approx([1, 2], rel=1e-4)


def test_a_terminal_sees_progress(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(tqdm, "tqdm", partial(tqdm.tqdm, mininterval=0))
    cli.main(["solve", "A.csv", "off.txt", "--maxiter", "3"])
    assert "3 steps" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "required"),
        ("solve absent.mtx", "absent.mtx"),
        ("solve ragged.csv", "ragged.csv: line 3"),
        ("solve A.csv short.npy", "short.npy has 2 entries"),
        ("solve A.csv --variable K", "--variable K is only for"),
        ("solve A.csv --no-b-index", "--no-b-index needs a file for b"),
        ("solve A.csv --bounds 0 short.npy --out short.npy", "overwrite the input"),
        ("solve A.csv --least-squares", "needs a b"),
        ("solve A.csv --bounds 0 b.txt", "b.txt has 3 entries, but A has 2 columns"),
        ("solve A.csv --method best", "best"),
        ("solve A.csv --rtol -1", "rtol"),
        ("solve A.csv --omega 2", "omega must be in"),
        ("solve A.csv --bounds 1 0", "bounds cross"),
        ("solve A.csv --bounds zero none", "a number, a file or none"),
        ("solve A.csv --damp 1", "--damp needs --least-squares"),
        ("solve A.csv --method ggs", "--method ggs needs --least-squares"),
        ("solve A.csv --least-squares --omega 0.5", "--omega does not go with"),
        ("solve A.csv --seed -1", "seed"),
        ("solve A.csv --out A.csv", "overwrite the input"),
        ("solve A.csv --out nowhere/x.npy", "nowhere"),
        ("fetch ../etc", "name must look like"),
        ("book --only your-matrix -p matrix ragged.csv", "your-matrix.md: "),
        ("book --only your-matrix -p matrix absent.mtx", "there is no file"),
        ("book --out A.csv", "is a file"),
        ("reference", "holds no results"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(capsys, command, words):
    assert cli.main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_fetch_and_verify_fail_with_exit_code_1(capsys):
    assert cli.main(["fetch", "HB/1138_bus"]) == 1
    assert "not available" in capsys.readouterr().err
    assert cli.main(["verify"]) == 1
    assert "nothing was compared" in capsys.readouterr().out


@pytest.mark.parametrize("error", [EOFError, ImportError, RuntimeError])
@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("solve A.csv", "kaczmarz.cli.solve"),
        ("fetch ash958", "kaczmarz.problems.fetch"),
        ("book", "kaczmarz.cli._require_book_tools"),
        ("verify", "kaczmarz.cli._require_book_tools"),
        ("reference", "kaczmarz.cli._require_book_tools"),
    ],
)
def test_a_crash_is_exit_code_3(capsys, monkeypatch, command, function, error):
    def crash(*arguments, **options):
        raise error("the cause")

    monkeypatch.setattr(function, crash)
    assert cli.main(command.split()) == 3
    complaint = capsys.readouterr().err
    assert complaint.startswith("kaczmarz: an unexpected error")
    assert complaint.endswith(f"{error.__name__}: the cause\n")


def test_a_full_stderr_does_not_change_the_exit_code(monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError("No space left on device")

    monkeypatch.setattr(sys, "stderr", Full())
    assert cli.main(["solve", "absent.mtx"]) == 2


def test_a_weak_damping_names_lsqr(capsys):
    np.save("twins.npy", np.ones((3, 2)))
    command = "solve twins.npy b.txt --least-squares --damp 1e-4 --maxiter 100"
    assert cli.main(command.split()) == 1
    (advice,) = capsys.readouterr().err.splitlines()
    assert "lsqr(A, b, damp=0.0001)" in advice


def test_book_says_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "papermill", None)
    assert cli.main(["book"]) == 2
    assert '".[book]"' in capsys.readouterr().err


def complaints(capsys, *flags, **texts):
    """Write the files, solve with them, and return what went to stderr."""
    for name, text in texts.items():
        Path(f"{name}.csv").write_text(text, "utf-8")
    cli.main(["solve", "A.csv", "b.csv", *flags])
    return capsys.readouterr().err


LABELLED = "site,u,v\nfarm,1,0\nmill,1,1\nshop,2,1\n"


def test_labels_that_disagree_are_refused(capsys):
    said = complaints(capsys, "--out", "x.npy", A=LABELLED, b="shop,1\nfarm,3\nmill,4\n")
    assert said.startswith("kaczmarz: b.csv: its labels")
    assert not os.path.exists("x.npy")


def test_a_file_of_bounds_is_read_as_any_other(capsys):
    def said(top):
        flags = "--bounds", "low.csv", "top.csv"
        return complaints(capsys, *flags, A=LABELLED, b="1\n3\n4\n", low="0\n0\n", top=top)

    assert not said("u,5\nv,6\n")
    assert "top.csv: its labels are not those of the columns" in said("v,5\nu,6\n")
    assert "top.csv: line 1, '0', could name the columns" in said("0\n5\n6\n")
    assert "top.csv: the row 'Total'" in said("u,5\nTotal,6\n")


def test_the_advice_names_rows_of_very_different_size_and_its_remedy_works(capsys):
    even = np.random.default_rng(0).standard_normal((20, 100))
    np.save("A.npy", even * np.logspace(0, 6, 20)[:, None])
    command = ["solve", "A.npy", "--maxiter", "600", "--method"]
    assert cli.main([*command, "gk"]) == 1
    assert "can slow gk: try --method auto" in capsys.readouterr().err
    assert cli.main([*command, "auto"]) == 0
