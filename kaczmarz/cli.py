"""The `kaczmarz` command.

Exit codes: 0 done; 1 `solve` did not converge, or what `fetch`, `book` or `verify` checks failed;
2 bad input, or no room to work; 3 an unexpected error; 128 and a signal's number when interrupted,
terminated or left with a closed pipe. No exception may escape, since Python would then exit with 1.
"""

import argparse
import json
import os
import re
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from . import METHODS, Result, Status, __version__, cli_files, lstsq, solve
from .solver import inputs
from .solver.methods import LEAST_SQUARES

_BOOK_MODULES = (
    "jupyter_book",
    "papermill",
    "jupytext",
    "ipykernel",
    "pandas",
    "matplotlib",
    "typst",
)
#: The methods that favour large rows, and neglect small ones.
_SCALE_DEPENDENT = ("gk", "gk-random", "rk", "skm")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Otherwise argparse takes the bounds -1e-3 and -inf for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see `{self.prog} --help`)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="kaczmarz", description="Greedy Kaczmarz solvers, and their book.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], int]) -> Callable[..., object]:
        subparser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    add = command("solve", _solve)
    add("A_FILE", help="the matrix: .mtx, .mat, .npy, .npz, .rua, .tar.gz, .csv or text")
    add("B_FILE", nargs="?", help="the right-hand side; without it, b = A z for a random z")
    add("--least-squares", action="store_true", help="minimize |b - Ax|, with ggs or grcd")
    add("--method", choices=[*METHODS, *LEAST_SQUARES], help="the rule (gk, or ggs)")
    add("--rtol", type=float, default=1e-6, help="stop when |b - Ax| <= RTOL |b| (1e-6)")
    add("--atol", type=float, default=0.0, help="or when |b - Ax| <= ATOL, the noise level (0)")
    add("--maxiter", type=float, help="the most steps to take (200,000 or more)")
    add("--theta", type=float, help="the relaxation parameter of rgrk (1)")
    add("--sample", type=int, help="how many rows skm draws for a step (3)")
    add("--omega", type=float, help="multiply each step by this, between 0 and 2 (1)")
    add("--bounds", nargs=2, metavar=("LOWER", "UPPER"), help="on x: a number, a file or none")
    add("--damp", type=float, help="with --least-squares, add DAMP^2 |x|^2 (0)")
    add("--seed", type=int, default=0, help="the seed for the method and for z (0)")
    add("--out", metavar="X_FILE", help="write x here, in the format of the extension")
    add("--json", action="store_true", help="print the summary as JSON")
    cli_files.add_flags(add)

    add = command("fetch", _fetch)
    add("NAME", nargs="*", help="GD02_a or Pajek/GD02_a; by default the paper's twelve")

    add = command("book", _book)
    add("--out", type=Path, default=Path("build"), help="the folder to write to (build)")
    add("--profile", default="paper", help="paper or quick (paper)")
    add("--only", action="append", default=[], metavar="CHAPTER", help="run just this chapter")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter")
    add("--jobs", type=int, default=min(2, os.cpu_count() or 1), help="notebooks at a time (2)")
    add("--force", action="store_true", help="also rerun what is up to date")
    add("--require-matrices", action="store_true", help="fail if a matrix cannot be had")
    add("--repository", default=os.environ.get("KACZMARZ_REPOSITORY", ""), metavar="URL",
        help="the GitHub repository, in place of the one in CITATION.cff")  # fmt: skip

    for name, run in (("verify", _verify), ("reference", _reference)):
        command(name, run)("--out", type=Path, default=Path("build"), help="a build (build)")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    if hasattr(sys.stdout, "reconfigure"):  # its encoding may lack a character that we print
        sys.stdout.reconfigure(errors="backslashreplace")
    with suppress(ValueError):  # only the main thread hears signals
        # Unwind, as on Ctrl-C: that ends our child processes and removes scratch files.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        try:
            arguments = _parser().parse_args(argv)
            return arguments.run(arguments)
        finally:
            print(end="", flush=True)
    except BrokenPipeError:
        for descriptor in 1, 2:  # or Python would complain of what it cannot flush at the end
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        return 141
    except (ValueError, OSError, MemoryError) as error:
        return _fail(2, " ".join(str(error).split()) or "out of memory")
    except KeyboardInterrupt:
        return _fail(130, "interrupted")
    except Exception:
        cause = "an unexpected error, which is a fault of the program or of its installation"
        return _fail(3, f"{cause}:\n{traceback.format_exc().rstrip()}")


