"""The tables of the claims page."""

import html
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from ..replication import claims
from ..replication.scale import CONDITIONAL, FALSE, OBSERVATION
from ..study.rendering import page
from ..study.rendering.numbers import Values


class Claim(NamedTuple):
    """One row of the claims page. All its words are plain text."""

    id: str
    where: str
    link: str
    claim: str
    #: Sentences with the {names} of findings in them. One that lacks a value is left out.
    evidence: list[str]
    #: If the claim is false or needs a condition: what follows for the paper's conclusions.
    matters: str = ""
    #: Whether it is then a slip, which changes no result.
    minor: bool = False


def judged(parts: dict[str, Iterable[Claim]], found: Values) -> pd.DataFrame:
    """Return a numbered row for each claim, with its evidence and its verdict."""
    verdicts, rows = claims.verdicts(found), []
    for part, its_claims in parts.items():
        for claim in its_claims:
            verdict = OBSERVATION if part == "observations" else verdicts[claim.id]
            evidence = found.sentences(claim.evidence) or "These results cannot tell."
            if verdict not in (CONDITIONAL, FALSE):
                claim = claim._replace(matters="", minor=False)
            filled = {"evidence": evidence, "matters": found.fill(claim.matters)}
            rows.append({"part": part, **claim._asdict(), **filled, "verdict": verdict})
    return pd.DataFrame(rows).assign(number=range(1, len(rows) + 1))


def show(rows: pd.DataFrame, part: str, caption: str) -> None:
    """Show the claims of one part, with links to the evidence."""
    shown = rows[rows["part"] == part]
    titles = ["claim", "what we find", "verdict"]
    if part == "observations":
        titles = ["topic", "what we find"]
    head = "".join(f"<th>{title}</th>" for title in titles)
    body = "".join(_table_row(claim) for claim in shown.itertuples())
    markup = f'<table class="claims"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    frame = shown.set_index("number")[["where", "claim", "evidence", "verdict"]]
    page.table(frame, f"claims-{part}", caption, markup)


def _table_row(claim: Any) -> str:
    finding = f'{html.escape(claim.evidence)} <a href="{claim.link}">Evidence</a>'
    if claim.matters:
        finding = f'<p class="matters">{html.escape(claim.matters)}</p>{finding}'
    cells = [f"<b>{claim.number}.</b> {html.escape(claim.claim)} <i>({claim.where})</i>", finding]
    if claim.verdict != OBSERVATION:
        look = claim.verdict.replace(" ", "-")
        cells.append(f'<span class="verdict {look}">{claim.verdict}</span>')
    return f'<tr id="claim-{claim.id}">' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
