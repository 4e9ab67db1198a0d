"""What runs the code of the browser's page, here in this Python."""

import json
import re

import pytest

from kaczmarz.chapters import browser
from kaczmarz.locations import BOOK

PAGE = (BOOK / "browser.md").read_text("utf-8")
CODE, EXAMPLE = re.findall(r"(?s):name: rerun-\w+\n\n(.*?)```", PAGE)


def reports(code, **settings):
    sent = []
    browser.run(
        code, json.dumps({"m": 200, "n": 10, "seed": 1, "spread": 0} | settings), sent.append
    )
    return [report for report in map(json.loads, sent) if report["kind"] != "progress"]


def test_the_pages_advice_is_true():
    code = CODE.replace("for label", f'{EXAMPLE}\nmethods["RK"] = "rk"\nfor label')
    plain, spread = ({run["label"]: run for run in reports(code, spread=s)[:-1]} for s in (0, 3))
    assert list(plain) == ["GK", "RGRK", "GRK", "Mine", "RK"]
    assert spread["RGRK"]["steps"] == plain["RGRK"]["steps"]
    assert spread["GK"]["steps"] > 1.5 * plain["GK"]["steps"]
    for run in plain.values():
        (start, first), *_, (end, last) = run["curve"]
        assert (start, first, end) == (0, 1, run["steps"])
        assert last <= 1e-6 < run["curve"][-2][1]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("x = 1\nx.nothing", 'File "your code", line 2, in <module>\n    x.nothing'),
        ("for", "SyntaxError"),
        ("raise SystemExit", "SystemExit"),
        (CODE.replace('"gk"', '"gx"'), "ValueError: unknown method"),
    ],
)
def test_an_error_shows_only_the_readers_lines(code, words):
    (report,) = reports(code)
    assert report["kind"] == "error"
    assert words in report["text"]
    assert ".py" not in report["text"]


def test_a_run_without_a_trace_has_a_count_and_no_curve():
    run, done = reports(CODE.replace("trace=True", "trace=False").replace("200_000", "5"))[-2:]
    assert (run["steps"], run["converged"], run["curve"]) == (5, False, [])
    assert done == {"kind": "done"}
