"""The page that reruns the experiment in the browser, against the reference results."""

import os
import re

import pytest

from kaczmarz.study.measuring import published
from kaczmarz.study.storage import archive

SERVED = pytest.mark.parametrize("visit", ["http, desktop"], indirect=True)
#: Keeps every report that a worker sends to the page.
LISTEN = """() => {
    window.reports = [];
    window.Worker = class extends Worker {
        constructor(...given) {
            super(...given);
            this.addEventListener("message", ({ data }) => reports.push(data));
        }
    };
}"""


@pytest.fixture
def runtime(site, browser):
    if not (site / "runtime").exists():
        give_up = pytest.fail if os.environ.get("KACZMARZ_REQUIRE_BROWSER") else pytest.skip
        give_up("the book was built without the browser's runtime: run `make runtime book`")


def finished(page):
    """Wait for the end of a run, and return the steps that the worker counted for each label."""
    page.wait_for_selector("#rerun-panel:not(.running)", timeout=300_000)
    page.evaluate("new Promise(requestAnimationFrame)")
    steps = {}
    for run in page.evaluate("reports.splice(0).filter(report => report.kind === 'run')"):
        steps.setdefault(run["label"], []).append(run["steps"])
    return steps


def row(page, label):
    return page.locator(f"#rerun-table [data-method='{label}'] td").all_inner_texts()


def assert_is_the_books(page, steps, kind, problem):
    runs = archive.load(f"runs-{kind}").query("experiment == 'protocol' and problem == @problem")
    for method, stored in runs.sort_values("run").groupby("method")["iterations"]:
        assert steps[method.upper()] == stored.tolist()[: 50 if method == "grk" else 1]
        shown = [float(re.match(r"[\d.]+", cell)[0]) for cell in row(page, method.upper())]
        paper = published.figures().loc[problem, f"it_{method}"]
        assert shown == pytest.approx([paper, stored.mean(), stored.mean()])
    assert len(steps) == page.locator("#rerun-curves polyline").count() == 3
    assert page.locator("#rerun-table .same").count() == 3
    assert "exactly as many steps" in page.inner_text("#rerun-status")


@SERVED
def test_a_reader_reruns_edits_and_stops_by_keyboard(runtime, visit):
    """One visit, since Python takes seconds to start."""
    page = visit("browser.html")
    assert page.locator("[name=problem] option").count() == 40
    assert re.search(r"about [12]\d MB", page.inner_text("#rerun-status"))
    loaded = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert not [name for name in loaded if "runtime/" in name or "worker" in name]
    page.evaluate(LISTEN)

    page.focus("[name=problem]")
    for key in "Tab", "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    assert_is_the_books(page, finished(page), "tall", "1000x50")

    page.select_option("[name=problem]", "50x1000")
    page.wait_for_selector("#rerun-curves polyline", state="detached")
    page.press("[name=seed]", "Enter")
    assert_is_the_books(page, finished(page), "wide", "50x1000")

    code = page.input_value("#rerun-editor")
    example = page.inner_text("#rerun-example pre").replace("Mine", "<b>Mine")
    edited = code.replace("for label", f"{example}\nfor label").replace("range(50", "range(1")
    page.fill("[name=spread]", "4")
    page.fill("#rerun-editor", edited.replace("200_000", "200") + "print('<i>')\n1 / 0")
    page.keyboard.press("Control+Enter")
    assert list(finished(page)) == ["GK", "RGRK", "GRK", "<b>Mine"]
    assert row(page, "GK")[2] == "> 200\ndid not converge"
    assert page.locator("#rerun-table .same").count() == 0
    assert "<b>Mine" in page.inner_text("#rerun-table")
    assert re.search(r"(?s)^<i>\n.*1 / 0.*ZeroDivisionError", page.inner_text("#rerun-output"))

    page.fill("#rerun-editor", "progress(12345)\nwhile True: print('on and on')")
    page.keyboard.press("Control+Enter")
    page.wait_for_selector("#rerun-clock:has-text('step 12,345')")
    page.wait_for_selector("#rerun-output:has-text('left out')")
    with page.workers[0].expect_event("close"):
        for key in "Tab", "Tab", "Enter":
            page.keyboard.press(key)
    assert "Stopped" in page.inner_text("#rerun-status")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.input_value("#rerun-editor") == code


@pytest.mark.parametrize("visit", ["file, dark phone"], indirect=True)
def test_from_disk_it_says_what_to_do(runtime, visit):
    page = visit("browser.html")
    assert "opened from disk" in page.inner_text("#rerun-status")
    assert page.is_disabled("#rerun-form .rerun-run")
    assert page.is_visible("#rerun-code")


def test_without_the_runtime_it_says_so(site, browser, served):
    text = (site / "browser.html").read_text("utf-8")
    text = re.sub(r"(megabytes&quot;: )\d+", r"\g<1>0", text)
    with browser.new_page() as page:
        page.route(
            "**/browser.html", lambda route: route.fulfill(body=text, content_type="text/html")
        )
        page.goto(served + "browser.html")
        assert "built without Pyodide" in page.inner_text("#rerun-status")
        assert page.is_disabled("#rerun-form .rerun-run")


@pytest.mark.parametrize(
    "lost", ["rerun-worker.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "numpy.whl"]
)
def test_a_download_that_fails_ends_the_run(runtime, browser, served, lost):
    with browser.new_page() as page:
        page.route(f"**/{lost}", lambda route: route.fulfill(status=404))
        page.goto(served + "browser.html")
        page.click("#rerun-form .rerun-run")
        page.wait_for_selector("#rerun-status:has-text('could not be loaded')")
        assert page.is_enabled("[name=seed]")
