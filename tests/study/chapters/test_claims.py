from kaczmarz.study.chapters import claims
from kaczmarz.study.storage import archive


def test_verdicts_follow_the_evidence():
    results = {name: archive.load(name) for name in claims.EVIDENCE}

    def verdict(start):
        judged = claims.judge(results, archive.load("bench-race"), seed=2020)
        return [judged.loc[judged["claim"].str.startswith(s), "verdict"].item() for s in start]

    starts = ["From a start", "The methods take the published", "For the same accuracy"]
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

    for words in ("GK, too, always", "is an equality", "better than RGRK's", "have full rank"):
        assert verdict(words) == "false as stated"
    assert verdict("better than GRK's") == "holds"
    assert verdict("LSQR") == verdict("digits") == "observation"
    tally = claims.tally(judged)
    assert list(tally.index) == ["method", "theory", "experiments", "all"]
    assert tally.loc["all"].sum() == (judged["part"] != "observations").sum()
