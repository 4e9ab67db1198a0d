"""The paper's checkable claims, each with a verdict computed from the other chapters' results."""

import html

import pandas as pd

from ...rendering import page
from ...replication import verdicts
from ...replication.claim import (
    CONDITIONAL,
    FALSE,
    HOLDS,
    NOT_REPRODUCED,
    NOT_RUN,
    OBSERVATION,
    UNDECIDED,
)
from . import analysis, experiments
from .observations import observations

#: The result files that the verdicts rest on.
EVIDENCE = (
    *verdicts.TABLE_RUNS,
    *("runs-timing", "matrices", "theorem", "theorem-exact", "sweep", "census", "scaling"),
)
VERDICTS = (HOLDS, CONDITIONAL, FALSE, NOT_REPRODUCED, UNDECIDED, NOT_RUN)


def judge(results: dict[str, pd.DataFrame], race: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return one row for each claim, numbered from 1, and then one for each observation."""
    parts = {
        "method": analysis.method(results["census"], seed),
        "theory": analysis.theorem(results["theorem"], results["theorem-exact"], results["sweep"]),
        "experiments": experiments.claims(results, seed),
        "observations": observations(results["scaling"], race, seed),
    }
    rows = [{"part": part} | claim._asdict() for part, found in parts.items() for claim in found]
    return pd.DataFrame(rows).assign(number=range(1, len(rows) + 1))


def show(claims: pd.DataFrame, part: str, caption: str) -> None:
    """Show the claims of one part, with links to the evidence."""
    mine = claims[claims["part"] == part]
    judged = bool((mine["verdict"] != OBSERVATION).any())
    rows = "".join(
        f"<tr><td><b>{c.number}.</b> {html.escape(c.claim)} <i>({c.where})</i></td>"
        f'<td>{html.escape(c.evidence)} <a href="{c.link}">Evidence</a></td>'
        + f'<td><span class="verdict {c.verdict.replace(" ", "-")}">{c.verdict}</span></td>'
        * judged
        + "</tr>"
        for c in mine.itertuples()
    )
    titles = ["claim", "what we find", "verdict"] if judged else ["topic", "what we find"]
    head = f"<thead><tr>{''.join(f'<th>{title}</th>' for title in titles)}</tr></thead>"
    markup = f'<table class="claims">{head}<tbody>{rows}</tbody></table>'
    frame = mine.set_index("number")[["where", "claim", "evidence", "verdict"]]
    page.table(frame, f"claims-{part}", caption, markup)


def tally(claims: pd.DataFrame) -> pd.DataFrame:
    """Count the verdicts in each part. Our own observations do not count."""
    claims = claims[claims["verdict"] != OBSERVATION]
    counts = pd.crosstab(claims["part"], claims["verdict"]).loc[claims["part"].unique()]
    counts = counts[[verdict for verdict in VERDICTS if verdict in counts]]
    counts.loc["all"] = counts.sum()
    return counts.rename_axis(index=None, columns=None)
