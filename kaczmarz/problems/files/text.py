"""Turn bytes into text and text into numbers, for all the text formats."""

import cmath
import codecs
import re

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SCIENTIFIC_END = re.compile(r"\d\.\d+[eEdD][+-]\d\d$")


def decode(data: bytes, errors: str = "strict") -> str:
    """Decode a text file, with every line ending as a line feed and every minus as a hyphen."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"truncated or damaged {encoding.upper()} text") from None
        # Numbers are ASCII in every legacy code page, so only titles and comments can suffer.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise ValueError("not a text file, or a damaged one: it contains zero bytes")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\N{MINUS SIGN}", "-")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, one of the two bytes of each ASCII character is zero.
    even = data[0:200:2].count(0)
    odd = data[1:200:2].count(0)
    if abs(even - odd) > min(len(data), 200) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def to_number(token: str) -> float | complex | None:
    """Parse all of `token` as Python, Fortran, MATLAB or Julia writes a number, or return None."""
    if "_" in token or not token.isascii():
        return None
    try:
        return float(token.replace("D", "e").replace("d", "e"))
    except ValueError:
        pass
    # NumPy's savetxt can write a negative imaginary part as "+-".
    token = re.sub(r"(?<=[\d.])(im|[iIjJ])(?=\)?$)", "j", token.replace("+-", "-"), count=1)
    if not re.search(r"[\d.]j\)?$", token):
        return None
    try:
        return complex(token)
    except ValueError:
        return None


def finite_number(token: str, where: str) -> float | complex:
    """Parse `token`, with either decimal mark, or refuse it in a message that starts `where`."""
    value = to_number(token.replace(",", "."))
    if value is None:
        cause = f"{quote(token)} is not a number" if token else "empty cell"
        raise ValueError(f"{where}: {cause}")
    if not cmath.isfinite(value):
        raise ValueError(f"{where}: {quote(token)} is not a finite number")
    return value


def quote(token: str) -> str:
    """Show a piece of a file in a message, short and free of control characters."""
    return repr(token if len(token) <= 40 else token[:37] + "...")


def check_last_number(text: str) -> None:
    """Refuse a text that stops partway through its last number, where that can be told.

    It can when there is no final line break and the lines before end in one fixed scientific
    format, of which the last number is only the beginning.
    """
    lines = text[-100_000:].rsplit("\n", 3)[-3:]
    ends = [_SCIENTIFIC_END.search(line[-60:]) for line in lines[:-1]]
    forms = {_form(end[0]) if end else "" for end in ends}
    if len(ends) < 2 or len(forms) > 1:
        return
    form = forms.pop()
    last = re.split(r"[\s,;]", lines[-1][-60:])[-1].lstrip("+-")
    begun = _form(last)
    if begun and begun != form and form.startswith(begun):
        line = text.count("\n") + 1
        raise ValueError(f"line {line}: the file seems truncated in the number {quote(last)}")


def _form(number: str) -> str:
    """Keep only the format of a number: 1.5e-07 becomes 0.0e+00."""
    return re.sub(r"\d", "0", number).replace("-", "+")
