"""What a notebook puts on its page: computed prose, tables with downloads, and notices."""

import html
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from IPython.display import HTML, Markdown, display
from threadpoolctl import threadpool_limits

from ... import atomic
from ..storage import archive, records
from . import latex, style


def begin(profile: str = "paper") -> None:
    """Hold BLAS to one thread, set the figure style, and warn of a reduced profile."""
    threadpool_limits(1)
    style.apply()
    if folder := os.environ.get("KACZMARZ_WORKING_FOLDER"):  # set by the build, for a reader's code
        records.RESULTS = records.RESULTS.absolute()
        os.chdir(folder)
    _warn_of(profile)


def _warn_of(profile: str) -> None:
    if profile != "paper":
        notice(
            f"This page comes from the {profile} profile, which makes fewer runs on fewer random "
            "instances than the full study. Its figures are rougher. `make book` runs it in full."
        )


def say(text: str) -> None:
    """Show Markdown prose that holds computed numbers, if there is any."""
    if text.strip():
        display(Markdown(re.sub(r"(?m)^ +", "", text).strip()))


def notice(text: str) -> None:
    """Show plain text in a box. Backquotes mark a command; nothing else is interpreted."""
    body = re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text))
    display(HTML(f'<p class="notice">{body}</p>'))


def listed(items: Iterable[object], none: str = "none") -> str:
    """Join words as prose does: "a, b and c"."""
    *head, last = [str(item) for item in items] or [none]
    return f"{', '.join(head)} and {last}" if head else last


def table(frame: pd.DataFrame, name: str, caption: str, markup: str | None = None) -> None:
    """Show a table of formatted cells, and offer it as CSV and LaTeX.

    `markup` replaces the table's HTML, for a table with links.
    """
    stem = records.RESULTS / "tables" / name
    atomic.write_text(f"{stem}.csv", records.plain_csv(frame, index=True))
    atomic.write_text(f"{stem}.tex", latex.tabular(frame))
    body = markup or frame.to_html(border=0, index_names=False, classes="results")
    body = body.replace("dataframe ", "").replace(' style="text-align: right;"', "")
    links = " · ".join(_link(f"{stem}.{e}", kind) for e, kind in (("csv", "CSV"), ("tex", "LaTeX")))
    display(
        HTML(
            f'<p class="table-caption">{html.escape(caption)} <span>{links}</span></p>'
            f'<div class="table-scroll" tabindex="0">{body}</div>'
        )
    )


def offer(*names: str) -> None:
    """Link to the result files that this notebook wrote."""
    links = ", ".join(_link(records.RESULTS / f"{name}.csv", f"{name}.csv") for name in names)
    display(HTML(f"<p>The records behind this page: {links}.</p>"))


def load(*names: str) -> dict[str, pd.DataFrame]:
    """Read other chapters' results, and say so if they are not those of the full study.

    Any that are not here come from the reference.
    """
    paths = {name: records.RESULTS / f"{name}.csv" for name in names}
    if absent := [name for name, path in paths.items() if not path.exists()]:
        notice(f"Not computed here, and taken from the committed reference: {listed(absent)}.")
    frames = {n: archive.load(n) if n in absent else records.read(p) for n, p in paths.items()}
    for profile in sorted({profile for frame in frames.values() for profile in frame["profile"]}):
        _warn_of(profile)
    files = defaultdict(list)
    for name, frame in frames.items():
        if change := listed(archive.departures(name, frame), ""):
            files[change].append(f"{name}.csv")
    if told := [f"In {listed(names)} they have {change}." for change, names in files.items()]:
        notice(f"This page rests on results that differ from the full study's. {' '.join(told)}")
    return frames


def _link(path: str | Path, text: str) -> str:
    address = Path(path).relative_to(records.RESULTS.parent).as_posix()
    return f'<a href="{html.escape(address)}" download>{html.escape(text)}</a>'
