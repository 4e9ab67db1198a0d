"""How a finding is rounded and spelled. One that the results lack is None, and so is its text."""

import math
import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

Text = str | None


class Values(dict[str, Any]):
    """Findings by name: a number as text, a condition as a bool, a table as rows of text."""

    def fill(self, sentence: str) -> str:
        """Put the named value in place of each {name}. If one is missing, return no sentence."""
        name = re.compile(r"\{([a-z]\w*)\}")
        if None in [self[found] for found in name.findall(sentence)]:
            return ""
        return name.sub(lambda found: self[found[1]], sentence)

    def sentences(self, sentences: Iterable[str]) -> str:
        """Fill and join some sentences. One that does not apply is given as "" or False."""
        filled = [self.fill(sentence) for sentence in sentences if sentence]
        return " ".join(sentence for sentence in filled if sentence)


def row(frame: pd.DataFrame, key: Hashable) -> pd.Series:
    """Return a row of a table, or one of NaN if the results lack it."""
    return frame.loc[key] if key in frame.index else pd.Series(np.nan, frame.columns)


def joined(form: str, *parts: Text) -> Text:
    """Put some texts in place of the {} in a form."""
    return None if None in parts else form.format(*parts)


def number(x: float, digits: int = 0, plus: str = "") -> Text:
    """Round to so many decimals, a half away from zero. `plus` is the sign of a positive one."""
    if not math.isfinite(x):
        return None
    size = math.floor(abs(x) * 10**digits + 0.5) / 10**digits
    sign = "" if size == 0 else "−" if x < 0 else plus
    return f"{sign}{size:,.{digits}f}"


def percent(share: float, digits: int = 0, plus: str = "") -> Text:
    """Spell a share of 1 in per cent."""
    return joined("{}%", number(100 * share, digits, plus))


def between(low: Text, high: Text) -> Text:
    """Give "a to b", or one figure if both ends are spelled alike."""
    return low if low == high else joined("{} to {}", low, high)


def span(values: pd.Series, digits: int = 0) -> Text:
    """Give the least and the greatest of some numbers."""
    return between(number(values.min(), digits), number(values.max(), digits))


def speedup_digits(x: float) -> int:
    """Return the decimals of a speed-up. Near 1 the second one says which method is ahead."""
    return 2 if round(x, 2) < 2 else 1


def speedup(x: float) -> Text:
    """Spell a speed-up."""
    return number(x, speedup_digits(x))


def interval(found: Any, digits: int | None = None) -> Text:
    """Spell a mean, by default as a speed-up, and its `low` and `high` ends if they are known."""
    mean, low, high = found[["mean", "low", "high"]] if isinstance(found, pd.Series) else found
    digits = speedup_digits(mean) if digits is None else digits
    texts = [number(x, digits) for x in (mean, low, high)]
    return joined("{} ({}–{})", *texts) or texts[0]


def in_words(count: float) -> Text:
    """Spell out a small whole number."""
    words: dict[float, str] = dict(enumerate(["no", "one", "two", "three", "four", "five", "six"]))
    return words.get(count, f"{count:g}") if math.isfinite(count) else None
