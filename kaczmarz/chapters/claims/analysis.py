"""What the paper says of the method and its convergence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import solve, theory
from ...replication.claim import Claim, grade
from ...replication.findings.theory import violations
from ...replication.row_choice import printed_set
from ...replication.theorem import tied_systems
from ...solver.linalg import norm
from ...study.measuring import published
from ...study.measuring.cases import stream
from ...study.rendering import page


def method(census: pd.DataFrame, seed: int) -> Iterator[Claim]:
    """Judge the discussion of the three algorithms, and the remarks on it."""
    counts = ["steps", "longest", "first_largest", "tied", "candidates"]
    totals = census.groupby("method")[counts].sum()
    gk, grk, rgrk = (totals.loc[name] for name in ("gk", "grk", "rgrk"))
    runs = census[census["method"] == "gk"]
    link = "scaling.html#census"
    by_kind = runs.groupby(np.where(runs["table"] > 8, "sparse", "Gaussian"))[counts].sum()
    longest_on = page.listed(
        f"{kind.longest / kind.steps:.0%} of its steps on the {kind.Index} matrices"
        for kind in by_kind.itertuples()
    )
    yield Claim(
        "Section 2",
        "GRK may pass over the longest step, while RGRK with θ = 1 always takes it.",
        f"The step was the longest available in {grk.longest / grk.steps:.0%} of GRK's "
        f"{grk.steps:,} steps and in {rgrk.longest / rgrk.steps:.0%} of RGRK's {rgrk.steps:,}.",
        link,
        grade(grk.longest < grk.steps and rgrk.longest == rgrk.steps),
    )
    ours, longest = (norm(solve([[1, 0], [0, 3]], [1, 2], m, maxiter=1).x) for m in ("gk", "rgrk"))
    yield Claim(
        "Section 3",
        "GK “always” takes the longest possible step.",
        f"For the equations x = 1 and 3y = 2, its first step from the origin has length "
        f"{ours:.2f}, where {longest:.2f} is possible. GK took the longest step in "
        f"{longest_on}.",
        "claims.html#longest-step",
        grade(gk.longest == gk.steps, refuted=ours < longest),
        "The claim can fail if the rows differ in norm. No theorem or table depends on it. But it "
        "matters in practice, unless each equation is first divided by the norm of its row.",
    )
    yield Claim(
        "Section 3",
        "GK does not need the norm of every row.",
        f"A step read {gk.candidates / gk.steps:.2f} row norms on average, where GRK and RGRK "
        "read all m. But they can compute the norms once and keep them.",
        link,
        grade((runs["candidates"] < runs["steps"] * runs["m"]).all()),
    )
    untied = runs[runs["tied"] == 0]
    same = (untied["first_largest"] == untied["steps"]).sum()
    yield Claim(
        "Section 3",
        "GK combines the rules of the largest residual and the largest distance.",
        "The second rule acts only at a tie, so without ties GK is Motzkin's method, which the "
        "paper credits. There was no tie on "
        f"{same} of the {len(runs)} problems. Of GK's {gk.steps:,} steps on all of them, "
        f"{gk.tied:,} met a tie.",
        link,
        grade(same == len(untied) and _second_stage_acts()),
    )
    as_printed = len(printed_set(np.array([6.0, 11.0]), np.ones(2), 1.0))
    yield Claim(
        "Remark 1",
        "GK's set of candidate rows, Rₖ, is never empty.",
        "It holds a computed maximum, so not even rounding empties it. The printed formulas for "
        f"the rivals' sets are less robust: on one 2×2 system RGRK's has {as_printed} rows.",
        "claims.html#empty-set",
        grade((runs["candidates"] >= runs["steps"]).all()),
    )
    example = [_first_set_size(name) for name in ("gk", "grk", "rgrk")]
    sizes = (totals["candidates"] / totals["steps"]).to_dict()
    yield Claim(
        "Remark 4",
        "GK's set Rₖ may be smaller than GRK's set Uₖ and RGRK's set Vₖ.",
        f"For diag(1, 2) and b = (1, 2) the first sets have {page.listed(example)} rows. "
        f"The mean sizes are {sizes['gk']:.2f} for Rₖ, {sizes['grk']:.1f} for Uₖ, and "
        f"{sizes['rgrk']:.2f} for Vₖ. The remark gives this as a reason for GK's speed. But with "
        "θ = 1, Vₖ too is a single row except at ties, so it explains nothing against RGRK.",
        "theorem.html#set-sizes",
        grade(example[0] < min(example[1:])),
    )
    ratio = _randomized_error_ratio(seed)
    yield Claim(
        "Remark 2",
        "Drawing the row from Rₖ at random gives a method that may be a little slower.",
        f"On a system with 64 tied rows of mixed lengths its squared error after 16 steps is "
        f"{ratio:.2f} times GK's on average. Without ties the two are the same method.",
        "convergence.html#curves",
        grade(ratio >= 1),
    )


def _first_set_size(method: str) -> int:
    trace = solve([[1, 0], [0, 2]], [1, 2], method, maxiter=1, trace=True, engine="reference").trace
    assert trace is not None
    return int(trace.set_sizes[0])


def _second_stage_acts() -> bool:
    return solve([[2, 0], [0, 1]], [1, 1], maxiter=1).x[0] == 0


def _randomized_error_ratio(seed: int) -> float:
    A, b = tied_systems()["mixed lengths"]

    def error(method: str, run: int) -> float:
        x = solve(A, b, method, maxiter=16, rng=stream(seed, "remark 2", run), engine="reference").x
        return float(np.sum((x - b / A.diagonal()) ** 2))

    return float(np.mean([error("gk-random", run) for run in range(50)])) / error("gk", 0)


def theorem(survey: pd.DataFrame, exact: pd.DataFrame, sweep: pd.DataFrame) -> Iterator[Claim]:
    """Judge Theorem 1, its proof, and the remarks after it."""
    broken = violations(survey, exact)
    yield Claim(
        "Theorem 1",
        "From a start in the range of A*, GK converges linearly to A†b within three bounds.",
        f"We found {broken} violations in {survey['steps'].sum():,} floating-point steps on "
        f"{len(survey)} problems, and in {exact['steps'].sum():,} steps in exact arithmetic.",
        "theorem.html#every-step",
        grade(broken == 0, refuted=exact["violations"].any()),
    )
    slips = survey[["pythagoras", "last row"]].sum().sum()
    yield Claim(
        "Proof",
        "Each step is perpendicular to the new error, and solves the chosen equation.",
        f"We found {slips} violations beyond what rounding can explain.",
        "theorem.html#every-step",
        grade(slips == 0),
    )
    # The proof equates Σ 1/‖A_i‖² with 1/Σ‖A_i‖²; here for two rows of length 1.
    two = np.sum(1 / np.ones(2)) / (1 / np.ones(2).sum())
    yield Claim(
        "Proof",
        "The last line in the proof of each of the two one-step bounds is an equality.",
        "Both lines replace a sum of reciprocals, over the tied rows, by the reciprocal of the "
        f"sum. For two tied rows of equal norm these differ by a factor {two:g}.",
        "claims.html#proof-equality",
        grade(two == 1, refuted=two != 1),
        "With ≤ in place of = in both places the proof is correct, so the theorem stands.",
        minor=True,
    )
    inside = survey["gk_factor"].between(survey["range_low"] - 1e-9, survey["range_high"] + 1e-9)
    yield Claim(
        "Remark 4",
        "GK's convergence factor lies between two values that depend on A alone.",
        f"It does on {inside.sum()} of {len(survey)} problems. The lower value can be negative, "
        "and then says nothing.",
        "claims.html#factor-range",
        grade(inside.all()),
    )
    premise = (survey["alpha"] == 1) & (survey["beta_over_shortest"] < 1 + 1e-9)
    beats_grk = survey["gk_factor"] < survey["grk_factor"]
    lengths = ([1.0, 1.0], [1.0, 4.0], [1.0, 1.0, 4.0])
    papers = survey["problem"].isin(published.figures().index)
    # Under the remark's premise, for λ = 1 and three rows of which the shortest has norm 1.
    bound, said_to_be_larger = theory.step_factor(1, 3, 1, [1.0]), 1 - 1 / (1.0 * (3 - 1))
    yield Claim(
        "Remark 5",
        "If GK meets no tie and takes only rows of least norm, its bound is “smaller than” "
        "the one written with that norm.",
        "The two are then the same expression.",
        "claims.html#factor-comparison",
        grade(True, refuted=bound >= said_to_be_larger),
        "The remark is right with “equal to” in place of “smaller than”.",
        minor=True,
    )
    yield Claim(
        "Remark 5",
        "In a special case, GK's convergence bound is better than GRK's.",
        "The algebra is right. The case is that GK meets no tie and takes only rows of least norm. "
        f"It arose on {premise[papers].sum()} of the paper's {papers.sum()} problems that were "
        f"run, and GK's bound was the better on {beats_grk[papers].sum()}.",
        "theorem.html#other-factors",
        grade(beats_grk[premise].all() and all(_advantage(rows, 0.5) > 0 for rows in lengths)),
    )
    yield Claim(
        "after Remark 5",
        "In a special case, GK's convergence bound is better than RGRK's.",
        "The case is that GK meets no tie and takes only rows of least norm. If all rows have "
        "the same norm, the two bounds are then equal.",
        "claims.html#factor-comparison",
        grade(True, refuted=any(_advantage(rows, 1) <= 0 for rows in lengths)),
        "This side remark is right with “no worse” in place of “better”.",
        minor=True,
    )
    solved = sweep[sweep.groupby("problem")["converged"].transform("all")]
    means = solved.pivot_table("iterations", "relaxation", "problem")
    evidence = "The factor falls as θ grows."
    if len(means) > 1:
        loss = (means.iloc[-1] / means.min()).max()
        evidence += (
            f" In practice, θ = {means.index[-1]:g} took at most {loss - 1:.1%} more steps than "
            "the best θ that we tried."
        )
    yield Claim(
        "Sections 1, 2 and 4",
        "RGRK's convergence factor is least at θ = 1.",
        evidence,
        "convergence.html#theta",
        grade((survey["rgrk_factor"] <= survey["grk_factor"]).all()),
    )


def _advantage(norms_sq: list[float], theta: float) -> float:
    """Return RGRK's factor minus GK's under the premise of Remark 5, for λ_min = 1."""
    best_case = theory.step_factor(1, len(norms_sq), 1, [min(norms_sq)])
    return theory.rgrk_factor(1, norms_sq, theta) - best_case
