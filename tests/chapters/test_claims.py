import shutil

import pytest

from kaczmarz.chapters import claims
from kaczmarz.locations import REFERENCE
from kaczmarz.replication import claim
from kaczmarz.study.storage import archive, records


def test_verdicts_follow_the_evidence():
    results = {name: archive.load(name) for name in claims.EVIDENCE}

    def verdict(start):
        judged = claims.judge(results, archive.load("bench-race"), seed=2020)
        return [judged.loc[judged["claim"].str.startswith(s), "verdict"].item() for s in start]

    starts = [
        "From a start",
        "The methods take the published",
        "For the same accuracy GK takes less time than GRK",
    ]
    assert all(found.startswith("holds") for found in verdict(starts))
    results["theorem"].loc[0, "later steps"] = 1
    results["runs-wide"]["iterations"] *= 2
    results["runs-timing"]["seconds"] = 1.0
    assert verdict(starts) == ["not reproduced"] * 3


def test_the_claims_have_the_kinds_of_verdict_that_their_evidence_allows():
    results = {name: archive.load(name) for name in claims.EVIDENCE}
    judged = claims.judge(results, archive.load("bench-race"), seed=2020)

    def verdict(words):
        return judged.loc[judged["claim"].str.contains(words), "verdict"].item()

    for words in (
        "takes the longest possible",
        "is an equality",
        "better than RGRK's",
        "have full rank",
    ):
        assert verdict(words) == "false as stated"
    assert verdict("better than GRK's") == "holds"
    assert verdict("LSQR") == verdict("digits") == "observation"
    tally = claim.tally(judged)
    assert list(tally.index) == ["method", "theory", "experiments", "all"]
    assert (
        tally.loc["all"].sum() == (judged["part"] != "observations").sum() - 1
    )  # one is an estimate
    qualified = judged["verdict"].isin(["false as stated", "holds with a condition"])
    assert (judged["matters"] != "").equals(qualified)


def quoted_wins(folder):
    """Return how often the stored claims say that LSQR beat GK, and how often the benchmark."""
    judged, race = archive.load("claims", folder), archive.load("bench-race", folder)
    evidence = judged.loc[judged["claim"] == "GK beside LSQR", "evidence"].item()
    wins = race.query("group in ['tall', 'wide'] and lsqr_whole < gk_whole")
    return int(evidence.partition(" of 40 ")[0].split()[-1]), len(wins)


def test_the_committed_claims_quote_the_committed_benchmark():
    quoted, measured = quoted_wins(REFERENCE)
    assert quoted == measured


def test_the_claims_and_the_benchmark_cannot_be_stored_out_of_step(tmp_path):
    folder = shutil.copytree(REFERENCE, tmp_path / "reference")
    stale = archive.load("claims")
    race = archive.load("bench-race").assign(lsqr_whole=1e3)
    for name, frame in {"bench-race": race, "claims": stale}.items():
        (tmp_path / f"{name}.csv").write_text(records.plain_csv(frame), "utf-8")
        with pytest.raises(ValueError, match="cannot be stored alone"):
            archive.store(tmp_path, [name], folder)
        claims.store_reference(tmp_path, [name], folder)
        assert quoted_wins(folder) == (0, 0)
