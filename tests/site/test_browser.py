"""Open every page of the built book in headless Chromium."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml

from kaczmarz.locations import BOOK

SITE = Path(os.environ.get("KACZMARZ_SITE", BOOK.parent / "build" / "html")).absolute()
TOC = yaml.safe_load((BOOK / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("KACZMARZ_REQUIRE_BROWSER") else pytest.skip
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        give_up("there is no Chromium on PATH")
    if not (SITE / "index.html").exists():
        give_up("the book is not built: run `make book PROFILE=quick`")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def served():
    """The site's address on a loopback server, below a sub-path."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=SITE.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture(params=["http, desktop", "file, dark phone"])
def visit(request, browser, served):
    """Yield a function that opens a page, then require that nothing went wrong on it."""
    desktop = request.param.startswith("http")
    root, problems = served if desktop else f"{SITE.as_uri()}/", []
    page = browser.new_page(
        viewport={"width": 1280 if desktop else 375, "height": 800},
        color_scheme="light" if desktop else "dark",
    )

    def guard(route):
        if route.request.url.startswith(root):
            return route.continue_()
        problems.append(f"a request leaves the site: {route.request.url}")
        return route.abort()

    def open_page(path):
        page.goto(root + path)
        return page

    page.route("**/*", guard)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda m: m.type == "error" and problems.append(f"{m.text} {m.location}"))
    yield open_page
    page.close()
    assert problems == []


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(f"{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")

    assert page.locator("article .math:not(:has(mjx-container)), mjx-merror").count() == 0
    prose = "e => e.filter(p => !p.querySelector('code')).map(p => p.innerText).join(' ')"
    assert "$" not in page.eval_on_selector_all("article p", prose)

    broken = "e => e.filter(i => !i.naturalWidth).map(i => i.src)"
    assert page.eval_on_selector_all("img", broken) == []
    assert page.locator("article img:not(figure img), article img[alt$='.png']").count() == 0
    assert page.locator("article figure:not(:has(figcaption))").count() == 0

    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")

    for href in set(
        page.eval_on_selector_all("a[href]", "e => e.map(a => a.getAttribute('href'))")
    ):
        link = urlsplit(href)
        if not link.scheme:
            target = SITE / unquote(link.path or f"{name}.html")
            assert not link.path.startswith("/"), href
            assert target.is_file(), href
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8"), href


def test_search_finds_the_theorem(visit):
    page = visit("search.html?q=Theorem+1")
    hit = page.locator("#search-results a[href^='theorem.html']").first
    assert "Theorem 1" in hit.inner_text()
