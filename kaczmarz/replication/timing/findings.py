"""What our times say of the paper's claims on time. The timing chapter gives the rule in words.

Every function takes the result of `verdicts.speedups`, and keeps GK's two rivals apart.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...study.measuring.averages import Estimate, estimate, geometric_mean
from ...study.rendering import page
from ...study.rendering.numbers import Text, interval, joined, speedup
from ...study.rendering.style import NAMES
from ..claim import CONDITIONAL, ESTIMATE, HOLDS, NOT_REPRODUCED, NOT_RUN, UNDECIDED, Claim
from ..verdicts import RIVALS
from .implementations import MAIN, VARIANTS, WIDE_ONLY

#: A speed-up in time is steady if its relative standard error is at most this.
STEADY = 0.1
#: Where the evidence is for the claims that GK is faster, and for the one on how much.
LINKS = {
    "faster": "timing.html#three-ways",
    "step": "timing.html#one-step",
    "size": "timing.html#speed-verdict",
}
#: Two methods are about level if the whole interval of the speed-up is within this factor of 1.
LEVEL = 1.15
#: How GK can stand against a rival, and the words for it.
_STANDINGS = {
    "faster": "GK is on average the faster",
    "level": "the two are about level",
    "slower": "GK is on average the slower",
    "mixed": "the kind of matrix decides which is the faster",
    "unknown": "the runs cannot tell which is the faster",
}
#: What completes "when all three methods are …", for the implementations that a summary names.
CODED = {
    "lean": "coded efficiently in NumPy",
    "compiled": "compiled",
    "kept": "coded in NumPy with the row norms computed once",
    "literal": "transcribed literally from the paper's pseudocode",
    "typed": "coded with a slow formula for the row norms",
}


def scattered(speedups: pd.DataFrame) -> list[str]:
    """Return the variants in which more than a quarter of the speed-ups are not steady."""
    share = (speedups["error"] > STEADY).groupby(speedups["variant"]).mean()
    return list(share.index[share > 0.25])


def report_scatter(speedups: pd.DataFrame) -> None:
    """Warn if the times vary much from run to run."""
    if names := [VARIANTS[variant] for variant in scattered(speedups)]:
        page.notice(
            f"Some times are too scattered to judge ({page.listed(names)}): over a quarter of the "
            f"speed-ups have a standard error above {STEADY:.0%}. The iteration counts are not "
            "affected. Build again on a quieter machine, with `--jobs 1`, or with more runs."
        )


def steadiness(speedups: pd.DataFrame) -> str:
    """Say how much the speed-ups vary from run to run."""
    errors = speedups["error"].dropna()
    if errors.empty:
        return "One run of each method cannot show how much the times vary."
    return (
        "From run to run on one problem, the median standard error of a speed-up is "
        f"{errors.median():.1%}. It is at most {STEADY:.0%} for {(errors <= STEADY).sum()} of the "
        f"{len(errors)} speed-ups."
    )


def select(speedups: pd.DataFrame, variant: str, rival: str) -> pd.DataFrame:
    """Return the speed-ups over one rival in one implementation, a row for each problem."""
    return speedups[(speedups["variant"] == variant) & (speedups["rival"] == rival)]


def variants(speedups: pd.DataFrame) -> list[str]:
    """Return the implementations that were timed, in the order of `VARIANTS`."""
    return [variant for variant in VARIANTS if variant in set(speedups["variant"])]


def main(speedups: pd.DataFrame) -> pd.DataFrame:
    """Keep the four main implementations."""
    return speedups[speedups["variant"].isin(MAIN)]


def comparable(speedups: pd.DataFrame) -> pd.DataFrame:
    """Keep the paper's problems, if solved with its settings, and add our speed-up `over_paper`."""
    same = speedups[speedups["as_published"] & speedups["paper"].notna() & ~speedups["capped"]]
    return same.assign(over_paper=same["speedup"] / same["paper"])


def with_paper(speedups: pd.DataFrame) -> pd.DataFrame:
    """Add the published speed-ups on the same problems, as the implementation "paper"."""
    paper = comparable(speedups).drop_duplicates(["problem", "rival"])
    return pd.concat([speedups, paper.assign(variant="paper", speedup=paper["paper"])])


def spell(found: Estimate, digits: int | None = None) -> str:
    """Return an estimate with its interval, as "1.43 (1.31–1.56)"."""
    return interval((found.mean, found.low, found.high), digits) or "–"


def _standing(cells: pd.DataFrame, column: str) -> str:
    """Return one of the `_STANDINGS`, from the intervals for all problems and for each kind."""
    found = estimate(cells[column])
    kinds = [estimate(values) for _, values in cells.groupby("group")[column]]
    lags = any(kind.high < 1 / LEVEL for kind in kinds)
    if found.low > 1 / LEVEL and found.high < LEVEL and not lags:
        return "level"
    if found.low > 1:
        return "mixed" if lags else "faster"
    return "slower" if found.high < 1 else "unknown"


