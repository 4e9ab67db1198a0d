"""Run one notebook with papermill, in a scratch folder, and publish what it wrote."""

import json
import logging
import os
import re
import tempfile
import textwrap
import time
from collections.abc import Callable
from pathlib import Path
from subprocess import DEVNULL
from types import SimpleNamespace
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

from .. import atomic
from ..locations import BOOK, PACKAGE
from ..study.storage import records
from ..study.storage.provenance import checksum, commit, provenance
from . import stamps
from .chapters import Chapter, code
from .output import Output, tree
from .redaction import redact, without_folders

logging.getLogger("papermill").addHandler(logging.NullHandler())  # the build says what failed

START_SECONDS = 300  # for a kernel to start
#: For the output of a finished cell to arrive. A busy machine can exceed the default of 4 s.
OUTPUT_SECONDS = 300


class BuildFailed(RuntimeError):
    """A notebook or Sphinx failed, or a required matrix is missing. The message names it."""


def say(text: str) -> None:
    """Print a line in one write, since several threads report."""
    print(f"{text}\n", end="", flush=True)


def environment() -> dict[str, str]:
    """Return the variables with which a child process imports this checkout, and not another."""
    if BOOK.parent == PACKAGE:  # an installed package, which any child finds
        return dict(os.environ)
    path = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(path)}


def receipt_name(chapter: Chapter) -> str:
    """Return the path of the file that says how a chapter was last run."""
    return f"results/chapters/{chapter.name}.json"


def read_receipt(chapter: Chapter, out: Output) -> dict[str, Any]:
    return json.loads((out.root / receipt_name(chapter)).read_text("utf-8"))


def is_current(chapter: Chapter, stamp: str, out: Output) -> bool:
    """Whether the chapter has finished with this stamp, and its files are as it left them."""
    try:
        receipt = read_receipt(chapter, out)
        return receipt["stamp"] == stamp and all(
            checksum(out.root / name) == digest for name, digest in receipt["files"].items()
        )
    except (OSError, ValueError, KeyError):
        return False


def run(
    chapter: Chapter, stamp: str, out: Output, env: dict[str, str], stops: list[Callable[[], None]]
) -> float:
    """Execute the chapter and return the seconds it took. `stops` gets a way to end its kernel."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as temporary:
        work = Path(temporary, "work")
        (work / "notebooks").mkdir(parents=True)
        for name in (given := stamps.inputs(chapter, out)):
            atomic.copy(out.root / name, work / name)
        env = environment() | env | {"IPYTHONDIR": temporary}
        env.pop("MPLBACKEND", None)  # figures must be drawn inline

        class Kernel(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # This Python, and not a "python3" of the user's, which could be another.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                options.update(cwd=work, env=env, stdout=DEVNULL, stderr=DEVNULL)
                await super().start_kernel(**options)
                assert self.provisioner is not None
                stops.append(run_sync(self.provisioner.kill))  # with any processes that it began

        nbformat.write(_execute(chapter, Kernel), work / "notebooks" / f"{chapter.name}.ipynb")
        written = [name for name in tree(work) if name not in given]
        seconds = time.perf_counter() - start
        receipt = {"format": records.FORMAT, "stamp": stamp, "seconds": seconds} | provenance()
        receipt |= {
            "parameters": without_folders(chapter.parameters),
            "overrides": chapter.overrides,
            "revision": commit(40),  # pip warns of a shorter hash
        }
        receipt["files"] = {name: checksum(work / name) for name in written}
        atomic.write_text(work / receipt_name(chapter), json.dumps(receipt, indent=1))
        out.publish(chapter.name, work, [*written, receipt_name(chapter)])  # the receipt goes last
    return seconds


def _execute(chapter: Chapter, kernel: type) -> nbformat.NotebookNode:
    def report(text: str) -> None:
        for line in re.findall(r"(?m)^\[\d+/\d+\] .*", text):
            say(f"  {chapter.name}: {line}")

    def pass_on(text: str) -> None:
        say(textwrap.indent(text.rstrip(), f"  {chapter.name}: "))

    try:
        notebook = papermill.execute_notebook(
            chapter.notebook,
            None,
            chapter.parameters,
            kernel_name="python3",
            kernel_manager_class=kernel,
            start_timeout=START_SECONDS,
            iopub_timeout=OUTPUT_SECONDS,
            progress_bar=False,
            stdout_file=SimpleNamespace(write=report, flush=lambda: None),
            stderr_file=SimpleNamespace(write=pass_on, flush=lambda: None),
        )
    except papermill.PapermillExecutionError as error:
        cells = [cell.source for cell in code(chapter.notebook)]
        cause = f"code cell {cells.index(error.source) + 1} raised {error.ename}: {error.evalue}"
        raise BuildFailed(f"{chapter.name}.md failed: {cause}") from None
    except TimeoutError as error:
        cause = f"the output of a cell did not arrive within {OUTPUT_SECONDS} s"
        raise BuildFailed(f"{chapter.name}.md failed: {cause}") from error
    except BrokenPipeError:  # of our own output, and no fault of the notebook
        raise
    except (RuntimeError, OSError) as error:  # the kernel died, or did not start
        raise BuildFailed(f"{chapter.name}.md failed: {error}") from error
    finally:
        ensure_event_loop().close()  # Jupyter opens one for this thread, and leaves it open
    if not all(cell.execution_count for cell in code(notebook)):  # papermill allows sys.exit()
        raise BuildFailed(f"{chapter.name}.md failed: it exited before its last cell")
    redact(notebook)
    return notebook
