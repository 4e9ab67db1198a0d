"""The claims page, run on the reference results and on others."""

import re

import jupytext
import pytest

from kaczmarz.build import chapters
from kaczmarz.locations import BOOK
from kaczmarz.study.storage import archive, records

CELLS = [cell.source for cell in chapters.code(jupytext.read(BOOK / "claims.md", fmt="md:myst"))]


def judge(**changed):
    """Return the page's claims by identifier. What is not changed comes from the reference."""
    for name, frame in changed.items():
        records.save(name.replace("_", "-"), frame)
    names = {}
    for cell in CELLS[:3]:  # the parameters, the findings and the claims
        exec(cell, names)
    return names["judged"].set_index("id")


def test_the_claims_have_the_verdicts_that_their_evidence_allows(shown):
    judged = judge()
    assert judged.index.is_unique
    ids = judged.groupby("verdict").groups
    false = {"longest_step", "equality", "strictly_smaller", "best_case", "table_9"}
    assert set(ids["false as stated"]) == false
    conditional = {"set_and_factor", "time_rgrk", "step_rgrk", "drawn_solution"}
    assert set(ids["holds with a condition"]) == conditional
    assert set(ids) == {
        "holds",
        "holds with a condition",
        "false as stated",
        "estimate",
        "observation",
    }
    assert set(judged.index[judged["matters"] != ""]) == false | conditional
    assert not judged["evidence"].str.contains("cannot tell").any()
    assert archive.load("claims")["id"].tolist() == list(judged.index)


def test_the_verdicts_follow_the_evidence(shown):
    theorem, wide, timing = map(archive.load, ["theorem", "runs-wide", "runs-timing"])
    judged = judge(
        theorem=theorem.assign(**{"later steps": 1, "last row": 1}),
        runs_wide=wide.assign(iterations=2 * wide["iterations"]),
        runs_timing=timing.assign(seconds=1.0),
        band=archive.load("band").assign(band=2.5),
    )
    failed = judged.loc[["theorem", "identities", "counts", "time_grk"]]
    assert set(failed["verdict"]) == {"not reproduced"}
    assert "within 2.5 standard deviations" in judged.at["counts", "evidence"]


@pytest.mark.parametrize("link", sorted(set(re.findall(r'"(\w+)\.html#([\w-]+)"', "".join(CELLS)))))
def test_a_link_leads_to_a_section(link):
    name, anchor = link
    assert f"({anchor})=" in (BOOK / f"{name}.md").read_text("utf-8")
