"""The verdicts on what the paper says of time. The timing chapter states these rules in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from ...rendering import page
from ..claim import ABOUT, CONDITIONAL, HOLDS, NOT_REPRODUCED, NOT_RUN, UNDECIDED, Claim
from .implementations import VARIANTS

#: An implementation accounts for the published speed-ups if this share of them is within ABOUT
#: of its own, and the logarithms correlate positively at this level.
CLOSE, LEVEL = 0.75, 0.05
#: Fewer of the paper's problems give no verdict on the size of the speed-up.
FEWEST = 20
#: GK is "faster" if it wins this share of the comparisons.
MOSTLY = 0.95
#: A speed-up in time is steady if its relative standard error is at most this.
STEADY = 0.1

_SENTENCES = {
    CONDITIONAL: "The speed-up holds with a condition: that the methods are coded as in {}.",
    NOT_REPRODUCED: "The speed-up's size is not reproduced: no implementation accounts for it.",
    UNDECIDED: "These times are too scattered to judge the size of the speed-up.",
    NOT_RUN: f"There is no verdict on the size of the speed-up. That takes {FEWEST} of the paper's "
    "problems, with its settings, in every implementation.",
}


def scattered(speedups: pd.DataFrame) -> list[str]:
    """Return the variants in which more than a quarter of the speed-ups are not steady."""
    share = (speedups["error"] > STEADY).groupby(speedups["variant"]).mean()
    return list(share.index[share > 0.25])


def report_scatter(speedups: pd.DataFrame) -> None:
    """Warn if the times are too scattered to judge."""
    if names := [VARIANTS[variant] for variant in scattered(speedups)]:
        page.notice(
            f"These times are too scattered to judge ({page.listed(names)}): over a quarter of the "
            f"speed-ups have a standard error above {STEADY:.0%}. The counts are not "
            "affected. Build again on a quieter machine, with `--jobs 1`, or with more runs."
        )


def steadiness(speedups: pd.DataFrame) -> str:
    """Say how many of the speed-ups are steady."""
    errors = speedups["error"].dropna()
    if errors.empty:
        return "One run of each cannot show how steady the times are."
    return (
        f"From run to run, {(errors <= STEADY).sum()} of the {len(errors)} speed-ups are "
        f"[steady](#the-clock), and the median standard error is {errors.median():.1%}."
    )


def by_problem(speedups: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each of the paper's problems: its published speed-up, and each variant's.

    A problem's speed-up is the geometric mean of those over the two rivals.
    """
    cells = speedups.dropna(subset="paper").set_index(["group", "problem", "variant"])
    logs = np.log(cells[["paper", "speedup"]].astype(float))
    ours = logs["speedup"].groupby(cells.index.names).mean().unstack()
    paper = logs["paper"].groupby(["group", "problem"]).mean()
    return np.exp(pd.DataFrame({"published": paper} | {v: ours[v] for v in VARIANTS if v in ours}))


def scores(speedups: pd.DataFrame) -> pd.DataFrame:
    """Score each variant against the paper, and also the "guess" of the paper's mean everywhere.

    `p` is the chance of so high a correlation between unrelated values, by Student's t.
    """
    logs = np.log(by_problem(speedups))
    paper = logs.pop("published")
    logs["guess"] = paper.mean()
    count = logs.count()
    varied = logs.columns[(logs.std() > 1e-9) & (count > 2)]  # the others have no correlation
    r = pd.Series({name: logs[name].corr(paper) for name in varied}, logs.columns, float)
    close = (logs.sub(paper, axis=0).abs() <= np.log(ABOUT)).sum()
    p = special.stdtr(count - 2, -r * np.sqrt((count - 2) / (1 - r * r)))
    columns = {"mean": np.exp(logs.mean()), "problems": count, "close": close, "r": r, "p": p}
    return pd.DataFrame(columns | {"accounts": (close >= CLOSE * count) & (p < LEVEL)})


