"""The findings of a build, and the plain sentences in which the opening page gives them.

Each sentence is chosen by the results, and takes its numbers from `values`.
"""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from ..study.measuring import published
from ..study.rendering.numbers import Values
from ..study.storage import archive
from . import verdicts
from .claim import CONDITIONAL, ESTIMATE, FALSE, HOLDS, NOT_REPRODUCED, tally
from .findings import counts, scaling, theory, times
from .timing import findings

#: The result files that the findings rest on.
RESULTS = (
    *verdicts.TABLE_RUNS,
    *("runs-timing", "theorem", "theorem-exact", "scaling", "census", "claims"),
    *("scaled-rows", "theorem-scaled"),
)
TITLE = "A Novel Greedy Kaczmarz Method For Solving Consistent Linear Systems"
_ADDRESS = "https://arxiv.org/abs/2004.02062"


class Overview:
    """What the `RESULTS` of one build come to."""

    def __init__(self, results: Mapping[str, pd.DataFrame]) -> None:
        self.runs = pd.concat([results[name] for name in verdicts.TABLE_RUNS], ignore_index=True)
        self.summary = verdicts.summarize(self.runs)
        #: The published counts that were run often enough for a verdict.
        self.judged = self.summary.query("conclusive")
        self.timing = results["runs-timing"]
        self.speedups = verdicts.speedups(self.timing)
        self.survey = results["theorem"]
        self.exact = results["theorem-exact"]
        self.scaling = results["scaling"]
        self.claims = results["claims"]
        # A program written for an earlier release may not pass these.
        self.census, self.scaled_rows, self.scaled_checks = (
            results[name] if name in results else archive.load(name)
            for name in ("census", "scaled-rows", "theorem-scaled")
        )

    @cached_property
    def values(self) -> Values:
        """Every finding by name, for the article and the pages to put into their sentences."""
        shapes = self.claims[self.claims["claim"].str.contains("printed shapes")]
        return Values(
            **counts.named(self.runs),
            **times.named(self.timing),
            **theory.named(self.survey, self.exact, self.census),
            **scaling.named(self.scaled_rows),
            **scaling.of_theorem(self.scaled_checks),
            matrices_match=shapes["verdict"].tolist() == [HOLDS],
        )

    def lacking(self) -> str:
        """Say what is missing for a comparison with the paper, or return ""."""
        if self.judged.empty:
            return "none of the paper's counts was run often enough with the paper's settings"
        if findings.comparable(self.speedups).empty:
            return "none of the paper's problems was timed with the paper's settings"
        return ""

    def not_run(self) -> list[str]:
        """Return the paper's problems for which there is no count."""
        return [p for p in published.figures().index if p not in set(self.judged["problem"])]

    def absent(self) -> list[str]:
        """Return the paper's problems that were not run at all, with any settings."""
        run = set(self.runs["problem"])
        return [problem for problem in published.figures().index if problem not in run]

    def abstract(self) -> str:
        """Return a few short paragraphs of Markdown that need no other text."""
        opening = (
            f"We replicated Li and Zhang's [*{TITLE}*]({_ADDRESS}) (2020), without their code. "
            "Its greedy Kaczmarz method (GK) solves Ax = b by satisfying, in each step, the "
            "equation with the largest residual. Its rivals are greedy randomized Kaczmarz (GRK) "
            "and the relaxed form of that (RGRK). The paper tests them on random matrices, both "
            "*tall* (with more equations than unknowns) and *wide* (with fewer), and on sparse "
            "matrices from a public collection."
        )
        paragraphs = [opening, self.counts_in_short(), self.theorem_in_short()]
        return "\n\n".join([*paragraphs, self.time_in_short(), self._scaling_in_short()]).strip()

    def counts_in_short(self) -> str:
        """Say whether the iteration counts reproduce, and give any systematic difference."""
        if self.judged.empty:
            return "**These runs cannot tell whether the published step counts reproduce.**"
        verb = "do not reproduce" if verdicts.more_than_chance(self.judged) else "reproduce"
        text = (
            f"**The published step counts {verb}.** Of the paper's {{counts}} counts we could test "
            "{counts_run}, by repeating its experiments with new random data, and "
            "{counts_agreeing} lie within three standard deviations of our mean. We did not choose "
            "this test in advance."
        )
        if self.values["gk_is_lower"]:
            text += (
                " On the random matrices, however, the paper's counts for GK are on average {gap} "
                "lower than ours, which we cannot explain."
            )
            if self.values["rgrk_shares_the_gap"]:
                text += " On the wide matrices, its counts for RGRK show a similar gap."
        elif verdicts.drift(self.summary)["significant"].any():
            text += " On average over the random matrices, however, they differ from ours."
        return self.values.fill(text)

    def counts(self) -> str:
        """Give the evidence on the iteration counts, and any systematic difference."""
        v = self.values
        sentences = [
            "We could test {counts_run} of the paper's {counts} counts.",
            "Of these, {counts_agreeing} lie within three standard deviations of our mean. By "
            "chance alone, the expected number outside is {counts_by_chance}.",
            v["absent"] and "Of the sparse matrices, we did not run {absent}.",
            v["left_out"]
            and "Another {left_out} counts are left out, because our runs had other settings than "
            "the paper's, or were too few.",
            v["gk_is_lower"]
            and "An average over many problems can reveal a smaller difference than one count can. "
            "On the random matrices, the paper's counts for GK are on average {gap} lower than "
            "ours, with a 95% confidence interval of {gap_interval}. That is more than chance "
            "would explain, and we do not know its cause.",
        ]
        return self.values.sentences(sentences)

    def violations(self) -> int:
        """Count the violations of the theorem's three bounds, in floating point and exactly."""
        return theory.violations(self.survey, self.exact)

    def theorem_in_short(self) -> str:
        """Say in a sentence whether the theorem held."""
        if broken := self.violations():
            return f"**Our checks of the convergence theorem found {broken:,} violations.**"
        return "**The convergence theorem holds on every step that we checked.**"

    def theorem(self) -> str:
        """Give the evidence on the theorem, and say how cautious it is."""
        sentences = [
            "We compared {theorem_steps} steps on {theorem_problems} problems, the paper's and "
            "some of our own, with the theorem's bounds.",
            "We checked another {exact_steps} steps in exact arithmetic.",
            f"We found {self.violations() or 'no'} violations.",
            "Apart from systems that we built so that many residuals tie, a typical step removes "
            "{slack} times as much of the squared error as the theorem guarantees, depending on "
            "the problem.",
        ]
        return self.values.sentences(sentences)

    def time_in_short(self) -> str:
        """Say how GK stands against each rival in time, and by how much."""
        v, same = self.values, findings.main(findings.comparable(self.speedups))
        if same.empty:
            return "**None of the paper's problems was timed with the paper's settings.**"
        if not (v["beats_grk"] and v["level_with_rgrk"] and v["beats_wasteful_rgrk"]):
            lead = "**We timed the methods in several implementations.**"
            return f"{lead} {findings.who_is_ahead(same)} {findings.range_of_lead(same)}"
        return v.fill(
            "**GK's lead in time depends on the code.** In four implementations it is on average "
            "{leads_over_grk} times as fast as GRK. In one of them, on one kind of matrix, that "
            "falls to {least_lead}. Efficient code leaves GK about level with RGRK. If RGRK does "
            "needless work, such as recomputing the row norms, GK is {literal_over_rgrk} to "
            "{typed_over_rgrk} times as fast. The published factors are {paper_over_grk} over GRK "
            "and {paper_over_rgrk} over RGRK. {reaching_the_paper}"
        )

    def _scaling_in_short(self) -> str:
        if not self.values["gk_slows"]:
            return ""
        bounds = "“At least” means that runs were cut short."
        sentences = [
            "**Unlike its rivals, GK slows down when we rescale the equations at random,** which "
            "the paper does not try.",
            "With scales spread over {mild_spread}, its steps grow by a median factor of "
            "{mild_growth_range}.",
            "Over {widest_spread} the median factor is {widest_growth}.",
            bounds if "at least" in (self.values["widest_growth"] or "") else "",
            self.values["normalizing_cures"]
            and "Normalizing the rows cures the loss, and turns GK into RGRK.",
        ]
        return self.values.sentences(sentences)

    def row_lengths(self) -> str:
        """Say what scaling the equations does to the steps of each method."""
        return scaling.summary(self.values)

    def growth(self) -> pd.Series:
        """Return the growth of each method's mean steps on the one shape of `scaling`."""
        means = self.scaling.pivot_table("iterations", "decades", "method")
        return means.iloc[-1] / means.iloc[0]

    def tally(self) -> str:
        """Say how many claims hold, and what becomes of the others."""
        counts = tally(self.claims).loc["all"]
        holding = counts.get(HOLDS, 0)
        claimed = counts.sum() + (self.claims["verdict"] == ESTIMATE).sum()
        text = f"We checked {claimed} statements of the paper, and {holding} of them hold."
        if others := len(self.corrections()):
            text += f" The {others} below need a correction."
        if rest := claimed - holding - others:
            text += f" The remaining {rest} concern GK's speed, or could not be tested."
        return text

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
