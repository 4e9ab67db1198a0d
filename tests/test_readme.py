"""The README quotes the reference results. Run this file as a script to bring it up to date."""

import re
from functools import cache

import pytest

from kaczmarz.locations import PACKAGE
from kaczmarz.replication import findings
from kaczmarz.replication.findings import benchmark
from kaczmarz.study.storage import archive

README = PACKAGE.parent / "README.md"
#: The passages that hold figures. Each begins and ends with fixed words, by which it is found.
PASSAGES = (
    "We could test {counts_run} of its {counts} counts,",
    "new random data, and {counts_agreeing} lie within {band} of our mean",
    "are on average {gap} lower than ours (95% confidence interval: {gap_interval}),",
    "the error, and all {theorem_steps} steps that we checked",
    "implementations it is {lean_over_rgrk} and {compiled_over_rgrk} times as fast as RGRK",
    "on the code, GK is {time_over_grk} times as fast as GRK",
    "factors are {paper_over_rgrk} over RGRK and {paper_over_grk} over GRK",
    "spread over {widest_spread}, GK takes {gk_growth_range} times as many steps",
    "measured on an {processor} processor.",
    "Our GK is {tall_over_peer} times as fast",
    "tall random matrices, {wide_over_peer} times on the wide ones,",
    "the wide ones, and {sparse_over_peer} times on",
    "on its {raced} random",
    "than our GK on {lsqr_wins} of them",
    "than both on {cyclic_wins} of them",
)


@cache
def values():
    found = findings.named({name: archive.load(name) for name in findings.RESULTS})
    found.update(benchmark.named(archive.load("bench-peer"), archive.load("bench-race")))
    return found | {"processor": archive.load("runs-timing")["processor"].iloc[0]}


def refreshed(text):
    """Return the text with today's figure in each place, and its lines broken as they were."""
    for passage in PASSAGES:
        parts = re.split(r"\{(\w+)\}", passage)
        fixed = (r"\s+".join(map(re.escape, words.split(" "))) for words in parts[::2])
        found = re.search("(.{1,70}?)".join(fixed), text, re.DOTALL)
        assert found, f"the README lacks the passage: {passage}"
        for place, name in reversed(list(enumerate(parts[1::2], 1))):
            if found[place].split() != values()[name].split():
                text = text[: found.start(place)] + values()[name] + text[found.end(place) :]
    return text


def test_the_figures_are_those_of_the_reference():
    text = README.read_text("utf-8")
    assert text == refreshed(text), "run `python tests/test_readme.py` to refresh the README"


def test_a_stale_figure_is_seen_and_mended():
    text = README.read_text("utf-8")
    stale = re.sub(r"We could test \d+", "We could test 7", text)
    assert stale != text
    assert refreshed(stale) == refreshed(text)


@pytest.mark.parametrize(
    "statement",
    [
        *("counts_agree", "gk_is_lower", "theorem_holds", "level_with_rgrk"),
        *("beats_wasteful_rgrk", "gk_slows", "zigzag_follows_formula", "normalizing_cures"),
    ],
)
def test_the_reference_supports_the_words(statement):
    assert values()[statement]


if __name__ == "__main__":
    README.write_text(refreshed(README.read_text("utf-8")), "utf-8")
