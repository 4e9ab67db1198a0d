"""Turn bytes into text and text into numbers, for all the text formats."""

import cmath
import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO

import webencodings

_SCIENTIFIC = re.compile(r"0\.0+[eEdD]\+00")


def blocks(stream: IO[bytes]) -> Iterator[str]:
    """Yield a file's text in blocks of whole lines. A line break lies between any two blocks."""
    stream.seek(0)
    chunks = iter(lambda: stream.read(2**14) + stream.readline(), b"")
    # Numbers are ASCII in every code page. Other bytes are kept, so distinct labels stay distinct.
    pieces, _ = webencodings.iter_decode(chunks, "utf-8", "surrogateescape")
    tail = rest = ""
    for piece in pieces:
        if "\0" in piece:
            raise ValueError("it holds zero bytes, so is damaged or not text; save text as UTF-8")
        whole, newline, rest = (rest + piece).rpartition("\n")
        if newline:
            block = _tidy(whole.rstrip("\r"))
            tail = f"{tail}\n{block}"[-(2**16) :]
            yield block
    block = _tidy(rest.removesuffix("\x1a"))
    _check_last_number(f"{tail}\n{block}")
    yield block


def lines(stream: IO[bytes]) -> Iterator[str]:
    """Yield the lines of a file."""
    return chain.from_iterable(block.split("\n") for block in blocks(stream))


def decode(data: bytes) -> str:
    """Return the whole text of a file."""
    return "\n".join(blocks(io.BytesIO(data)))


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\N{MINUS SIGN}", "-")


def _check_last_number(text: str) -> None:
    """Refuse a text that stops partway through the scientific format in which its lines end."""
    ends = [re.split(r"[\s,;]", line)[-1].lstrip("+-") for line in text.rsplit("\n", 3)[-3:]]
    *forms, begun = (re.sub(r"\d", "0", end).replace("-", "+") for end in ends)
    is_fixed = len(forms) == 2 and forms[0] == forms[1] and _SCIENTIFIC.fullmatch(forms[0])
    if is_fixed and begun and begun != forms[0] and forms[0].startswith(begun):
        raise ValueError(f"the file seems truncated in its last number, {quote(ends[-1])}")


def to_number(token: str) -> float | complex | None:
    """Parse a finite number as Python, Fortran, MATLAB or Julia writes it, or return None."""
    if "_" in token or not token.isascii():
        return None
    token = token.lower().replace(",", ".").replace("d", "e")
    try:
        if imaginary := re.fullmatch(r"\(?(.*[\d.])(im|i|j)\)?", token):
            value: float | complex = complex(imaginary[1].replace("+-", "-") + "j")
        else:
            value = float(token)
    except ValueError:
        return None
    return value if cmath.isfinite(value) else None


def is_number(token: str) -> bool:
    """Tell whether all of `token` is a finite number."""
    return to_number(token) is not None


def quote(token: str) -> str:
    """Show a piece of a file in a message, short and free of control characters."""
    return repr(token if len(token) <= 40 else token[:37] + "...")
