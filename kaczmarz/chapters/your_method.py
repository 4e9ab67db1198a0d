"""The page of an experiment: its tables, figures, findings and cautions."""

import inspect
from collections.abc import Mapping

import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from ..solver.custom import Function
from ..study.comparison import caveats, named, summary
from ..study.comparison.outcome import Experiment
from ..study.comparison.trials import Results
from ..study.measuring.averages import geometric_mean
from ..study.rendering import page, paper_layout, style

#: Steps are called unlike if one costs this many times as much as another.
UNLIKE = 3
#: The most problems whose curves are drawn.
PANELS = 6
#: Fewer draws than this can agree by chance, and their interval is then far too narrow.
_FEWEST_DRAWS = 5
_KINDS = {
    "blind": "takes the same rows whatever the residual, so its steps are cheap and many",
    "wider": "does not move along the row that it yields, so a step is more than one projection",
    "block": "takes a block of rows in a step",
    "no row": "takes steps that have no single row, and each may hold any amount of work",
}


class Report(Experiment):
    """Shows an experiment on a page. The last method is compared with the others."""

    proposed: str

    def __init__(
        self,
        methods: Mapping[str, str | Function],
        results: Results,
        missing: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(methods, results, missing, proposed=list(methods)[-1])

    def _names(self) -> dict[str, str]:
        return {k: named.NAMES[m] if isinstance(m, str) else k for k, m in self.methods.items()}

    def source(self) -> None:
        """Show the code of the method under test."""
        try:
            code = inspect.getsource(self.methods[self.proposed])  # type: ignore[arg-type]
        except (OSError, TypeError):
            page.say(f"This build tests {self._name(self.proposed)}.")
            return
        display(Markdown(f"This build tests:\n\n````python\n{code.rstrip()}\n````"))

    def findings(self) -> None:
        """Say, for each rival, what the speed-ups come to over all the problems."""
        lines, enough = [], self.means["draws"].max() >= _FEWEST_DRAWS
        for _, rival in self.pairs:
            speedups = self.speedups[self.speedups["rival"] == rival]
            parts = [
                _verdict(speedups[speedups["measure"] == cost], word, enough)
                for cost, word in summary.COSTS.items()
            ]
            lines.append(f"- Over {self._name(rival)}: {'; '.join(parts)}.")
        page.say(
            f"The speed-up of {self._name(self.proposed)} is a rival's cost over its own, so it "
            "wins where that is above 1. The figures are geometric means over the problems. It is "
            "ahead or behind on a problem if the confidence interval there leaves out 1, and rests "
            f"on at least {_FEWEST_DRAWS} draws. Otherwise the runs cannot tell.\n\n"
            + "\n".join(lines)
        )

    def cautions(self, missing: Mapping[str, str]) -> None:
        """Say what was not run, whose runs failed, and whose steps cannot be compared."""
        for reason in missing.values():
            page.notice(f"Not run. {reason}")
        for text in [*self.caps(), *self._caveats(self.problems), *self.unlike()]:
            page.notice(text)

    def caps(self) -> list[str]:
        """Return a sentence for each method that met the cap, and for each that diverged."""
        texts = []
        failed = self.runs[~self.runs["converged"]]
        if self.results.on_budget:
            failed = failed[failed["status"] == "diverged"]
            texts.append(
                "The tolerance is 0, so the runs have a fixed budget and give no speed-up."
            )
        for (label, status), runs in failed.groupby(["method", "status"], sort=False):
            what = "diverged"
            if status == "capped":
                what = f"met the cap of {caveats.so_many(runs['iterations'].max(), 'steps')}"
            where = page.listed(map(style.title, runs["problem"].unique()))
            made = caveats.so_many((self.runs["method"] == label).sum(), "runs")
            texts.append(
                f"{self._name(label)} {what} in {len(runs)} of its {made}, on {where}, and "
                "gives no speed-up there."
            )
        return texts

    def unlike(self) -> list[str]:
        """Return a paragraph on why steps are not comparable, if they are not."""
        reasons = []
        kinds = self.means.set_index("method")["step"]
        for kind, reason in _KINDS.items():
            if kind != "blind" or (kinds != kind).any():
                labels = kinds[kinds == kind].index.unique()
                reasons += [f"{self._name(label)} {reason}." for label in labels]
        totals = self.runs.groupby(["method", "problem"])[["seconds", "iterations"]].sum()
        price = totals["seconds"] / totals["iterations"].replace(0, np.nan)
        for _, rival in self.pairs:
            ratio = (price[self.proposed] / price[rival]).fillna(1)
            problem = np.log(ratio).abs().idxmax()
            if not 1 / UNLIKE < ratio[problem] < UNLIKE:
                dear, cheap = (
                    (self.proposed, rival) if ratio[problem] > 1 else (rival, self.proposed)
                )
                reasons.append(
                    f"On {style.title(problem)} a step of {self._name(dear)} costs as much as "
                    f"{max(ratio[problem], 1 / ratio[problem]):.0f} of {self._name(cheap)}, "
                    "if each has its share of the set-up."
                )
                break
        head = "Steps are not comparable here, so judge by time."
        return [" ".join([head, *reasons])] if reasons else []

    def tables(self) -> None:
        """Show a table for each of the paper's that was run, and one for any other problems."""
        self._show_tables(self._kinds()[0], "")

    def draw_tables(self) -> None:
        """Show the same for the fresh draws, unless `tables` has had to show those."""
        if len(self._kinds()) > 1:
            self._show_tables("draws", "-draws")

    def _show_tables(self, over: str, suffix: str) -> None:
        what = "Steps (IT), seconds (CPU) and speed-ups"
        if self.results.on_budget:
            what = "The final error, steps (IT) and seconds (CPU)"
        where = "the runs on one draw" if over == "runs" else "the fresh draws"
        for key, problems in self.groups().items():
            head = f"As Table {key}." if key.isdigit() else "Problems that are not in the paper."
            caption = f"{head} {what}, from {where}."
            page.table(self.layout(problems, over), f"your-method-{key}{suffix}", caption)

    def intervals(self) -> None:
        """Show the speed-ups on paired draws, in steps and in time."""
        for cost, word in summary.COSTS.items():
            page.table(
                self.interval_table(cost),
                f"your-method-{word}",
                f"Speed-up of {self.names[self.proposed]} in {word}, with its 95% confidence "
                "interval wherever there are two different draws.",
            )

    def plot_curves(self, against: str = "steps") -> None:
        """Plot the curves of up to `PANELS` problems, spread over the list."""
        chosen = np.linspace(0, len(self.problems) - 1, min(PANELS, len(self.problems))).round()
        self.plot(against, [self.problems[int(k)] for k in chosen])

    def plot_profile(self) -> None:
        """Plot the performance profiles."""
        self.profile()

    def _name(self, label: str) -> str:
        return self.names[label] if isinstance(self.methods[label], str) else f"`{label}`"


def _verdict(cells: pd.DataFrame, word: str, enough_draws: bool) -> str:
    known = cells[cells["bound"] == "none"].dropna(subset="speedup")
    if known.empty:
        return f"no speed-up in {word} can be given"
    text = f"**{paper_layout.ratio(geometric_mean(known['speedup']))}** in {word}"
    ahead, behind = (known["low"] > 1).sum(), (known["high"] < 1).sum()
    notes = ["the runs cannot tell which is ahead"]
    if enough_draws and ahead + behind:
        undecided = len(known) - ahead - behind
        notes = [f"ahead on {ahead}, behind on {behind}, cannot tell on {undecided}"]
    if len(known) < len(cells):
        notes.append(f"leaving out {len(cells) - len(known)} with no speed-up or only a bound")
    if not known["comparable"].all():
        notes.append(f"but the {word.removesuffix('s')}s are not comparable")
    return f"{text} ({', '.join(notes)})"
