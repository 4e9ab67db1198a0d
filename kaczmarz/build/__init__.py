"""From a profile, through papermill, to a Jupyter Book."""

import os
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path

from ..locations import BOOK
from ..problems import download
from ..replication import verdicts
from ..study.storage import records
from ..study.storage.provenance import ONE_THREAD
from . import chapters, citation, execute, site, stamps
from .chapters import Chapter
from .execute import BuildFailed, say
from .output import Output

__all__ = ["BuildFailed", "build_book"]


def build_book(
    out: Path,
    profile: str = "paper",
    only: Sequence[str] = (),
    parameters: Sequence[Sequence[str]] = (),
    *,
    repository: str = "",
    jobs: int = 2,
    force: bool = False,
    require_matrices: bool = False,
    book: Path = BOOK,
) -> Path:
    """Run the notebooks that are not up to date, build the site, and return its first page.

    With `require_matrices`, a matrix of the collection that would show as not run fails the build
    before anything is run or written. One constructed from its definition is not missing.
    A `repository` takes the place of the one in ``CITATION.cff``.
    """
    start = time.perf_counter()
    if repository and not citation.on_github(repository):
        raise ValueError(
            f"the repository must be https://github.com/OWNER/NAME, not {repository!r}"
        )
    if jobs < 1:
        raise ValueError("--jobs must be at least 1")
    citation.work()  # to show any fault in the file now, and not after the notebooks have run
    plan = chapters.plan(book, profile)
    output = Output(out)
    chosen = chapters.select(plan, only or list(plan))
    for key, text in parameters:
        chapters.override(chosen, key, text)
    notebooks = [f"notebooks/{name}.ipynb" for name in plan]

    with output.exclusive():
        summaries = ["results/tables.csv", "results/ratios.csv"]
        output.require_free(["html/index.html", *summaries, *notebooks])
        queue = _queue(plan, chosen, output)
        _run_all(queue, _find_data(queue, require_matrices), output, jobs, force)
        _write_summary(output)
        say("building the site")
        site.render(book, plan, output, repository)
    page = out / "html" / ("index.html" if not only else f"{only[0]}.html")
    say(f"done in {time.perf_counter() - start:.0f} s: {page}")
    return page


def _find_data(queue: list[Chapter], require_matrices: bool) -> dict[str, dict[str, str]]:
    """Identify each chapter's data, and say which cannot be had."""
    data = {}
    for chapter in queue:
        try:
            data[chapter.name] = stamps.matrices(chapter)
        except ValueError as error:
            raise ValueError(f"{chapter.name}.md: {error}") from error
    missing = sorted({n for found in data.values() for n in found if found[n] == "missing"})
    measured = {name for chapter in queue for name in chapter.parameters.get("measured", [])}
    if require_matrices and (lacking := [name for name in missing if name not in measured]):
        lines = "".join(f"\n  {name}{_why(name)}" for name in lacking)
        raise BuildFailed(f"every matrix is required, but these cannot be had:{lines}")
    for name in missing:
        say(f"{name} cannot be had, and will show as not run{_why(name)}")
    return data


def _why(name: str) -> str:
    reason = download.failures.get(name) or download.failures.get(name.rpartition("/")[2])
    return f": {reason}" if reason else ""


def _queue(plan: dict[str, Chapter], chosen: list[Chapter], out: Output) -> list[Chapter]:
    """Add to the chosen chapters what they lack, and the pages that sum up what is then there."""
    names = {chapter.name for chapter in chosen}
    present = {name for name, chapter in plan.items() if site.has_run(chapter, out)}
    for chapter in reversed(plan.values()):
        if chapter.name in names:
            names |= set(chapter.needs) - present
    for chapter in plan.values():
        if names & set(chapter.after) and set(chapter.needs) <= names | present:
            names.add(chapter.name)
    return [chapter for name, chapter in plan.items() if name in names]


def _run_all(
    queue: list[Chapter], data: dict[str, dict[str, str]], out: Output, jobs: int, force: bool
) -> None:
    """Start each chapter once those it reads have finished. The first failure stops the rest."""
    # The look-ups have shown what cannot be downloaded; no notebook need try again.
    environment = download.findings() | ONE_THREAD
    for variable in ("KACZMARZ_MATRICES", "KACZMARZ_CACHE"):
        if folder := os.environ.get(variable):
            environment[variable] = str(Path(folder).expanduser().absolute())
    stops: list[Callable[[], None]] = []

    def build(chapter: Chapter) -> str:
        stamp = stamps.stamp(chapter, data[chapter.name], out)
        # A reader's code may read anything. So it runs every time, and in the reader's folder.
        theirs = {"KACZMARZ_WORKING_FOLDER": os.getcwd()} if chapter.has_own_files else {}
        if not (force or theirs) and execute.is_current(chapter, stamp, out):
            return "up to date"
        say(f"  {chapter.name}: running")
        return f"{execute.run(chapter, stamp, out, environment | theirs, stops):.0f} s"

    waiting = list(queue)
    finished = 0
    running: dict[Future[str], Chapter] = {}
    with ThreadPoolExecutor(jobs) as pool:
        try:
            while waiting or running:
                unfinished = {chapter.name for chapter in [*waiting, *running.values()]}
                ready = [chapter for chapter in waiting if not unfinished & set(chapter.after)]
                for chapter in ready[: jobs - len(running)]:
                    waiting.remove(chapter)
                    running[pool.submit(build, chapter)] = chapter
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    finished += 1
                    say(f"[{finished}/{len(queue)}] {running.pop(future).name}: {future.result()}")
        finally:
            while running:  # a chapter may be just about to start its kernel
                for stop in stops:
                    stop()
                running = {future: running[future] for future in wait(running, 1).not_done}


def _write_summary(out: Output) -> None:
    """Write ``tables.csv`` and ``ratios.csv``: our verdict on each published count and speed-up."""
    with tempfile.TemporaryDirectory() as temporary:
        for name, summary in verdicts.summaries_of(out.root / "results").items():
            records.write(Path(temporary, "results", f"{name}.csv"), summary)
        out.publish("summary", Path(temporary))
