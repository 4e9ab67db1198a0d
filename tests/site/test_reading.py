"""Copying an example, reading a wide table, searching, and opening a figure."""

import doctest

import pytest

PHONE = pytest.mark.parametrize("visit", ["file, dark phone"], indirect=True)
SETTLED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
#: Presses each copy button, and returns the text of its box with what it copied.
COPIED = """buttons => buttons.map(button => {
    let copied = null;
    document.addEventListener('copy', event => copied = event.target.value, {once: true});
    button.click();
    return [document.querySelector(button.dataset.clipboardTarget).textContent, copied];
})"""
#: Scrolls each wide table to its end, and describes the labels of each of its rows.
SCROLLED = """tables => tables.flatMap(t => {
    const box = t.parentElement;
    if (t.offsetWidth <= box.clientWidth + 1) return [];
    const labels = [...t.querySelectorAll('tbody th, tbody tr:not(:has(th)) td:first-child')];
    const before = labels.map(label => label.getBoundingClientRect().left);
    box.scrollLeft = box.scrollWidth;
    const after = labels.map(label => label.getBoundingClientRect());
    return {
        start: t.innerText.slice(0, 80),
        scrolled: box.scrollLeft,
        levels: t.tBodies[0].rows[0].querySelectorAll('th').length,
        moved: Math.max(...after.map((place, k) => Math.abs(place.left - before[k]))),
        covered: (Math.max(...after.map(p => p.right)) - Math.min(...before)) / box.clientWidth,
        backgrounds: [...new Set(labels.map(label => getComputedStyle(label).backgroundColor))],
    };
})"""


def test_an_example_is_copied_without_prompts_and_output(visit):
    page = visit("api.html")
    page.wait_for_selector(".copybtn", state="attached")
    boxes = page.eval_on_selector_all(".copybtn", COPIED)
    assert any("\n... " in shown for shown, _ in boxes)
    for shown, copied in boxes:
        code = "".join(example.source for example in doctest.DocTestParser().get_examples(shown))
        # A prompt needs an empty line after a block, which doctest leaves out.
        assert copied.replace("\n\n", "\n").strip() == (code or shown).strip()


def test_other_code_is_copied_whole(visit):
    page = visit("your-method.html")
    page.wait_for_selector(".copybtn", state="attached")
    for shown, copied in page.eval_on_selector_all(".copybtn", COPIED):
        assert copied.strip() == shown.strip()


@PHONE
def test_the_copy_button_shows_without_a_mouse(visit):
    button = visit("cite.html").locator(".highlight-bibtex .copybtn").first
    assert float(button.evaluate("button => getComputedStyle(button).opacity")) > 0.5


@PHONE
def test_row_labels_stay_in_view_on_a_phone(visit):
    page = visit("tall.html")
    page.wait_for_selector("table.pinned")
    page.evaluate(SETTLED)
    paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
    tables = page.eval_on_selector_all("table.results", SCROLLED)
    assert {table["levels"] for table in tables} == {1, 2}
    for table in tables:
        assert table["scrolled"] > 0, table
        assert table["moved"] < 1.5, table
        assert table["covered"] < 0.6, table
        assert table["backgrounds"] == [paper], table


@PHONE
def test_a_table_of_prose_is_stacked_only_while_it_is_too_wide(visit):
    page = visit("parameters.html")
    cell = page.locator("table.stacked tr:has(td + td + td) td:last-child").first
    assert cell.evaluate("cell => getComputedStyle(cell, '::before').content") != "none"
    page.set_viewport_size({"width": 1280, "height": 800})
    page.wait_for_selector("table.stacked", state="detached")


def test_tables_9_and_10_fit_on_a4(visit):
    page = visit("sparse.html")
    page.evaluate(SETTLED)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 718, "height": 1000})  # 19 cm
    page.evaluate(SETTLED)
    assert page.locator("table.results").count() >= 2
    assert page.eval_on_selector_all("table.results", SCROLLED) == []


@pytest.mark.parametrize(("word", "name"), [("scaling", "scaling"), ("errata", "index")])
def test_a_search_leads_to_the_page_and_marks_the_word(visit, word, name):
    page = visit(f"search.html?q={word}")
    page.wait_for_selector(".search-summary:has-text('finished')")
    leading = page.locator("#search-results li:nth-child(-n + 2)")
    leading.locator(f"a[href^='{name}.html']", has_text=word).first.click(timeout=5000)
    assert page.locator("article .highlighted").first.text_content().lower() == word


def test_a_figure_opens_at_full_size(visit):
    page = visit("convergence.html")
    assert page.locator("article figure img:not(a > img)").count() == 0
    picture = page.locator("article figure img").first
    address = picture.evaluate("image => image.src")
    picture.click()
    page.wait_for_url(address)
    assert (
        page.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 700
    )
