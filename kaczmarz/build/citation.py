"""How a build is cited: by its version, its commit and, if that is known, its repository."""

from .. import __version__
from ..study.storage.provenance import commit

AUTHORS = "The greedy-kaczmarz developers"
TITLE = "greedy-kaczmarz: an independent replication of Li and Zhang's greedy Kaczmarz method"
#: The year of this version's release.
YEAR = 2026


def revision(described: str) -> str:
    """Return the commit that git can check out, or "" if it is unknown."""
    return "" if described == "unknown" else described.removesuffix("-dirty")


def commit_in_words(described: str) -> str:
    """Spell out what `provenance.commit` returns."""
    if not revision(described):
        return "commit unknown"
    changes = " with uncommitted changes" if described != revision(described) else ""
    return f"commit {revision(described)}{changes}"


def bibtex(repository: str) -> str:
    """Return the entry for this build."""
    fields = {
        "author": f"{{{AUTHORS}}}",
        "title": f"{{{TITLE}}}",
        "year": YEAR,
        "version": __version__,
        "note": f"Version {__version__}, {commit_in_words(commit())}",
    }
    if repository:
        fields["url"] = repository
    lines = [f"  {name:7} = {{{value}}}," for name, value in fields.items()]
    return "\n".join(["@software{greedy-kaczmarz,", *lines, "}"])


def for_page(repository: str, no_article: str) -> str:
    """Return the MyST that the page on citing includes. `no_article` says why there is none."""
    parts = [f"```bibtex\n{bibtex(repository)}\n```"]
    if not repository:
        parts.append(
            "This copy was built without `--repository`, so the entry lacks the repository's "
            "address. Add it as `url`."
        )
    if no_article:
        parts.append(f"This build has no article, because {no_article}.")
    else:
        parts.append(
            'The <a href="article.pdf">article (PDF)</a> has the same title, version and commit, '
            "so this entry cites it too."
        )
    return "\n\n".join(parts) + "\n"
