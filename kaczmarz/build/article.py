"""Typeset the article with Typst, from the result files of one build."""

import json
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .. import __version__, atomic
from ..chapters import article
from ..replication import findings
from ..study.rendering.numbers import Values
from ..study.rendering.page import listed
from ..study.storage import provenance, records
from . import citation, typesetting
from .chapters import Chapter
from .execute import receipt_name, say
from .output import Output

SOURCE = "article.typ"
#: In the output folder, this file holds the reasons why the article is a draft, if it is one.
_DRAFT = "draft.txt"


def typeset(
    book: Path, chapters: Mapping[str, Chapter], out: Output, repository: str, target: Path
) -> str:
    """Write the article to `target`. If there can be none, return the reason."""
    _report([], out)  # forget the reasons of the last build
    if not (book / SOURCE).exists():
        return f"the book has no {SOURCE}"
    paths = {name: out.root / "results" / f"{name}.csv" for name in findings.RESULTS}
    if absent := [path.name for path in paths.values() if not path.exists()]:
        return f"it needs {listed(absent)}, which only a build of the whole replication writes"
    results = {name: records.read(path) for name, path in paths.items()}
    found = findings.named(results)
    if not found["counts_agreeing"]:
        return "none of the paper's counts was run often enough with the paper's settings"
    if not found["timed_problems"]:
        return "none of the paper's problems was timed with the paper's settings"
    receipts = _receipts(chapters, out)
    cited = citation.work(repository)
    caveats = _caveats(receipts, found)
    content = {
        "title": cited.title,
        "authors": listed(cited.authors),
        "author_names": [str(author) for author in cited.authors],
        "version": __version__,
        "commit": _commits(receipts),
        "repository": cited.repository,
        "doi": cited.doi,
        "license": cited.license,
        "minutes": round(sum(receipt.get("seconds", 0) for receipt in receipts.values()) / 60),
        "caveats": caveats,
        "machine": json.loads(results["runs-timing"].iloc[0].to_json()),
        "values": found,
    }
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as temporary:
        folder = Path(temporary)
        shutil.copyfile(book / SOURCE, folder / SOURCE)
        (folder / "references.bib").write_text(_bibliography(book), "utf-8")
        (folder / "content.json").write_text(json.dumps(content), "utf-8")
        article.save_figures(results, folder)
        with atomic.replacing(target) as scratch:
            scratch.write_bytes(typesetting.compile_pdf(folder / SOURCE))
        unsupported = typesetting.quoted(folder / SOURCE, "<unsupported>")
    _report([*caveats, *(f"Not supported: “{words}”" for words in unsupported)], out)
    return ""


def _report(reasons: list[str], out: Output) -> None:
    """Print the reasons in the draft box, and leave them where a workflow can find them."""
    text = "\n  ".join(["the article is a draft:", *reasons])
    with tempfile.TemporaryDirectory(prefix="kaczmarz-") as temporary:
        if reasons:
            say(f"warning: {text}")
            Path(temporary, _DRAFT).write_text(f"{text}\n", "utf-8")
        out.publish("draft", Path(temporary))


def _bibliography(book: Path) -> str:
    """Return the book's BibTeX with each preprint as an article in the journal "arXiv:NUMBER".

    Otherwise Typst would print it without its number or without its year.
    """
    text = (book / "references.bib").read_text("utf-8")
    preprint = r"@misc(\{[^@]*?)eprint = \{([\d.]+)\}"
    return re.sub(preprint, r"@article\1journal = {arXiv:\2}", text)


def _receipts(chapters: Mapping[str, Chapter], out: Output) -> dict[str, dict]:
    """Return how each chapter that the opening page draws on was last run."""
    paths = {name: out.root / receipt_name(chapters[name]) for name in chapters["index"].needs}
    return {name: json.loads(p.read_text("utf-8")) for name, p in paths.items() if p.exists()}


def _commits(receipts: Mapping[str, dict]) -> str:
    """Name this build's commit, and any other at which results that it reuses were computed."""
    text = citation.commit_in_words(provenance.commit())
    others = {receipt["commit"] for receipt in receipts.values()} - {provenance.commit()}
    if others:
        text += f", with results from {listed(map(citation.commit_in_words, sorted(others)))}"
    return text


def _caveats(receipts: Mapping[str, dict], found: Values) -> list[str]:
    """Return a sentence for each way in which the results fall short of a full build."""
    caveats = []
    for name, receipt in receipts.items():
        if (profile := receipt["parameters"].get("profile", "paper")) != "paper":
            caveats.append(
                f"It comes from the {profile} profile, which makes fewer runs than the full study."
            )
        if receipt["kaczmarz"] != __version__:
            caveats.append(f"Some results were computed by version {receipt['kaczmarz']}.")
        if changed := listed((f"{k} = {text}" for k, text in receipt["overrides"].items()), ""):
            caveats.append(f"The chapter “{name}” was run with {changed}.")
    if noisy := found["noisy_code"]:
        advice = "Build again on a quieter machine, with --force and --jobs 1."
        caveats.append(f"The times of {noisy} were too noisy to judge. {advice}")
    return list(dict.fromkeys(caveats))