def _fail(code: int, message: str) -> int:
    """Return the exit code, whether or not stderr can still take the message."""
    with suppress(OSError, ValueError):
        _complain(message)
    return code


def _complain(message: object) -> None:
    print(f"kaczmarz: {message}", file=sys.stderr)


def _solve(arguments: argparse.Namespace) -> int:
    """Solve A x = b from files."""
    from .problems import files

    if arguments.out:
        files.check_writable(arguments.out)
        for name in filter(None, (arguments.A_FILE, arguments.B_FILE, *(arguments.bounds or ()))):
            if Path(name).resolve() == Path(arguments.out).resolve():
                raise ValueError(f"--out would overwrite the input {name}")
    seed = inputs.as_count(arguments.seed, "--seed")
    solver, method, options = _solver(arguments)
    A, b, reading = cli_files.read(arguments)
    m, n = A.shape
    if origin := arguments.B_FILE:
        if len(b) != m:
            raise ValueError(f"{origin} has {len(b)} entries, but {arguments.A_FILE} has {m} rows")
    else:
        b = A @ np.random.default_rng([seed, 1]).standard_normal(n)
        origin = f"none given, so made a consistent one: b = A z for a random z (seed {seed})"

    start = time.perf_counter()
    with _warning_lines() as warned, _progress_line() as progress:
        result = solver(A, b, method, rng=seed, progress=progress, **options)
    reading["warnings"]["solver"] = warned
    summary = {
        "method": method,
        "shape": [m, n],
        "b": origin,
        "status": result.status,
        "converged": result.converged,
        "iterations": result.iterations,
        "residual_norm": result.residual_norm,
        "seconds": time.perf_counter() - start,
        "out": arguments.out,
        **reading,
    }
    if arguments.out:
        files.write_vector(arguments.out, result.x)
    if arguments.json:
        print(json.dumps(summary))
    else:
        for part, source in ("A", f"{m} x {n}, from {arguments.A_FILE}"), ("b", origin):
            print(f"{part:10}{source}", *reading["notes"][part], sep="\n" + " " * 10)
        print(f"status    {result.status} after {result.iterations:,} steps of {method}")
        print(f"residual  {result.residual_norm:.3g}\ntime      {summary['seconds']:.3g} s")
        shown = np.array2string(result.x, precision=6, threshold=8, max_line_width=200)
        print(f"x         {f'written to {arguments.out}' if arguments.out else shown}")
    if advice := _advice(result, A, method, arguments.damp):
        _complain(advice)
    return 0 if result.converged else 1


def _solver(arguments: argparse.Namespace) -> tuple[Callable[..., Result], str, dict[str, Any]]:
    """Return `solve` or `lstsq`, the method, and the options that were given."""
    squares = arguments.least_squares
    method = arguments.method or ("ggs" if squares else "gk")
    names = ("rtol", "atol", "maxiter", "theta", "sample", "omega", "bounds", "damp")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    foreign = ("theta", "sample", "omega", "bounds") if squares else ("damp",)
    wrong = [name for name in foreign if name in options]
    if (method in LEAST_SQUARES) != squares:
        wrong.append(f"method {method}")
    if wrong:
        relation = "does not go with" if squares else "needs"
        raise ValueError(f"--{wrong[0]} {relation} --least-squares")
    if "bounds" in options:
        options["bounds"] = tuple(map(cli_files.bound, options["bounds"]))
    return lstsq if squares else solve, method, options


