"""The page of a contest: its tables, figures, findings and cautions."""

import inspect
from collections.abc import Mapping

import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from ..comparison import named, summary
from ..comparison.outcome import Experiment
from ..measuring.averages import geometric_mean
from ..rendering import page, style

#: Steps are called unlike if one costs this many times as much as another.
UNLIKE = 3
#: The most problems whose curves are drawn.
PANELS = 6
_KINDS = {
    "blind": "takes the same rows whatever the residual, so its steps are cheap and many",
    "wider": "does not move along the row that it yields, so a step is more than one projection",
    "block": "takes a block of rows in a step",
    "no row": "takes steps that have no single row, and each may hold any amount of work",
}


class Report(Experiment):
    """Shows an experiment on a page. The last method is compared with the others."""

    @property
    def own(self) -> str:
        """The label of the method under test."""
        return list(self.methods)[-1]

    def _pairs(self) -> list[tuple[str, str]]:
        return [(self.own, rival) for rival in self.methods if rival != self.own]

    def _names(self) -> dict[str, str]:
        return {k: named.NAMES[m] if isinstance(m, str) else k for k, m in self.methods.items()}

    def source(self) -> None:
        """Show the code of the method under test."""
        try:
            code = inspect.getsource(self.methods[self.own])  # type: ignore[arg-type]
        except (OSError, TypeError):
            page.say(f"This build tests {self._name(self.own)}.")
            return
        display(Markdown(f"This build tests:\n\n````python\n{code.rstrip()}\n````"))

    def findings(self) -> None:
        """Say, for each rival, what the speed-ups come to over all the problems."""
        lines = []
        for _, rival in self.pairs:
            mine = self.speedups[self.speedups["rival"] == rival]
            parts = [_verdict(mine[mine["measure"] == m], w) for m, w in summary.MEASURES.items()]
            lines.append(f"- Over {self._name(rival)}: {'; '.join(parts)}.")
        page.say(
            f"The speed-up of {self._name(self.own)} is a rival's cost over its own, so above 1 it "
            "wins. These are geometric means over the problems. It is ahead or behind on a problem "
            "if the confidence interval there leaves out 1.\n\n" + "\n".join(lines)
        )

    def cautions(self, missing: Mapping[str, str]) -> None:
        """Say what was not run, whose runs failed, and whose steps cannot be compared."""
        for reason in missing.values():
            page.notice(f"Not run. {reason}")
        for text in [*self.caps(), *self.unlike()]:
            page.notice(text)

    def caps(self) -> list[str]:
        """Return a sentence for each method that met the cap, and for each that diverged."""
        texts, failed = [], self.runs[~self.runs["converged"]]
        for (label, status), mine in failed.groupby(["method", "status"], sort=False):
            capped = status == "capped"
            what = f"met the cap of {mine['iterations'].max():,} steps" if capped else "diverged"
            where = page.listed(map(style.title, mine["problem"].unique()))
            made = (self.runs["method"] == label).sum()
            texts.append(
                f"{self._name(label)} {what} in {len(mine)} of its {made} runs, on {where}, and "
                "gives no speed-up there." + " A mean with such a run is marked >." * capped
            )
        return texts

    def unlike(self) -> list[str]:
        """Return a paragraph on why steps are not comparable, if they are not."""
        reasons, kinds = [], self.means.set_index("method")["step"]
        for kind, reason in _KINDS.items():
            if kind != "blind" or (kinds != kind).any():
                labels = kinds[kinds == kind].index.unique()
                reasons += [f"{self._name(label)} {reason}." for label in labels]
        totals = self.runs.groupby(["method", "problem"])[["seconds", "iterations"]].sum()
        price = totals["seconds"] / totals["iterations"].clip(lower=1)
        for _, rival in self.pairs:
            ratio = price[self.own] / price[rival]
            problem = np.log(ratio).abs().idxmax()
            if not 1 / UNLIKE < ratio[problem] < UNLIKE:
                dear, cheap = (self.own, rival) if ratio[problem] > 1 else (rival, self.own)
                reasons.append(
                    f"On {style.title(problem)} a step of {self._name(dear)} costs as much as "
                    f"{max(ratio[problem], 1 / ratio[problem]):.0f} of {self._name(cheap)}."
                )
                break
        head = "Steps are not comparable here, so judge by time."
        return [" ".join([head, *reasons])] if reasons else []

    def tables(self) -> None:
        """Show a table for each of the paper's that was run, and one for any other problems."""
        count = self.runs.query("experiment == 'protocol'")["run"].nunique()
        over = "from one run" if count == 1 else f"means of {count} runs"
        for key, problems in self.groups().items():
            head = f"As Table {key}." if key.isdigit() else "Problems that are not in the paper."
            caption = f"{head} Steps (IT), seconds (CPU) and speed-ups, {over} on one draw."
            page.table(self.layout(problems), f"your-method-{key}", caption)

    def intervals(self) -> None:
        """Show the speed-ups on paired draws, in steps and in time."""
        count = self.runs.query("experiment == 'draws'")["run"].nunique()
        how = f"the geometric mean of {count} paired draws, and its 95% confidence interval"
        for measure, word in summary.MEASURES.items():
            page.table(
                self.interval_table(measure),
                f"your-method-{word}",
                f"Speed-up of {self.names[self.own]} in {word}: "
                f"{how if count > 1 else 'from one draw, so without a confidence interval'}.",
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


def _verdict(cells: pd.DataFrame, word: str) -> str:
    known = cells.dropna(subset="speedup")
    if known.empty:
        return f"no speed-up in {word} can be given"
    text = f"**{geometric_mean(known['speedup']):.2f}** in {word}"
    notes = [f"without {len(cells) - len(known)} that did not converge"] * (len(known) < len(cells))
    if known["low"].notna().all():
        ahead, behind = (known["low"] > 1).sum(), (known["high"] < 1).sum()
        notes.insert(0, f"ahead on {ahead} and behind on {behind} of {len(known)}")
    return text + f" ({', '.join(notes)})" * bool(notes)
