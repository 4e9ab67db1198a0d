"""How a build is cited: by what ``CITATION.cff`` says, and by its version and its commit."""

import re
from urllib.parse import quote

from .. import __version__
from ..locations import BOOK
from ..study.storage.provenance import commit
from . import cff

#: It lies beside the book, both in a checkout and in an installed package.
FILE = BOOK.parent / "CITATION.cff"

#: LaTeX's special characters. BibTeX counts even escaped braces, so those are spelt as words.
_SPECIAL = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_"}
    | {"{": r"{\textbraceleft}", "}": r"{\textbraceright}", "\\": r"{\textbackslash}"}
    | {"~": r"{\textasciitilde}", "^": r"{\textasciicircum}"}
)


def work(repository: str = "") -> cff.Work:
    """Read the citation file. A `repository` that is given takes the place of the file's."""
    found = cff.read(FILE)
    address = repository or found.repository
    return found._replace(repository=on_github(address) or address)


def on_github(address: str) -> str:
    """Return a repository's address as ``https://github.com/OWNER/NAME``, or "" if it is none."""
    pattern = r"https?://(?:www\.)?github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/*"
    found = re.fullmatch(pattern, address, re.IGNORECASE)
    return f"https://github.com/{found[1]}" if found else ""


def revision(described: str) -> str:
    """Return the commit that git can check out, or "" if it is unknown."""
    return "" if described == "unknown" else described.removesuffix("-dirty")


def commit_in_words(described: str) -> str:
    """Spell out what `provenance.commit` returns."""
    if not revision(described):
        return "commit unknown"
    changes = " with uncommitted changes" if described != revision(described) else ""
    return f"commit {revision(described)}{changes}"


def bibtex(repository: str = "") -> str:
    """Return the entry for this build. Accents and other scripts stay as they are.

    pybtex's writer would not do: it escapes addresses and DOIs, which styles take verbatim.
    """
    cited = work(repository)
    fields = {
        "author": " and ".join(map(_bibtex_name, cited.authors)),
        "title": f"{{{cited.title.translate(_SPECIAL)}}}",
        "year": cited.year,
        "version": __version__,
        "note": f"Version {__version__}, {commit_in_words(commit())}",
        "doi": cited.doi,
        "url": cited.repository,
    }
    lines = [f"  {name:7} = {{{value}}}," for name, value in fields.items() if value]
    return "\n".join(["@software{greedy-kaczmarz,", *lines, "}"])


def _bibtex_name(author: cff.Author) -> str:
    """Write "von Last, Jr, First". A name that lacks the first or the last part is kept whole."""
    if not (author.given and author.family):
        return f"{{{str(author).translate(_SPECIAL)}}}"
    # BibTeX would take a family name, up to its last word in lower case, for a particle.
    whole = any(word[:1].islower() for word in re.split("[ -]", author.family)[:-1])
    last = f"{_name_part(author.particle)} {_name_part(author.family, whole)}".strip()
    return ", ".join(filter(None, [last, _name_part(author.suffix), _name_part(author.given)]))


def _name_part(text: str, whole: bool = False) -> str:
    """Escape part of a name. Brace it if it is to stay `whole`, or has a comma or an "and"."""
    escaped = text.translate(_SPECIAL)
    return f"{{{escaped}}}" if whole or re.search(r"(?i),|\band\b", text) else escaped


def for_page(repository: str, no_article: str) -> str:
    """Return the MyST that the page on citing includes. `no_article` is empty if there is one."""
    parts = [f"```bibtex\n{bibtex(repository)}\n```"]
    if doi := work().doi:
        parts.append(f"The DOI is [`{doi}`](https://doi.org/{quote(doi)}).")
    if not no_article:
        parts.append(
            'The <a href="article.pdf">article (PDF)</a> has the same title, version and commit, '
            "so this entry cites it too."
        )
    return "\n\n".join(parts) + "\n"
