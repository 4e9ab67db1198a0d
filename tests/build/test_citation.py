"""The names in CITATION.cff reach the BibTeX entry, and a fault in that file is named."""

import datetime
import json
import re
import tomllib

import pybtex.database
import pytest

from kaczmarz.build import cff, citation
from kaczmarz.locations import PACKAGE

ONE = "authors: [{name: Example Group}]\n"
GITHUB = "https://github.com/owner/name"
HEAD = "cff-version: 1.2.0\nmessage: Cite it.\n"


def entry(repository=""):
    (found,) = pybtex.database.parse_string(citation.bibtex(repository), "bibtex").entries.values()
    return found


def parts(person):
    """Return the first, von, last and junior parts that BibTeX finds in a name."""
    first = person.first_names + person.middle_names
    found = first, person.prelast_names, person.last_names, person.lineage_names
    return tuple(" ".join(words) for words in found)


def person(given, family, **more):
    others = {f"name-{key}": value for key, value in more.items()}
    return {"given-names": given, "family-names": family, **others}


NAMES = [
    (person("Zoé", "Müller"), ("Zoé", "", "Müller", "")),
    (person("Pat", "O'Neil"), ("Pat", "", "O'Neil", "")),
    (person("Zoe\u0301", "Ejemplo Núñez"), ("Zoé", "", "Ejemplo Núñez", "")),
    (
        person("A. B.", "Voorbeeld", particle="van der", suffix="Jr."),
        ("A. B.", "van der", "Voorbeeld", "Jr."),
    ),
    (person("Al, the Elder", "This and That"), ("{Al, the Elder}", "", "{This and That}", "")),
    (person("José", "Ortega y Gasset"), ("José", "", "{Ortega y Gasset}", "")),
    (person("Ana", "al-Mithal", particle="de"), ("Ana", "de", "{al-Mithal}", "")),
    (person("三", "张"), ("三", "", "张", "")),
    ({"given-names": "Only Given"}, ("", "", "{Only Given}", "")),
    ({"alias": "some_one"}, ("", "", r"{some\_one}", "")),
    ({"name": "Rows and Columns, Inc."}, ("", "", "{Rows and Columns, Inc.}", "")),
    ({"name": "R&D #1 a_b 5% $"}, ("", "", r"{R\&D \#1 a\_b 5\% \$}", "")),
    (
        {"name": "}\\~^"},
        ("", "", r"{{\textbraceright}{\textbackslash}{\textasciitilde}{\textasciicircum}}", ""),
    ),
]


def test_each_author_is_parsed_back(name_in_cff):
    name_in_cff("authors: " + json.dumps([author for author, _ in NAMES]))
    assert list(map(parts, entry().persons["author"])) == [expected for _, expected in NAMES]


def test_the_entry_follows_the_file():
    text = "title: Rows & columns\ndate-released: 2031-01-02\nlicense: [MIT, 0BSD]\n"
    text += "authors: [{given-names: Yes, family-names: No}, {name: Group}]"
    citation.FILE.write_text(HEAD + text, "utf-8-sig")  # as some editors on Windows save it
    assert list(map(str, citation.work().authors)) == ["Yes No", "Group"]
    assert (entry().fields["title"], entry().fields["year"]) == (r"{Rows \& columns}", "2031")
    assert citation.work().license == "MIT OR 0BSD"


def test_a_reader_is_not_told_what_the_builder_left_out():
    citation.FILE.write_text(f"{HEAD}title: Short\n{ONE}", "utf-8")
    assert set(entry().fields) == {"title", "year", "version", "note"}
    assert citation.work().year == datetime.date.today().year
    assert citation.for_page("", "a file is absent") == f"```bibtex\n{citation.bibtex()}\n```\n"
    assert "article.pdf" in citation.for_page("", "")


@pytest.mark.parametrize(
    ("text", "option", "address"),
    [
        (f"repository-code: {GITHUB}.git\nurl: https://example.org", "", GITHUB),
        ("url: http://www.github.com/owner/name/", "", GITHUB),
        ("repository-code: https://example.org/~a/b_c", "", "https://example.org/~a/b_c"),
        ("url: https://example.org/{a", "", "https://example.org/%7Ba"),
        ("repository-code: https://example.org/a", GITHUB, GITHUB),
    ],
)
def test_the_address(name_in_cff, text, option, address):
    name_in_cff(ONE + text)
    assert entry(option).fields["url"] == address


@pytest.mark.parametrize(
    "text",
    [
        "doi: 10.0000/a_(b)",
        "identifiers: [{type: other, value: x}, {type: doi, value: 10.0000/a_(b)}]",
    ],
)
def test_the_doi(name_in_cff, text):
    name_in_cff(ONE + text)
    assert entry().fields["doi"] == "10.0000/a_(b)"
    assert "](https://doi.org/10.0000/a_%28b%29)" in citation.for_page("", "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("authors:\n  - name: Group: of rows", "line 2"),
        ("authors:\n  - family-names: A\n    family-names: B", 'duplicate key "family-names"'),
        ("", "'authors' is a required property"),
        ("authors: Zoé Müller and Pat O'Neil", "is not of type 'array'"),
        ("authors: [{name: A}, {affiliation: B}]", "has no name"),
        ("authors: [{name: A, family-names: B}]", "authors[0]"),
        ("authors: [{given-names: A, family-name: B}]", "'family-name' was unexpected"),
        ("authors: [{given-names: A, family-names: Null}]", "None is not of type 'string'"),
        (ONE + "DOI: 10.0000/a", "'DOI' was unexpected"),
        (ONE + "doi: https://doi.org/10.0000/a", "$.doi"),
        (ONE + "repository-code: github.com/a/b", "repository-code"),
        (
            ONE + "preferred-citation: {type: article, title: A, authors: [{name: B}]}",
            "move preferred-citation to references",
        ),
    ],
)
def test_a_fault_is_named(name_in_cff, text, words):
    name_in_cff(text)
    with pytest.raises(ValueError, match=rf"(?s)CITATION\.cff.*{re.escape(words)}"):
        citation.bibtex("")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is not of type 'object'"),
        (f"{HEAD}title: A\n{ONE}date-released: 24.12.2026".encode(), "date-released"),
        ("title: Zoé A".encode("cp1252"), "invalid continuation byte"),
        (None, "No such file"),
    ],
)
def test_a_fault_of_the_whole_file_is_named(tmp_path, content, words):
    if content is not None:
        (tmp_path / "CITATION.cff").write_bytes(content)
    with pytest.raises(ValueError, match=rf"CITATION\.cff.*{words}"):
        cff.read(tmp_path / "CITATION.cff")


def test_the_real_file_is_sound_and_a_wheel_has_it_beside_the_book():
    assert cff.read(PACKAGE.parent / "CITATION.cff").license == "BSD-3-Clause"
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))
    included = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included["CITATION.cff"] == included["book"].replace("_book", "CITATION.cff")