def _advice(result: Result, A: Any, method: str, damp: float | None) -> str:
    """Say what to try after a run that did not converge."""
    if result.converged:
        return ""
    if result.status is Status.INCONSISTENT:
        return "b is not zero on a zero row of A, so there is no solution: try --least-squares"
    if damp:
        return (
            "ended at the cap, and x may be far from the damped solution. Raise --maxiter or "
            f"--damp, or use scipy.sparse.linalg.lsqr with damp={damp:g}"
        )
    if method in LEAST_SQUARES:
        return (
            "ended at the cap, and x may be far from the best fit. If A has a constant column, "
            "first centre b and the other columns. Then scale the columns to one length and run "
            "again, or use a direct solver such as numpy.linalg.lstsq on the centred columns"
        )
    scale = ""
    if method in _SCALE_DEPENDENT and (spread := _spread_of_rows(A)) > 100:
        scale = (
            f"The rows of A differ in size by a factor of {spread:.0e}, which can slow {method}: "
            "divide each equation by the length of its row, or try --method rgrk. "
        )
    return (
        f"ended at the cap. {scale}If b is measured, no x may fit it: try --least-squares, or "
        "--method shuffled --omega 0.1 with --atol at the norm of the noise. "
        f"If the system is consistent, try --maxiter {max(10 * result.iterations, 200_000)}"
    )


def _spread_of_rows(A: Any) -> float:
    """Compare the rows by their largest entries. A tall system can do without its least tenth."""
    largest = abs(A).max(axis=1)
    sizes = largest if isinstance(A, np.ndarray) else largest.data
    smallest = np.quantile(sizes[sizes > 0], 0.1 if A.shape[0] > A.shape[1] else 0)
    return float(sizes.max()) / float(smallest)


@contextmanager
def _warning_lines() -> Iterator[list[str]]:
    """Yield a list for the solver's warnings. When it ends, fill that, and print each as a line."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield messages
        finally:
            for warning in caught:
                messages.append(str(warning.message))
                _complain(f"warning: {warning.message}")


@contextmanager
def _progress_line() -> Iterator[Callable[[int], None] | None]:
    """On a terminal, yield a function that keeps a line of progress up to date on stderr."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    start = shown = time.monotonic()
    write = partial(print, "\r\x1b[K", sep="", end="", file=sys.stderr, flush=True)

    def show(steps: int) -> None:
        nonlocal shown
        if (now := time.monotonic()) > shown + 0.1:
            shown = now
            write(f"{steps:,} steps, {now - start:.0f} s")

    write("starting (a first solve compiles for a few seconds)")
    try:
        yield show
    finally:
        write()


def _fetch(arguments: argparse.Namespace) -> int:
    """Download matrices of the SuiteSparse collection into the cache."""
    from .problems import MatrixUnavailable, catalogue, fetch

    failed = False
    for name in arguments.NAME or catalogue.PAPER_MATRICES:
        try:
            print(f"{name}: {fetch(name)}", flush=True)
        except MatrixUnavailable as error:
            _complain(str(error).partition(" Get it with")[0])
            failed = True
    return int(failed)


def _require_book_tools(command: str) -> None:
    if missing := [name for name in _BOOK_MODULES if find_spec(name) is None]:
        raise ValueError(
            f"`kaczmarz {command}` needs the [book] extra ({missing[0]} is missing): run "
            'pip install ".[book]" in a clone, or pip install "greedy-kaczmarz[book] @ git+URL"'
        )


def _book(arguments: argparse.Namespace) -> int:
    """Run the notebooks and build the book."""
    _require_book_tools("book")
    from .build import BuildFailed, build_book

    names = ("repository", "jobs", "force", "require_matrices")
    options = {name: getattr(arguments, name) for name in names}
    try:
        build_book(arguments.out, arguments.profile, arguments.only, arguments.p, **options)
    except BuildFailed as error:
        _complain(error)
        return 1
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    """Compare a build with the committed reference results."""
    _require_book_tools("verify")
    from .replication.verify import verify

    report = verify(arguments.out / "results")
    print(report)
    return 0 if report.passed else 1


def _reference(arguments: argparse.Namespace) -> int:
    """Store a build's results as the reference (for maintainers)."""
    _require_book_tools("reference")
    from .chapters import claims
    from .study.storage import archive

    results = arguments.out / "results"
    names = [n for n in archive.STUDY + archive.BENCHMARK if (results / f"{n}.csv").exists()]
    if not names:
        raise ValueError(f"{results} holds no results: run `kaczmarz book` first")
    claims.store_reference(results, names)
    print("stored", ", ".join(names))
    return 0
