"""The paper's checkable claims, each with a verdict computed from the other chapters' results."""

import html
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ...locations import REFERENCE
from ...replication import verdicts
from ...replication.claim import CONDITIONAL, FALSE, OBSERVATION
from ...study.rendering import page
from ...study.storage import archive
from ...study.storage.provenance import provenance
from . import analysis, experiments
from .observations import observations

#: The result files that the verdicts rest on.
EVIDENCE = (
    *verdicts.TABLE_RUNS,
    *("runs-timing", "matrices", "theorem", "theorem-exact", "sweep", "census", "scaling"),
    "scaled-rows",
)


def judge(results: dict[str, pd.DataFrame], race: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return one row for each claim, numbered from 1, and then one for each observation.

    `race` holds the benchmark's records of our methods against LSQR.
    """
    parts = {
        "method": analysis.method(results["census"], seed),
        "theory": analysis.theorem(results["theorem"], results["theorem-exact"], results["sweep"]),
        "experiments": experiments.claims(results, seed),
        "observations": observations(results.get("scaled-rows", results["scaling"]), race, seed),
    }
    judged = pd.DataFrame(
        {"part": part} | claim._asdict() for part, found in parts.items() for claim in found
    )
    # What a claim says of its weight is written for these two verdicts, and fits no other.
    weighed = judged["verdict"].isin([CONDITIONAL, FALSE])
    judged["matters"] = judged["matters"].where(weighed, "")
    judged["minor"] &= weighed
    return judged.assign(number=range(1, len(judged) + 1))


def store_reference(results: Path, names: Iterable[str], folder: Path = REFERENCE) -> None:
    """Store result files as the reference, with the claims judged afresh from all that it holds.

    A build's own claims are never stored, since they quote the benchmark that was stored before.
    """
    frames = archive.checked(results, [name for name in names if name != "claims"])
    stored = {n: archive.load(n, folder) for n in (*EVIDENCE, "bench-race") if n not in frames}
    evidence = stored | frames
    source = evidence["theorem"].iloc[0]
    labels = source[["seed", "profile", "format", *provenance()]].to_dict()
    frames["claims"] = judge(evidence, evidence["bench-race"], int(source["seed"])).assign(**labels)
    archive.pack(frames, folder)


def show(claims: pd.DataFrame, part: str, caption: str) -> None:
    """Show the claims of one part, with links to the evidence."""
    shown = claims[claims["part"] == part]
    judged = bool((shown["verdict"] != OBSERVATION).any())
    titles = ["claim", "what we find", "verdict"] if judged else ["topic", "what we find"]
    head = "".join(f"<th>{title}</th>" for title in titles)
    body = "".join(_table_row(claim) for claim in shown.itertuples())
    markup = f'<table class="claims"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    frame = shown.set_index("number")[["where", "claim", "evidence", "verdict"]]
    page.table(frame, f"claims-{part}", caption, markup)


def _table_row(claim: Any) -> str:
    finding = f'{html.escape(claim.evidence)} <a href="{claim.link}">Evidence</a>'
    matters = getattr(claim, "matters", "")  # the results of 0.3.0 lack it
    if matters and pd.notna(matters):
        finding = f'<p class="matters">{html.escape(matters)}</p>{finding}'
    cells = [f"<b>{claim.number}.</b> {html.escape(claim.claim)} <i>({claim.where})</i>", finding]
    if claim.verdict != OBSERVATION:
        look = claim.verdict.replace(" ", "-")
        cells.append(f'<span class="verdict {look}">{claim.verdict}</span>')
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
