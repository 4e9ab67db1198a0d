"""Progress lines, which `kaczmarz book` passes on to the terminal."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def counted(items: Sequence[T]) -> Iterator[T]:
    """Yield the items, printing a line such as "[3/20] 3000x50" before each."""
    for number, item in enumerate(items, 1):
        print(f"[{number}/{len(items)}] {getattr(item, 'name', item)}\n", end="", flush=True)
        yield item
