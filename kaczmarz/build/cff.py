"""Read ``CITATION.cff``, the one place that names the authors, the repository and the DOI."""

import datetime
import json
import textwrap
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from check_jsonschema.builtin_schemas import get_builtin_schema
from jsonschema import Draft7Validator
from jsonschema.exceptions import best_match
from requests.utils import requote_uri
from ruamel.yaml import YAML, YAMLError


class Author(NamedTuple):
    """A person, or an organisation, whose whole name is in `family`."""

    given: str = ""
    particle: str = ""
    family: str = ""
    suffix: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


class Work(NamedTuple):
    """What the file says of this project. A text that it does not give is empty."""

    title: str
    authors: list[Author]
    year: int
    repository: str
    doi: str
    license: str


def read(path: Path) -> Work:
    """Read a citation file. Any fault in it is a `ValueError` that names the file and the cause."""
    try:
        content = YAML(typ="safe", pure=True).load(path)
        # The schema asks for dates as text, and the article's fonts for accents joined to letters.
        text = json.dumps(content, default=str, ensure_ascii=False)
        return _work(json.loads(unicodedata.normalize("NFC", text)))
    except (OSError, YAMLError, TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from error


def _work(content: dict[str, Any]) -> Work:
    schema = Draft7Validator(get_builtin_schema("vendor.citation-file-format"))
    if fault := best_match(schema.iter_errors(content)):
        cause = (fault.context or [fault])[0].message  # of several allowed forms, the first
        raise ValueError(f"at {fault.json_path}, {textwrap.shorten(cause, 200)}")
    if "preferred-citation" in content:
        raise ValueError("the book cites only the software: move preferred-citation to references")
    dois = (entry["value"] for entry in content.get("identifiers", []) if entry["type"] == "doi")
    licence = content.get("license", "")
    return Work(
        title=" ".join(content["title"].split()),
        authors=[_author(entry) for entry in content["authors"]],
        year=int(content.get("date-released", str(datetime.date.today()))[:4]),
        repository=requote_uri(content.get("repository-code") or content.get("url", "")),
        doi=content.get("doi") or next(dois, ""),
        license=" OR ".join(licence) if isinstance(licence, list) else licence,
    )


def _author(entry: dict[str, str]) -> Author:
    keys = "given-names", "name-particle", "family-names", "name-suffix"
    person = Author(*(" ".join(entry.get(key, "").split()) for key in keys))
    if person.given or person.family:
        return person
    if name := entry.get("name") or entry.get("alias"):
        return Author(family=" ".join(name.split()))
    raise ValueError(f"the author {entry} has no name")  # which the schema allows
