"""What the paper says in its abstract and its section of experiments."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import solve
from ...replication import verdicts
from ...replication.claim import ABOUT, NOT_RUN, UNDECIDED, Claim, grade
from ...replication.findings import counts
from ...replication.timing import findings
from ...solver.linalg import norm
from ...study.measuring import published
from ...study.measuring.cases import stream
from ...study.rendering import page
from ...study.rendering.numbers import Values, percent
from ...study.rendering.style import NAMES


def claims(results: dict[str, pd.DataFrame], seed: int) -> Iterator[Claim]:
    """Judge the counts, the times, the protocol and the descriptions of the matrices."""
    runs = pd.concat([results[name] for name in verdicts.TABLE_RUNS], ignore_index=True)
    yield from _counts(runs)
    yield from findings.claims(verdicts.speedups(results["runs-timing"]))
    yield _arithmetic()
    yield from _protocol(runs, seed)
    yield from _matrices(results["matrices"])


def _agreement(cells: pd.DataFrame, name: str, values: Values) -> tuple[str, str]:
    """Return the evidence and the verdict on the published "counts" or "ratios"."""
    judged = cells.query("conclusive")
    if judged.empty:
        verdict = UNDECIDED if cells["draws"].any() else NOT_RUN
        return "Too few instances were run with the paper's settings to tell.", verdict
    return (
        f"Of the {name} that we could test, {values[f'{name}_agreeing']} lie within three standard "
        "deviations of our mean over random instances. Chance alone would put "
        f"{values[f'{name}_by_chance']} outside.",
        grade(not verdicts.more_than_chance(judged)),
    )


def _counts(runs: pd.DataFrame) -> Iterator[Claim]:
    summary, ratios, values = verdicts.summarize(runs), verdicts.ratios(runs), counts.named(runs)
    evidence, verdict = _agreement(summary, "counts", values)
    for method, drift in verdicts.drift(summary).query("significant").iterrows():
        evidence += (
            f" On the random matrices, {NAMES[method]}'s published counts differ from our means by "
            f"{percent(drift.relative, 1, '+')} on average."
        )
    words = "The methods take the published numbers of steps."
    yield Claim("Tables 1–10", words, evidence, "verdicts.html#all-counts", verdict)
    evidence, verdict = _agreement(ratios, "ratios", values)
    leanings = [
        f"{percent(drift.relative, 1, '+')} for {NAMES[rival]} on {kind} matrices"
        for (rival, kind), drift in verdicts.ratio_drift(ratios).query("significant").iterrows()
    ]
    if leanings:
        evidence += f" On average they differ from ours by {page.listed(leanings)}."
    words = "The rivals' iteration counts, divided by GK's, are the published ones."
    yield Claim("Tables 1–10", words, evidence, "verdicts.html#all-ratios", verdict)
    steps = values.fill(
        "Averaged over random instances, GRK takes {steps_of_grk} times GK's steps, and RGRK "
        "{steps_of_rgrk} times."
    )
    yield Claim(
        "Sections 1 and 4",
        "On the test problems the three methods take about the same number of steps.",
        steps or "Too few instances were run with the paper's settings to tell.",
        "verdicts.html#all-counts",
        grade(values["similar_steps"], tested=steps),
    )


def _arithmetic() -> Claim:
    figures = published.figures()
    quotients = [
        figures[f"{kind}_{rival}"] / figures[f"{kind}_gk"] / figures[f"{kind}_speedup_{number}"]
        for kind in ("it", "cpu")
        for rival, number in verdicts.RIVALS.items()
    ]
    worst = np.abs(np.array(quotients) - 1).max()
    return Claim(
        "Tables 1–10",
        "The speed-up rows are the ratios of the rows above them.",
        f"All {4 * len(figures)} are, to within {worst:.1%}, the rounding of the printed times.",
        "timing.html#clock",
        grade(worst < 0.02),
    )


def clock_ticks() -> tuple[np.ndarray, np.ndarray]:
    """Return the published times in units of 1/3200 s, and whether each rounds to a whole one."""
    seconds = published.figures()[[f"cpu_{m}" for m in published.METHODS]].to_numpy().ravel()
    ticks = np.rint(seconds * 3200)
    return ticks, np.abs(ticks / 3200 - seconds) <= 0.5e-4 + 1e-12


def _protocol(runs: pd.DataFrame, seed: int) -> Iterator[Claim]:
    rng = stream(seed, "stall")
    A = rng.standard_normal((50, 1000))
    z = rng.standard_normal(1000)
    stalled = solve(A, A @ z, x_star=z, maxiter=2000)
    solved = runs.loc[verdicts.faithful(runs), "converged"]
    reached = "all" if solved.all() else f"only {solved.sum():,}"
    falls = (
        f" Against the solution of least norm it falls to the required 1e-6 in {reached} of our "
    )
    falls += "runs with the paper's settings."
    yield Claim(
        "Section 4",
        "The runs reach the required accuracy, measured against the random vector from which the "
        "right-hand side is made.",
        "The paper's theory writes x⋆ for the solution of least norm, but its experiments give "
        "that name to the random vector. At 50×1000 the squared relative error against that "
        f"vector stalls at {(norm(stalled.x - z) / norm(z)) ** 2:.2f}."
        + (falls if len(solved) else ""),
        "claims.html#drawn-solution",
        grade(stalled.converged, solved.all(), tested=len(solved)),
        "Where a system has many solutions, the methods converge to the one of least norm, and "
        "not to that vector. The paper's theory says so too, so only a sentence needs mending.",
    )
    x_star = np.linalg.lstsq(A, A @ z)[0]
    errors = [
        norm(solve(A, A @ z, method, x_star=x_star, rng=rng).x - x_star) / norm(x_star)
        for method in published.METHODS
    ]
    yield Claim(
        "Abstract, Section 4",
        "The methods are compared at the same accuracy.",
        f"They are, but RES is a ratio of squares, so 1e-6 means three digits: at 50×1000 the "
        f"relative errors are {page.listed(f'{error:.1e}' for error in errors)}.",
        "protocol.html#the-protocol",
        grade(max(errors) <= 1e-3 and max(errors) < ABOUT * min(errors)),
    )
    figures = published.figures()
    counts = figures["it_gk"]
    means = figures[[f"it_{method}" for method in published.METHODS]].stack()
    totals = 50 * means[means < 1000]  # the larger ones are printed with too few decimals
    possible = np.isclose(totals, totals.round(), rtol=0, atol=1e-6)
    whole = (counts % 1 == 0).sum()
    yield Claim(
        "Section 4",
        "Each figure is a mean of 50 runs.",
        f"{possible.sum()} of the {len(totals)} counts printed in full are multiples of 1/50. "
        f"{whole} of GK's {len(counts)} are whole numbers, so the 50 runs seem to share one "
        "random instance.",
        "verdicts.html#one-draw",
        grade(possible.all()),
    )


def _matrices(matrices: pd.DataFrame) -> Iterator[Claim]:
    known = matrices[
        (matrices["source"] != "missing") & matrices["problem"].isin(published.PROPERTIES)
    ]
    paper = pd.DataFrame(published.PROPERTIES, index=["shape", "full", "density", "cond"]).T
    paper = paper.loc[known["problem"]].set_axis(known.index)
    full = known["rank"] == known[["m", "n"]].min(axis=1)
    for table, said, words in ((9, True, "have full rank"), (10, False, "are rank-deficient")):
        listed = known[paper["full"] == said]
        wrong = listed[full[listed.index] != said]
        ranks = page.listed(
            f"{c.problem} has rank {c.rank:.0f} of {min(c.m, c.n):.0f}" for c in wrong.itertuples()
        )
        evidence = f"We ran {len(listed)} of them, and the label fits {len(listed) - len(wrong)}."
        matters = ""
        if len(wrong):
            printed = page.listed(f"{cond:.2g}" for cond in paper.loc[wrong.index, "cond"])
            evidence += f" But {ranks}. The table's own condition numbers for them are {printed}."
            names = page.listed(wrong["problem"])
            matters = f"The table's label is wrong for {names}, which affects no experiment."
        yield Claim(
            f"Table {table}",
            f"The six sparse matrices of the paper's Table {table} {words}.",
            evidence,
            "claims.html#chessboard-rank" if len(wrong) else f"sparse.html#table-{table}",
            grade(wrong.empty, tested=len(listed), refuted=len(wrong)),
            matters,
            minor=True,
        )
    density = (known["density"] - paper["density"]).abs() <= 0.0051
    cond = ((known["cond"] - paper["cond"]).abs() <= 0.0051).where(full, paper["cond"] > 1e14)
    shape = (paper["shape"].str[0] == known["m"]) & (paper["shape"].str[1] == known["n"])
    right = density & cond.astype(bool) & shape
    yield Claim(
        "Tables 9–10",
        "The matrices have the printed shapes, densities and condition numbers.",
        f"We have {len(known)} of the matrices, and the figures fit {right.sum()}, "
        "if a condition number above 1e14 is read as infinite."
        + "".join(
            f" For {c.problem} we find density {c.density:.2f}% and condition number {c.cond:.4g}, "
            f"against {paper.at[c.Index, 'density']:.2f}% and {paper.at[c.Index, 'cond']:.4g}."
            for c in known[~right].itertuples()
        ),
        "sparse.html#table-9",
        grade(right.all(), tested=len(known)),
    )
