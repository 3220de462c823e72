"""The built site as a reader meets it: in Chromium, from file://, with no kernel."""

import re
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from pages import BOOK, LESSONS, PAGES, SOLUTIONS, sources
from playwright.sync_api import expect

import qlms_lib as ql

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}

UNRENDERED = r"""() => {
  const article = document.querySelector('article.bd-article');
  const bad = [...article.querySelectorAll('.math')].filter(
    formula => !formula.querySelector('mjx-container')
      || formula.querySelector('mjx-merror, [mathcolor="red"]')
      || formula.textContent.includes('???'));
  const plain = article.cloneNode(true);
  plain.querySelectorAll('.math, pre, code, script, .sig').forEach(node => node.remove());
  const raw = plain.textContent.match(/.{0,20}(\$|\\[a-z]+|\*\*|\]\().{0,20}/g) ?? [];
  return [...bad.map(formula => formula.textContent), ...raw];
}"""

TOO_WIDE = """[...document.querySelectorAll('div.math')]
  .filter(formula => formula.scrollWidth > formula.clientWidth + 2)
  .map(formula => formula.textContent)"""


@contextmanager
def visit(browser, site, name, **device):
    """Open a page, and fail on any outside request or error while it is open."""
    context, troubles = browser.new_context(**device), []

    def refuse(route):
        troubles.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(("file:", "data:", "blob:")), refuse)
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.goto((site / f"{name}.html").as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    yield page
    context.close()
    assert troubles == []


def unfold(page):
    page.eval_on_selector_all("article details", "all => all.forEach(d => d.open = true)")


@cache
def text_of(path):
    return path.read_text(encoding="utf-8")


def local_path(url):
    return Path(url2pathname(urlparse(url).path))


def check_that_answers_start_hidden(page, prose):
    folds = page.locator("blockquote.predict + details")
    assert folds.count() == prose.count("> **Predict.**")
    for fold in folds.all():
        assert fold.locator("p:visible, img:visible, table:visible").count() == 0
        fold.locator("summary").first.click()
        expect(
            fold.locator("xpath=descendant-or-self::details[summary='Answer']/p[1]")
        ).to_be_visible()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_whole(browser, site, name):
    with visit(browser, site, name) as page:
        assert page.evaluate(UNRENDERED) == []
        check_that_answers_start_hidden(page, "".join(sources(name, "markdown")))
        unfold(page)
        assert page.evaluate(TOO_WIDE) == []
        links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
        images = page.eval_on_selector_all(
            "article img", "all => all.map(image => [image.src, image.alt, image.naturalWidth])"
        )
        download = page.locator("a.btn-download-source-button").evaluate("link => link.href")
    for link in {link for link in links if link.startswith("file:")}:
        assert local_path(link).is_file(), link
        if anchor := unquote(urlparse(link).fragment):
            assert f'id="{anchor}"' in text_of(local_path(link)), link
    assert all(len(alt) > 30 and width > 0 for _, alt, width in images)
    files = [site / f"{name}.html", *(local_path(s) for s, *_ in images if s.startswith("file:"))]
    assert sum(file.stat().st_size for file in files) <= 3e6
    cells = nbformat.read(local_path(download), as_version=4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code" and cell.id != "qlms-setup"]
    assert code == sources(name, "code")


@pytest.mark.parametrize("name", [p for p in PAGES if "\nexplore(" in "".join(sources(p, "code"))])
def test_every_stop_of_every_slider_changes_its_figure(browser, site, name):
    with visit(browser, site, name) as page:
        unfold(page)
        explorers = page.locator(".explorer").all()
        assert len(explorers) == "".join(sources(name, "code")).count("\nexplore(")
        for explorer in explorers:
            for slider in explorer.locator("input").all():
                start, seen = slider.input_value(), set()
                slider.press("Home")
                for _ in range(stops := int(slider.get_attribute("max")) + 1):
                    image = explorer.locator("img")
                    seen.add(image.evaluate("async i => { await i.decode(); return i.src }"))
                    slider.press("ArrowRight")
                assert len(seen) == stops, slider.get_attribute("aria-label")
                slider.fill(start)


@pytest.mark.parametrize("device", [{}, PHONE], ids=["mouse", "touch"])
def test_a_slider_follows_the_pointer(browser, site, device):
    with visit(browser, site, "jackson_derivative", **device) as page:
        slider, image = page.locator(".explorer input").first, page.locator(".explorer img").first
        before = image.get_attribute("src")
        (slider.tap if device else slider.click)(position={"x": 4, "y": 16})
        expect(slider).to_have_attribute("aria-valuetext", "0.25")
        assert image.get_attribute("src") != before


@pytest.mark.parametrize("name", PAGES)
def test_on_a_phone_nothing_overflows_and_the_menu_opens(browser, site, name):
    with visit(browser, site, name, **PHONE) as page:
        unfold(page)
        widths = page.evaluate(
            """[document.documentElement, ...document.querySelectorAll('.bd-article-container')]
               .map(box => box.scrollWidth)"""
        )
        assert max(widths) <= 390
        entry = page.locator(".bd-docs-nav a", has_text="The Jackson derivative")
        expect(entry).not_to_be_in_viewport()
        page.locator(".primary-toggle:visible").tap()
        expect(entry).to_be_in_viewport()


def test_the_search_finds_a_chapter(browser, site):
    with visit(browser, site, "search") as page:
        page.goto(f"{page.url}?q=misadjustment")
        expect(page.locator("#search-results")).to_contain_text("How fast, how low")


def test_the_site_holds_no_solution_to_a_problem(site):
    files = [path for path in site.rglob("*") if path.suffix in (".html", ".ipynb")]
    published = "".join(map(text_of, files))
    worked = [
        cell
        for path in SOLUTIONS.glob("*.ipynb")
        for cell in sources(path.stem, "markdown", SOLUTIONS)
        if cell.startswith("## Problem")
    ]
    # A run of plain words reads the same in a notebook and in HTML.
    phrases = [max(re.findall(r"[A-Za-z ,]+", cell), key=len) for cell in worked]
    telling = [phrase for phrase in phrases if len(phrase) > 25]
    assert len(telling) > 2 * len(LESSONS)
    assert [phrase for phrase in telling if phrase in published] == []


def test_the_site_gives_no_assignment_away(site):
    assignments = sorted((BOOK.parent / "course" / "source").glob("*/*.ipynb"))
    assert {path.name for path in site.glob("_downloads/*/*")} == {a.name for a in assignments}
    secrets = ("BEGIN SOLUTION", "BEGIN HIDDEN TESTS", "**Marking guide**", "**Model answer")
    assert all(secret in text_of(path) for path in assignments for secret in secrets)
    for path in site.rglob("*"):
        if path.suffix in (".html", ".ipynb", ".js"):
            assert not [secret for secret in secrets if secret in text_of(path)], path


def test_the_reference_has_an_entry_for_every_export(site):
    entries = re.findall(r'id="qlms_lib\.(\w+)"', text_of(site / "api.html"))
    assert set(ql.__all__) <= set(entries)
