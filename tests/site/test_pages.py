"""Open every page of the built book in headless Chromium."""

from urllib.parse import unquote, urlsplit

import pytest
import yaml

from kaczmarz.locations import BOOK

TOC = yaml.safe_load((BOOK / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
#: Lists the formulas that reach beyond the box that holds them.
CUT_OFF = """formulas => formulas.filter(formula => {
    const box = formula.closest('div.math, p, li, td, dd');
    return formula.getBoundingClientRect().right > box.getBoundingClientRect().right + 1;
}).map(formula => formula.parentElement.textContent)"""
#: Lists the tables that would have to scroll.
TOO_WIDE = """tables => tables
    .filter(table => table.scrollWidth > table.parentElement.clientWidth + 1)
    .map(table => table.innerText.slice(0, 80))"""


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, site, name):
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
    assert page.eval_on_selector_all("article mjx-math", CUT_OFF) == []
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.eval_on_selector_all("article table:not(.results)", TOO_WIDE) == []

    for href in set(
        page.eval_on_selector_all("a[href]", "e => e.map(a => a.getAttribute('href'))")
    ):
        link = urlsplit(href)
        if not link.scheme:
            target = site / unquote(link.path or f"{name}.html")
            assert not link.path.startswith("/"), href
            assert target.is_file(), href
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8"), href


def test_search_finds_the_theorem(visit):
    page = visit("search.html?q=Theorem+1")
    hit = page.locator("#search-results a[href^='theorem.html']").first
    assert "Theorem 1" in hit.inner_text()


def test_bai_and_wus_two_papers_are_told_apart(visit):
    text = visit("cite.html").inner_text("article")
    for year in "2018a", "2018b":
        assert text.count(year) >= 2  # in a citation, and in the bibliography