def is_faster(cells: pd.DataFrame, column: str = "speedup") -> bool:
    """Whether GK is clearly faster over all problems, and clearly slower on no kind of matrix."""
    by_kind = [estimate(values) for _, values in cells.groupby("group")[column]]
    return estimate(cells[column]).low > 1 and not any(found.high < 1 for found in by_kind)


def standings(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> dict[str, str]:
    """Return how GK stands in each main implementation. Scattered times never count against it."""
    found = {}
    for variant in MAIN:
        if len(cells := select(speedups, variant, rival)):
            standing = _standing(cells, column)
            found[variant] = "unknown" if standing != "faster" and scattered(cells) else standing
    return found


def kinds_table(speedups: pd.DataFrame, column: str = "speedup") -> pd.DataFrame:
    """Tabulate the speed-up over each rival in each implementation, by the kind of matrix."""
    table = {}
    for rival in RIVALS:
        for variant in variants(speedups):
            cells = select(speedups, variant, rival).sort_values("table")
            line = {"all": "–" if variant in WIDE_ONLY else spell(estimate(cells[column]))}
            for kind, values in cells.groupby("group", sort=False)[column]:
                line[kind] = spell(estimate(values))
            table[NAMES[rival], VARIANTS[variant]] = line
    return pd.DataFrame(table).T.fillna("–")


def estimates(speedups: pd.DataFrame) -> pd.DataFrame:
    """Return the mean speed-up on the paper's problems, by rival, implementation and kind.

    The "paper" counts as an implementation, and "all" as a kind of matrix. `faster` is `is_faster`.
    """
    cells = with_paper(comparable(speedups))
    cells = pd.concat([cells.assign(kind=cells["group"]), cells.assign(kind="all")])
    groups = cells.groupby(["rival", "variant", "kind"])
    found = [(*key, *estimate(part["speedup"]), is_faster(part), len(part)) for key, part in groups]
    columns = ["rival", "variant", "kind", *Estimate._fields, "faster", "size"]
    return pd.DataFrame(found, columns=columns).set_index(columns[:3])


def size_table(speedups: pd.DataFrame) -> pd.DataFrame:
    """Tabulate our speed-up divided by the published one, for each implementation and rival."""
    same = comparable(speedups)
    return pd.DataFrame(
        {
            f"over {NAMES[rival]}": {
                VARIANTS[variant]: spell(estimate(select(same, variant, rival)["over_paper"]))
                for variant in variants(same)
            }
            for rival in RIVALS
        }
    )


def ahead(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> list[str]:
    """Return the implementations in which GK `is_faster` than a rival."""
    return [v for v in variants(speedups) if is_faster(select(speedups, v, rival), column)]


def means(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> pd.Series:
    """Return the mean speed-up in each main implementation, or NaN where it was not timed."""
    return pd.Series({v: geometric_mean(select(speedups, v, rival)[column]) for v in MAIN})


def range_of_means(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> Text:
    """Give the least and the greatest of the `means`."""
    found = means(speedups, rival, column)
    return joined("{} to {}", speedup(found.min()), speedup(found.max()))


def _in(names: Sequence[str]) -> str:
    if len(names) == len(MAIN):
        return "in all four implementations"
    return f"in the {page.listed(f'“{MAIN[variant]}”' for variant in names)} code"


def _against(speedups: pd.DataFrame, rival: str, column: str = "speedup") -> str:
    """Say how GK stands against a rival in each main implementation."""
    found = standings(speedups, rival, column)
    clauses = [
        f"{words} {_in(names)}"
        for standing, words in _STANDINGS.items()
        if (names := [variant for variant in found if found[variant] == standing])
    ]
    return f"Against {NAMES[rival]}, {'; '.join(clauses)}."


def who_is_ahead(speedups: pd.DataFrame) -> str:
    """Say how GK stands against each rival."""
    return " ".join(_against(speedups, rival) for rival in RIVALS)


def least_lead(speedups: pd.DataFrame, rival: str) -> Text:
    """Give GK's least mean speed-up on one kind of matrix, and say where that is."""
    cells = main(speedups[speedups["rival"] == rival]).groupby(["variant", "group"])["speedup"]
    if not cells.ngroups:
        return None
    (variant, kind), values = min(cells, key=lambda item: geometric_mean(item[1]))
    return f"{spell(estimate(values))}, on the {kind} matrices {_in([variant])}"


def _published_means(speedups: pd.DataFrame) -> pd.Series:
    cells = comparable(speedups).drop_duplicates(["problem", "rival"])
    return cells.groupby("rival")["paper"].agg(geometric_mean)


def reaching_the_paper(speedups: pd.DataFrame) -> Text:
    """Say in a sentence which main implementations reach both published mean speed-ups."""
    same, paper = comparable(speedups), _published_means(speedups)
    if same.empty:
        return None
    reach = pd.concat([means(same, rival) >= paper[rival] for rival in RIVALS], axis=1).all(axis=1)
    names = list(reach.index[reach])
    if names == ["typed"]:
        return "On average, only our slowest code reaches these figures."
    return f"We reach these figures {_in(names)}." if names else "None of our code reaches both."


def range_of_lead(speedups: pd.DataFrame) -> str:
    """Give the range of GK's mean speed-up over each rival, and the published means."""
    same = comparable(speedups)
    ours = same if len(same) else speedups
    spans = page.listed(f"{range_of_means(ours, rival)} over {NAMES[rival]}" for rival in RIVALS)
    text = f"Depending on the code, GK's mean speed-up in time is {spans}."
    if len(same):
        text += f" The paper, in MATLAB, has {published_means(same)}. {reaching_the_paper(same)}"
    return text


def intervals(speedups: pd.DataFrame, variant: str, column: str = "speedup") -> str:
    """Return "1.43 (1.31–1.56) over GRK and 0.98 (0.95–1.01) over RGRK"."""
    return page.listed(
        f"{spell(estimate(select(speedups, variant, rival)[column]))} over {NAMES[rival]}"
        for rival in RIVALS
    )


def published_means(speedups: pd.DataFrame) -> str:
    """Return the paper's mean speed-ups on the problems that we timed, as `intervals` does."""
    paper = _published_means(speedups)
    return page.listed(f"{speedup(paper[rival])} over {NAMES[rival]}" for rival in RIVALS)


def size(speedups: pd.DataFrame, named: Sequence[str] = ("lean", "literal", "typed")) -> str:
    """Say how the speed-ups in some implementations compare in size with the published ones."""
    same = comparable(speedups)
    if same.empty:
        return "None of the paper's problems was timed with the paper's settings."
    text = range_of_lead(same)
    for variant in named:
        if variant in variants(same):
            ratios = intervals(same, variant, "over_paper")
            text += f" With the methods {CODED[variant]}, ours divided by theirs is {ratios}."
    return text


def headline(speedups: pd.DataFrame) -> str:
    """Say in bold whom GK beats, and then by how much."""
    return f"**{who_is_ahead(speedups)}** {range_of_lead(speedups)}"


def claims(speedups: pd.DataFrame) -> Iterator[Claim]:
    """Judge for each rival that GK and its step take less time, and estimate by how much."""
    for rival in RIVALS:
        words = f"For the same accuracy GK takes less time than {NAMES[rival]}."
        yield _less_time(speedups, rival, "speedup", "Abstract", words)
    for rival in RIVALS:
        words = f"A step of GK takes less time than a step of {NAMES[rival]}."
        yield _less_time(speedups, rival, "per_step", "Sections 1 and 3", words)
    yield Claim(
        "Section 4",
        "The speed-up in time is between 1.6 and 7.3.",
        f"This measures the authors' code, which we do not have. {size(speedups, named=())}",
        LINKS["size"],
        ESTIMATE if len(comparable(speedups)) else NOT_RUN,
    )


def verdict_in_words(speedups: pd.DataFrame, rival: str) -> str:
    """Give the verdict on the claim that GK takes less time than a rival, as a sentence."""
    words = {
        HOLDS: "holds",
        CONDITIONAL: "holds only with a condition",
        NOT_REPRODUCED: "is not borne out",
        UNDECIDED: "cannot be judged from these runs",
        NOT_RUN: "is not tested here, since that needs its problems and its settings",
    }
    verdict = _judge(comparable(speedups), rival, "speedup")
    return f"The paper's claim that GK takes less time than {NAMES[rival]} {words[verdict]}."


def _less_time(speedups: pd.DataFrame, rival: str, column: str, where: str, claim: str) -> Claim:
    same = comparable(speedups)
    evidence = size(same)
    if len(same):
        evidence = (
            f"{_against(same, rival, column)} Depending on the code, GK's mean speed-up is "
            f"{range_of_means(same, rival, column)}."
        )
    if len(same) and column == "speedup":
        evidence += f" It is as low as {least_lead(same, rival)}."
    link = LINKS["faster" if column == "speedup" else "step"]
    matters = "This matters, since time is the paper's main argument for GK."
    return Claim(where, claim, evidence, link, _judge(same, rival, column), matters)


def _judge(speedups: pd.DataFrame, rival: str, column: str) -> str:
    """Return the verdict on GK's being faster. What the runs cannot tell is no failure."""
    found = set(standings(speedups, rival, column).values())
    if not found:
        return NOT_RUN
    if found == {"faster"}:
        return HOLDS
    if found & {"faster", "mixed"} and found - {"faster", "unknown"}:
        return CONDITIONAL
    return UNDECIDED if "unknown" in found else NOT_REPRODUCED
