"""Run Typst, and pass on all that it finds wrong."""

import json
import re
from pathlib import Path
from typing import Any

import typst

from .execute import BuildFailed, say


def compile_pdf(source: Path) -> bytes:
    """Typeset a file with Typst's own fonts. Print any warning, and fail on any error."""
    try:
        pdf, warnings = typst.compile_with_warnings(source, ignore_system_fonts=True)
    except typst.TypstError as error:
        causes = _findings("error", error.diagnostic) or [str(error)]
        raise BuildFailed(f"{source.name} failed: " + "\n".join(causes)) from error
    for finding in _findings("warning", "\n".join(warning.diagnostic for warning in warnings)):
        say(f"warning: Typst reports {finding}")
    if lacking := _lacking_characters(source):
        say(f"warning: the article's fonts lack {', '.join(lacking)}, so it shows empty boxes")
    return pdf


def quoted(source: Path, label: str) -> list[str]:
    """Return, as plain text, the words that each piece of metadata with this label holds."""
    found = typst.eval(source, f"query({label}).map(it => it.value)", ignore_system_fonts=True)
    texts = [" ".join(_plain(words).split()) for words in json.loads(found)]
    return [text.replace(" ()", "") for text in texts]  # a reference to a figure has no text


def _plain(content: Any) -> str:
    """Flatten Typst's tree of content."""
    if isinstance(content, list):
        return "".join(map(_plain, content))
    if not isinstance(content, dict):
        return ""
    marks = {"space": " ", "smartquote": "’"}
    return (
        marks.get(content.get("func", "")) or content.get("text") or _plain(list(content.values()))
    )


def _findings(severity: str, diagnostic: str) -> list[str]:
    """Shorten each of Typst's reports of that severity to its place, its message and its hints."""
    findings = []
    for report in re.split(r"(?m)^(?=(?:error|warning): )", diagnostic):
        if message := re.match(rf"{severity}: (.*)", report):
            hints = "".join(f" ({hint})" for hint in re.findall(r"= hint: (.*)", report))
            place = re.search(r"┌─ (.+):(\d+):\d+\n", report)
            where = f"line {place[2]} of {Path(place[1]).name}: " if place else ""
            findings.append(where + message[1] + hints)
    return findings


def _lacking_characters(source: Path) -> list[str]:
    """Name each character on the typeset pages that no font has, with its code points.

    Typst is silent about these, except when it is asked for PDF/A, which forbids them. So we ask
    for that, and ignore the standard's other demands.
    """
    try:
        typst.compile(source, ignore_system_fonts=True, pdf_standards="a-2b")
    except typst.TypstError as error:
        texts = re.findall(r'the text `"(.+?)"` could not be displayed', error.diagnostic)
        return [_with_code_points(text) for text in dict.fromkeys(texts)]
    return []


def _with_code_points(quoted: str) -> str:
    """Spell out a text as Typst quotes it, which is with escapes for what cannot be seen."""
    text = re.sub(r"\\u\{(\w+)\}", lambda escape: chr(int(escape[1], 16)), quoted)
    points = " ".join(f"U+{ord(character):04X}" for character in text)
    return f"{text} ({points})" if text.isprintable() else points
