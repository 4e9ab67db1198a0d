"""Progress lines such as "[3/20] 3000x50", which `kaczmarz book` passes on to the terminal.

They are whole lines and not a bar of tqdm's, since several notebooks share that terminal.
"""

from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import TypeVar

T = TypeVar("T")


def show(line: str) -> None:
    """Print a line in one piece, so that a notebook cannot split it between two outputs."""
    print(f"{line}\n", end="", flush=True)


class Progress:
    """Knows which of some items is being worked on, and hands lines about it to `report`."""

    def __init__(self, report: Callable[[str], object] = show) -> None:
        self.report = report
        self.place = ""
        self.stage = ""
        self.start = monotonic()
        self.due = 2.0

    def through(self, items: Sequence[T]) -> Iterator[T]:
        """Yield the items, and keep `place` up to date."""
        for number, item in enumerate(items, 1):
            name = getattr(item, "label", "") or getattr(item, "name", item)
            self.place = f"[{number}/{len(items)}] {name}"
            yield item

    def __call__(self, method: str, step: int) -> None:
        """Say how far a method has come: after two seconds, and then less and less often."""
        if (elapsed := monotonic() - self.start) >= self.due:
            self.due = elapsed + max(2, elapsed / 10)
            self.report(
                f"{self.place}, {self.stage}: {method} is at step {step:,} ({elapsed:.0f} s)"
            )


def counted(items: Sequence[T]) -> Iterator[T]:
    """Yield the items, and print a line before each."""
    progress = Progress()
    for item in progress.through(items):
        progress.report(progress.place)
        yield item
