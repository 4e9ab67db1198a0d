"""What the paper says of the method and its convergence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ... import solve, theory
from ..cases import stream
from ..rows import printed_set
from ..theorem import tied_systems
from .claim import Claim, grade


def method(census: pd.DataFrame, scaling: pd.DataFrame, seed: int) -> Iterator[Claim]:
    """Judge the discussion of the three algorithms, and the first three remarks."""
    counts = ["steps", "longest", "first_largest", "tied", "candidates"]
    totals = census.groupby("method")[counts].sum()
    gk, grk, rgrk = (totals.loc[name] for name in ("gk", "grk", "rgrk"))
    runs = census[census["method"] == "gk"]
    link = "scaling.html#census"
    yield Claim(
        "Section 2",
        "GRK may pass over the longest step, while RGRK with θ = 1 always takes it.",
        f"The step was the longest available in {grk.longest / grk.steps:.0%} of GRK's "
        f"{grk.steps:,} steps and in {rgrk.longest / rgrk.steps:.0%} of RGRK's {rgrk.steps:,}.",
        link,
        grade(grk.longest < grk.steps and rgrk.longest == rgrk.steps),
    )
    yield Claim(
        "Section 3",
        "GK, too, always takes the longest step.",
        f"It did in {gk.longest / gk.steps:.0%} of {gk.steps:,} steps. Its step is the longest "
        "among the rows of largest residual, which is the same thing if all rows have one length.",
        "claims.html#longest-step",
        grade(gk.longest == gk.steps),
    )
    yield Claim(
        "Section 3",
        "GK does not need the norm of every row.",
        f"A step read {gk.candidates / gk.steps:.2f} row norms on average, where GRK and RGRK "
        "read all m. They can compute theirs once and keep them.",
        link,
        grade((runs["candidates"] < runs["steps"] * runs["m"]).all()),
    )
    untied = runs[runs["tied"] == 0]
    same = (untied["first_largest"] == untied["steps"]).sum()
    yield Claim(
        "Remark 3",
        "GK's rule is new: it joins the maximal-residual and the maximal-distance rule.",
        f"Its second stage acts only on exact ties. On {same} of {len(runs)} problems there was "
        "none, and GK took the rows of the known maximal-residual rule. Of all its steps, "
        f"{gk.steps - gk.first_largest:,} took another row than the first of largest residual.",
        link,
        grade(same == 0, _second_stage_acts()),
    )
    as_printed = len(printed_set(np.array([6.0, 11.0]), np.ones(2), 1.0))
    yield Claim(
        "Remark 1",
        "The set Rₖ is never empty.",
        "It holds a computed maximum, so not even rounding empties it. The printed formulas for "
        f"Uₖ and Vₖ are less robust: on one 2×2 system Vₖ has {as_printed} rows.",
        "claims.html#empty-set",
        grade((runs["candidates"] >= runs["steps"]).all()),
    )
    sizes = (totals["candidates"] / totals["steps"]).to_dict()
    yield Claim(
        "Remark 4",
        "Rₖ can be smaller than Uₖ and Vₖ.",
        f"The mean sizes are {sizes['gk']:.2f} for Rₖ, {sizes['grk']:.1f} for Uₖ, and "
        f"{sizes['rgrk']:.2f} for Vₖ. With θ = 1, Vₖ too is a single row except at ties.",
        "theorem.html#set-sizes",
        grade(sizes["gk"] < 0.9 * min(sizes["grk"], sizes["rgrk"]), sizes["gk"] < sizes["grk"]),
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
    zero_row = solve([[1, 0], [0, 0], [1, 1]], [1, 0, 3], "grk", rng=seed).converged
    with np.errstate(invalid="ignore"):
        defined = len(printed_set(np.array([1.0, 0.0]), np.array([1.0, 0.0]), 0.5)) > 0
    yield Claim(
        "Algorithms 1–3, Theorem 1",
        "The formulas apply to any consistent system.",
        "They divide 0 by 0 on a zero row, which some of the paper's own matrices have, and by "
        "m − 1 = 0 for a single equation. Skipping such rows and steps mends both.",
        "claims.html#zero-rows",
        grade(defined, zero_row and theory.check_theorem1([[3, 4]], [5]).holds),
    )
    yield _same_counts_when_scaled(scaling)


def _second_stage_acts() -> bool:
    return solve([[2, 0], [0, 1]], [1, 1], maxiter=1).x[0] == 0


def _randomized_error_ratio(seed: int) -> float:
    A, b = tied_systems()["mixed lengths"]

    def error(method: str, run: int) -> float:
        x = solve(A, b, method, maxiter=16, rng=stream(seed, "remark 2", run), engine="reference").x
        return float(np.sum((x - b / A.diagonal()) ** 2))

    return float(np.mean([error("gk-random", run) for run in range(50)])) / error("gk", 0)


def _same_counts_when_scaled(scaling: pd.DataFrame) -> Claim:
    means = scaling.pivot_table("iterations", "decades", "method")
    ratios = means["gk"] / means["rgrk"]
    return Claim(
        "Section 1",
        "GK needs about as many steps as RGRK.",
        f"It does while the rows have similar lengths (ratio {ratios.iloc[0]:.2f}). With lengths "
        f"spread over {ratios.index[-1]:g} decades it needs {ratios.iloc[-1]:.1f} times as many.",
        "scaling.html#row-scaling",
        grade(ratios.max() < 1.5, ratios.iloc[0] < 1.5),
    )


def theorem(survey: pd.DataFrame, exact: pd.DataFrame, sweep: pd.DataFrame) -> Iterator[Claim]:
    """Judge Theorem 1, its proof, and the remarks after it."""
    broken = (
        survey[["first step", "later steps", "k steps"]].sum().sum() + exact["violations"].sum()
    )
    yield Claim(
        "Theorem 1",
        "From a start in the range of A*, GK converges linearly to A†b within three bounds.",
        f"{broken} violations in {survey['steps'].sum():,} floating-point steps on {len(survey)} "
        f"problems and {exact['steps'].sum():,} exact ones.",
        "theorem.html#every-step",
        grade(broken == 0),
    )
    slips = survey[["pythagoras", "last row"]].sum().sum()
    yield Claim(
        "Proof",
        "Each step obeys Pythagoras and leaves its own row with zero residual.",
        f"{slips} violations beyond the allowance for rounding.",
        "theorem.html#every-step",
        grade(slips == 0),
    )
    # The proof equates Σ 1/‖A_i‖² with 1/Σ‖A_i‖²; these are one row and two rows of length 1.
    one, two = (np.sum(1 / np.ones(size)) / (1 / np.ones(size).sum()) for size in (1, 2))
    yield Claim(
        "Proof",
        "The last line of each case is an equality.",
        f"Only if Rₖ has one row. For two of equal length the decreases differ by a factor "
        f"{two:g}. The line should read ≤, which is all that the theorem needs.",
        "claims.html#proof-equality",
        grade(two == 1, one == 1),
    )
    inside = survey["gk_factor"].between(survey["range_low"] - 1e-9, survey["range_high"] + 1e-9)
    yield Claim(
        "Remark 4",
        "The factor lies between two values that depend on A alone.",
        f"It does on {inside.sum()} of {len(survey)} problems. The lower value is not always a "
        "possible factor: it can be negative.",
        "claims.html#factor-range",
        grade(inside.all()),
    )
    premise = (survey["alpha"] == 1) & (survey["beta_over_shortest"] < 1 + 1e-9)
    beats_grk, beats_rgrk = (survey.gk_factor < survey[f"{m}_factor"] for m in ("grk", "rgrk"))
    papers = survey["family"].isin(["Gaussian", "SuiteSparse"])
    yield Claim(
        "Remark 5",
        "If α = 1 and β is the least squared row norm, GK's factor is better than GRK's.",
        f"The algebra is right, but the premise needs every chosen row to be a shortest one. It "
        f"held on {premise[papers].sum()} of the paper's {papers.sum()} problems that were run, "
        f"and GK's factor was the better on {beats_grk[papers].sum()}.",
        "theorem.html#other-factors",
        grade(beats_grk.all(), _advantage([1, 1], 0.5) > 0),
    )
    yield Claim(
        "after Remark 5",
        "Under the same premise GK's factor is better than RGRK's.",
        "It is no worse, and better only if some longer row exists and is never chosen. For rows "
        "of one length the two are equal. On the paper's problems it was the better on "
        f"{beats_rgrk[papers].sum()} of {papers.sum()}.",
        "claims.html#factor-comparison",
        grade(_advantage([1, 1], 1) > 0, _advantage([1, 1, 4], 1) > 0),
    )
    means = sweep.pivot_table("iterations", "relaxation", "problem")
    loss = (means.iloc[-1] / means.min()).max()
    yield Claim(
        "Sections 1, 2 and 4",
        "RGRK's convergence factor is least at θ = 1.",
        f"The factor falls as θ grows. In practice, too, θ = {means.index[-1]:g} took at most "
        f"{loss - 1:.1%} more steps than the best θ of our sweep.",
        "convergence.html#theta",
        grade((survey["rgrk_factor"] <= survey["grk_factor"]).all()),
    )


def _advantage(norms_sq: list[float], theta: float) -> float:
    """Return RGRK's factor minus GK's under the premise of Remark 5, for λ_min = 1."""
    best_case = theory.step_factor(1, len(norms_sq), 1, [min(norms_sq)])
    return theory.rgrk_factor(1, norms_sq, theta) - best_case
