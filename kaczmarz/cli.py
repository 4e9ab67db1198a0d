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
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from . import METHODS, Status, __version__, cli_files, lstsq, solve
from .solver import advice, inputs
from .solver.methods import LEAST_SQUARES

_BOOK_MODULES = (
    "jupyter_book",
    "papermill",
    "jupytext",
    "ipykernel",
    "pandas",
    "matplotlib",
    "typst",
    "filelock",
    "check_jsonschema",
)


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
    add("B_FILE", nargs="?", help="the right-hand side; without it, A_FILE's own, or a random one")
    add("--least-squares", action="store_true", help="minimize |b - Ax|, with auto, ggs or grcd")
    add("--method", choices=["auto", *METHODS, *LEAST_SQUARES], default="auto", help="(auto)")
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
    from .problems import write_vector

    seed = inputs.as_count(arguments.seed, "--seed")
    method, squares = arguments.method, arguments.least_squares
    options = _options(arguments)
    A, b, bounds, notes = cli_files.read(arguments)
    if bounds:
        options["bounds"] = bounds
    m, n = A.shape
    origin = arguments.B_FILE or arguments.A_FILE
    if b is None:
        if squares:
            raise ValueError(f"--least-squares needs a b, and {origin} holds none: give B_FILE")
        b = A @ np.random.default_rng([seed, 1]).standard_normal(n)
        origin = f"none given, so made a consistent one: b = A z for a random z (seed {seed})"

    start = time.perf_counter()
    with _warning_lines() as warned, _progress_line() as progress:
        result = (lstsq if squares else solve)(A, b, method, rng=seed, progress=progress, **options)
    seconds = time.perf_counter() - start
    out = arguments.out
    is_asked_for = result.status is Status.MAXITER and arguments.maxiter is not None
    if out and os.path.exists(out) and not (result.converged or is_asked_for):
        _complain(f"{out} is left as it was, since the run did not converge")
        out = None
    if out:
        write_vector(out, result.x)
    summary = {
        "method": method,
        "shape": [m, n],
        "b": origin,
        "status": result.status,
        "converged": result.converged,
        "iterations": result.iterations,
        "residual_norm": result.residual_norm,
        "seconds": seconds,
        "out": out,
        "notes": notes,
        "warnings": {"A": [], "b": [], "solver": warned},
    }
    if arguments.json:
        print(json.dumps(summary))
    else:
        for part, source in ("A", f"{m} x {n}, from {arguments.A_FILE}"), ("b", origin):
            print(f"{part:10}{source}", *notes[part], sep="\n" + " " * 10)
        print(f"status    {result.status} after {result.iterations:,} steps of {method}")
        print(f"residual  {result.residual_norm:.3g}\ntime      {seconds:.3g} s")
        shown = np.array2string(result.x, precision=6, threshold=8, max_line_width=200)
        print(f"x         {f'written to {out}' if out else shown}")
    if result.converged:
        return 0
    if squares:
        _complain(advice.after_lstsq(result, method, arguments.damp, cli_files.flag))
    else:
        _complain(advice.after_solve(result, A, b, method, cli_files.flag))
    return 1


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the solver's options that were given, and refuse those of the other solver."""
    squares, method = arguments.least_squares, arguments.method
    names = ("rtol", "atol", "maxiter", "theta", "sample", "omega", "bounds", "damp")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    foreign = ("theta", "sample", "omega", "bounds") if squares else ("damp",)
    wrong = [name for name in foreign if name in options]
    if method in (METHODS if squares else LEAST_SQUARES):
        wrong.append(f"method {method}")
    if wrong:
        relation = "does not go with" if squares else "needs"
        raise ValueError(f"--{wrong[0]} {relation} --least-squares")
    return options


@contextmanager
def _warning_lines() -> Iterator[list[str]]:
    """Yield a list for the solver's warnings. When it ends, fill that, and print each as a line."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "the run has not converged")  # we say so, with flags
        try:
            yield messages
        finally:
            for warning in caught:
                messages.append(str(warning.message))
                _complain(f"warning: {warning.message}")


@contextmanager
def _progress_line() -> Iterator[Callable[[int], Any] | None]:
    """On a terminal, yield a function that keeps a line of progress up to date on stderr."""
    from tqdm import tqdm

    with tqdm(unit=" steps", leave=False, disable=None) as bar:
        yield None if bar.disable else lambda steps: bar.update(steps - bar.n)


def _fetch(arguments: argparse.Namespace) -> int:
    """Download matrices of the SuiteSparse collection into the cache."""
    from .problems import MatrixUnavailable, catalogue, fetch

    failed = False
    for name in arguments.NAME or catalogue.PAPER_MATRICES:
        try:
            print(f"{name}: {fetch(name)}", flush=True)
        except MatrixUnavailable as error:
            _complain(" ".join([str(error), *getattr(error, "__notes__", ())]))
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
    from .study.storage import archive

    print("stored", ", ".join(archive.store(arguments.out / "results")))
    return 0