def score_table(speedups: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the `scores`."""
    found = scores(speedups)
    columns = {
        "mean": found["mean"].map("{:.2f}".format, "ignore"),
        f"within {ABOUT}×": found["close"].astype(str) + " of " + found["problems"].astype(str),
        "correlation": found["r"].map("{:z.2f}".format, "ignore"),
        "p": found["p"].map(lambda p: f"{p:.3f}" if p >= 0.001 else "< 0.001", "ignore"),
        "meets both": found["accounts"].map({True: "yes", False: "no"}),
    }
    names = VARIANTS | {"guess": "guessing the mean"}
    return pd.DataFrame(columns).astype(object).fillna("–").rename(index=names)


def _verdict(passed: pd.Series, speedups: pd.DataFrame) -> tuple[str, str]:
    """Judge a test that each variant passed or failed, and name the steady ones that passed.

    One of those is enough for a condition. To fail the test, all variants must fail it steadily.
    """
    steady = passed.drop(scattered(speedups), errors="ignore")
    if steady.any():
        return CONDITIONAL, page.listed(f'"{VARIANTS[v]}"' for v in VARIANTS if steady.get(v))
    return UNDECIDED if len(steady) < len(passed) else NOT_REPRODUCED, ""


def _size(speedups: pd.DataFrame) -> tuple[str, str]:
    """Return the verdict on the size of the published speed-ups, and the same in a sentence."""
    found = scores(speedups[speedups["as_published"]]).drop("guess")
    passed = found.loc[found["problems"] >= FEWEST, "accounts"]
    verdict, names = _verdict(passed, speedups)
    if verdict == NOT_REPRODUCED and len(passed) < len(VARIANTS):  # an absent one might pass
        verdict = NOT_RUN
    return verdict, _SENTENCES[verdict].format(names)


def size_verdict(speedups: pd.DataFrame) -> str:
    """Judge the size of the published speed-ups."""
    return _size(speedups)[0]


def _evidence(speedups: pd.DataFrame) -> str:
    """Give the paper's mean speed-up, the score of the nearest variant, and the cheapest ones."""
    found = scores(speedups)
    paper, ours = found.loc["guess"], found.drop("guess")
    if ours.empty:
        return ""
    best = ours.loc[ours["close"].idxmax()]
    cheap = {"kept": "with norms kept", "compiled": "compiled"}
    leads = [f"{ours.at[v, 'mean']:.1f} {words}" for v, words in cheap.items() if v in ours.index]
    return (
        f"On the {paper.problems} problems timed, the paper has GK {paper['mean']:.1f} times as "
        f'fast as its rivals. Our nearest implementation, "{VARIANTS[best.name]}", gives '
        f"{best['mean']:.1f}. It is within {ABOUT}× of the paper on {best.close} problems, where "
        f"the rule asks for {np.ceil(CLOSE * best.problems):.0f} and guessing the paper's mean "
        f"scores {paper.close}."
        + f" Its correlation with the paper is {best.r:z.2f}." * bool(np.isfinite(best.r))
        + f" GK's lead is {page.listed(leads)}." * bool(leads)
        + f" It was the faster in {(speedups['speedup'] > 1).mean():.0%} of all our comparisons."
    )


def headline(speedups: pd.DataFrame) -> str:
    """Give the verdict on the size of the speed-up in bold, and the figures behind it."""
    return f"**{_size(speedups)[1]}** {_evidence(speedups)}"


def claims(speedups: pd.DataFrame) -> Iterator[Claim]:
    """Judge that GK's step is cheaper, that GK is faster, and by how much."""
    cheaper = "A step of GK takes less time than a step of GRK or RGRK."
    yield _faster(speedups, "per_step", "Sections 1 and 3", cheaper)
    sooner = "For the same accuracy GK takes less time than GRK and RGRK."
    yield _faster(speedups, "speedup", "Abstract", sooner)
    size, (verdict, sentence) = "The speed-up in time is between 1.6 and 7.3.", _size(speedups)
    evidence = f"{sentence} {_evidence(speedups)}"
    yield Claim("Section 4", size, evidence, "timing.html#speed-verdict", verdict)


def _faster(speedups: pd.DataFrame, column: str, where: str, words: str) -> Claim:
    wins = (speedups[column] > 1).groupby(speedups["variant"]).mean()
    verdict, names = _verdict(wins >= MOSTLY, speedups)
    if wins.min() >= MOSTLY and not scattered(speedups):
        verdict = HOLDS
    short = wins[wins < MOSTLY]
    shares = page.listed(f'{share:.0%} in "{VARIANTS[v]}"' for v, share in short.items())
    names = names or "no implementation with steady times"
    evidence = f"GK won at least {MOSTLY:.0%} of the comparisons in {names}."
    evidence += f" It won {shares}." * bool(len(short))
    return Claim(where, words, evidence, "timing.html#three-ways", verdict)
