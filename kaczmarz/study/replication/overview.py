"""The findings in plain sentences, for the opening page and the article.

Each sentence is worded by the results, so that it stays true if they come out otherwise.
"""

from collections.abc import Mapping

import pandas as pd

from ..measuring import published
from ..measuring.averages import geometric_mean
from ..rendering.page import listed
from ..rendering.style import NAMES
from . import verdicts
from .claim import CONDITIONAL, FALSE, NOT_REPRODUCED, NOT_RUN
from .timing import findings

#: The result files that the findings rest on.
RESULTS = (*verdicts.TABLE_RUNS, "runs-timing", "theorem", "theorem-exact", "scaling", "claims")
TITLE = "A Novel Greedy Kaczmarz Method For Solving Consistent Linear Systems"


class Overview:
    """What the `RESULTS` of one build come to."""

    def __init__(self, results: Mapping[str, pd.DataFrame]) -> None:
        self.runs = pd.concat([results[name] for name in verdicts.TABLE_RUNS], ignore_index=True)
        self.summary = verdicts.summarize(self.runs)
        #: The published counts that were run.
        self.judged = self.summary[self.summary["verdict"] != NOT_RUN]
        self.timing = results["runs-timing"]
        self.speedups = verdicts.speedups(self.timing)
        self.survey = results["theorem"]
        self.exact = results["theorem-exact"]
        self.scaling = results["scaling"]
        self.claims = results["claims"]

    def lacking(self) -> str:
        """Say what is missing for a comparison with the paper, or return ""."""
        if self.judged.empty:
            return "none of the paper's iteration counts was run with the paper's settings"
        if findings.comparable(self.speedups).empty:
            return "none of the paper's problems was timed with the paper's settings"
        return ""

    def not_run(self) -> list[str]:
        """Return the paper's problems for which there is no count."""
        return [p for p in published.figures().index if p not in set(self.judged["problem"])]

    def abstract(self) -> str:
        """Return about 200 words that need no other text."""
        speedups = published.figures()[["cpu_speedup_1", "cpu_speedup_2"]].to_numpy()
        sentences = [
            "The Kaczmarz method solves a linear system Ax = b by satisfying one equation in each "
            f"step. In “{TITLE}” (2020), Li and Zhang propose to take the equation with the "
            "largest residual. They prove that this greedy Kaczmarz method (GK) converges. In "
            "their MATLAB experiments it needs about as many steps as two earlier methods, greedy "
            "randomized Kaczmarz (GRK) and its relaxed form (RGRK), but runs "
            f"{speedups.min():.1f} to {speedups.max():.1f} times as fast. We repeated the "
            "experiments in Python, without the authors' code.",
            self.counts_in_short(),
            self.theorem_in_short(),
            findings.outcome(self.speedups),
            self.literal_in_short(),
            "Unless residuals tie, GK is the same as Motzkin's classical method.",
        ]
        if slips := len(self.corrections().query("minor")):
            sentences.append(f"We also correct {slips} minor slips, which change no result.")
        return " ".join(filter(None, sentences))

    def counts_in_short(self) -> str:
        """Say in a sentence whether the iteration counts reproduce."""
        if self.judged.empty:
            return "No published iteration count was run with the paper's settings."
        agreeing = (self.judged["verdict"] == "agrees").sum()
        verb = "do not reproduce" if verdicts.more_than_chance(self.judged) else "reproduce"
        return (
            f"The published step counts {verb}: {_share(agreeing, len(self.judged))} that we could "
            "run lie within the spread of our own random trials."
        )

    def counts(self) -> str:
        """Give the evidence on the iteration counts, and any systematic difference."""
        agreeing = (self.judged["verdict"] == "agrees").sum()
        text = (
            f"We could run {len(self.judged)} of the paper's {len(self.summary)} counts, and "
            f"{_share(agreeing, len(self.judged))} lie within three standard deviations of our "
            "mean."
        )
        drifts = verdicts.drift(self.summary).query("significant")["relative"]
        for method, drift in drifts.items():
            text += (
                f" On the random matrices, the paper's counts for {NAMES[method]} are on average "
                f"{abs(drift):.0%} {'above' if drift > 0 else 'below'} ours. That is more than "
                "chance would explain, and we do not know the cause."
            )
        return text

    def violations(self) -> int:
        """Count the violations of the theorem's three bounds, in floating point and exactly."""
        bounds = self.survey[["first step", "later steps", "k steps"]]
        return int(bounds.sum().sum() + self.exact["violations"].sum())

    def theorem_in_short(self) -> str:
        """Say in a sentence whether the theorem held."""
        if broken := self.violations():
            return f"Our checks of the convergence theorem found {broken:,} violations."
        return "The convergence theorem holds on every step that we checked."

    def theorem(self) -> str:
        """Give the evidence on the theorem, and say how cautious it is."""
        slack = self.survey.loc[self.survey["family"] != "large ties", "slack"]
        return (
            f"We compared {self.survey['steps'].sum():,} steps on {len(self.survey)} problems with "
            f"the theorem's bounds, and another {self.exact['steps'].sum():,} steps in exact "
            f"arithmetic. We found {self.violations() or 'no'} violations. Apart from "
            "systems that we built so that many residuals tie, a typical step removes "
            f"{slack.min():,.0f} to {slack.max():,.0f} times as much of the squared error as the "
            "theorem guarantees, depending on the problem."
        )

    def literal_in_short(self) -> str:
        """Set the literal transcription's speed-ups beside the paper's, if it was timed."""
        same = findings.comparable(self.speedups)
        literal = same[same["variant"] == "literal"]
        if literal.empty:
            return ""
        means = literal.groupby("rival")[["speedup", "paper"]].agg(geometric_mean)
        ours = listed(f"{means.at[rival, 'speedup']:.1f}" for rival in verdicts.RIVALS)
        theirs = listed(f"{means.at[rival, 'paper']:.1f}" for rival in verdicts.RIVALS)
        return (
            "When they are transcribed literally, GRK and RGRK do avoidable work, and GK's mean "
            f"speed-ups over them are {ours}, where the paper has {theirs}."
        )

    def row_lengths(self) -> str:
        """Say what scaling the equations does to the steps of GK and of RGRK."""
        means = self.scaling.pivot_table("iterations", "decades", "method")
        growth = means.iloc[-1] / means.iloc[0]
        problem = self.scaling["problem"].iloc[0].replace("x", "×")
        effects = [
            f"{NAMES[method]} took {growth[method]:.1f} times as many steps as before"
            if round(growth[method], 1) != 1
            else f"{NAMES[method]} took as many steps as before"
            for method in ("gk", "rgrk")
        ]
        return (
            f"We multiplied the equations of a random {problem} system by factors spread over "
            f"{means.index[-1]:g} powers of ten. {', while '.join(effects)}."
        )

    def corrections(self) -> pd.DataFrame:
        """Return the claims that do not hold as stated, those that matter first.

        The claims on time are left out, since they have a finding of their own.
        """
        claims = self.claims
        if "matters" not in claims:  # results of 0.3.0 or before
            claims = claims.assign(matters="", minor=False)
        failed = claims["verdict"].isin([CONDITIONAL, FALSE, NOT_REPRODUCED])
        on_time = claims["link"].isin(findings.LINKS.values())
        found = claims[failed & ~on_time].fillna({"matters": ""})
        return found.sort_values("minor", kind="stable")


def _share(count: int, total: int) -> str:
    return f"all {total}" if count == total else f"{count} of the {total}"
