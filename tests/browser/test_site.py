"""The book in a real browser, served from a subfolder on loopback and cut off from all else."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.book import book_folder, stored
from tests.chapters import NOTEBOOKS, ROOT, read

pytestmark = pytest.mark.thorough
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}

SURVEY = r"""async () => {
    await window.MathJax?.startup?.promise;
    const all = selector => [...document.querySelectorAll(`article.bd-article ${selector}`)];
    all("details").forEach(answer => answer.open = true);
    all("img").forEach(image => image.loading = "eager");
    await Promise.all(all("img").map(image => image.decode()));
    const prose = document.querySelector("article.bd-article").cloneNode(true);
    prose.querySelectorAll("pre, code, mjx-container, .text_html")
        .forEach(element => element.remove());
    return {
        formulas: all(".math mjx-container").length,
        faults: [
            ...all(".math:not(:has(mjx-container)), mjx-merror").map(e => e.textContent),
            ...prose.textContent.match(/.{0,30}(\$|\\[a-zA-Z(\[]).{0,30}/g) ?? [],
        ],
    };
}"""

# The theme clips what is too wide, so the page's own width would not show every fault.
OVERFLOW = """() => {
    const page = document.documentElement, article = document.querySelector("article.bd-article");
    const edge = Math.min(article.getBoundingClientRect().right, page.clientWidth) + 1;
    const spills = element => {
        if (element.getBoundingClientRect().right > edge) return [element.textContent.slice(0, 99)];
        const scrolls = ["auto", "scroll"].includes(getComputedStyle(element).overflowX);
        const isLeaf = scrolls || element.tagName == "MJX-CONTAINER";
        return isLeaf ? [] : [...element.children].flatMap(spills);
    };
    const faults = [...article.children].flatMap(spills);
    return page.scrollWidth > page.clientWidth ? ["the page scrolls sideways", ...faults] : faults;
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def home(page, tmp_path_factory):
    """The book's address. Script errors, missing files and outside requests fail the test."""
    book, faults = book_folder(tmp_path_factory), []
    handler = partial(QuietHandler, directory=book.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}/"

        def refuse(route):
            faults.append(f"outside request: {route.request.url}")
            route.abort()

        def note_missing(response):
            if response.status >= 400 and not response.url.endswith("favicon.ico"):
                faults.append(f"missing: {response.url}")

        page.route(lambda url: not url.startswith(origin), refuse)
        page.on("response", note_missing)
        page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
        yield f"{origin}{book.name}/"
        server.shutdown()
    assert not faults


def test_every_page_is_typeset_and_fits_a_laptop_and_a_phone(page, home):
    sources = [*NOTEBOOKS, *sorted(ROOT.glob("exercises/*.ipynb")), ROOT / "docs/claims.md"]
    names = {path.relative_to(ROOT).with_suffix("").as_posix(): path for path in sources}
    faults = {}
    for name in ["index", *names, "api/index", "api/classroom", "api/logconcavity"]:
        page.goto(f"{home}{name}.html")
        survey = page.evaluate(SURVEY)
        faults[name] = survey["faults"]
        for size in (PHONE, LAPTOP):
            page.set_viewport_size(size)
            faults[name] += [(size["width"], fault) for fault in page.evaluate(OVERFLOW)]
        if names.get(name) in NOTEBOOKS:
            pictures = stored(read(names[name]), "image/png")
            explorers = sum(data["text/plain"].startswith("Explorer:") for data in pictures)
            assert page.locator(".explorer img:visible").count() == explorers > 0
            assert survey["formulas"] > 0
    assert not {name: found for name, found in faults.items() if found}


def test_the_survey_finds_a_broken_formula_raw_latex_and_overflow(page, home):
    page.goto(f"{home}notebooks/00_start_here.html")
    page.evaluate(SURVEY)
    page.evaluate(
        """html => {
            document.querySelector("article.bd-article").insertAdjacentHTML("beforeend", html);
            return MathJax.typesetPromise();
        }""",
        r'<p class="math">\(\nonsense\)</p> <p style="width:2000px">$x$</p>',
    )
    faults = page.evaluate(SURVEY)["faults"]
    assert any("Undefined control sequence" in fault for fault in faults)
    assert any("$x$" in fault for fault in faults)
    assert page.evaluate(OVERFLOW)


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_reader_navigates_unfolds_an_answer_and_searches(page, home, size):
    page.set_viewport_size(size)
    page.goto(f"{home}index.html")
    if size is PHONE:
        page.locator(".primary-toggle:visible").click()
    menu = page.locator(".bd-docs-nav")
    menu.get_by_role("link", name="1. Probability basics", exact=True).click()
    page.wait_for_url("**/01_probability_basics.html")
    page.locator("a.right-next").click()
    page.wait_for_url("**/notebooks/02_count_data.html")
    assert page.locator("a.btn-binder").is_visible()

    answer = page.locator("details:has(.math)").first
    formula = answer.locator("mjx-container").first
    formula.wait_for(state="attached")
    assert not formula.is_visible()
    answer.locator("summary").click()
    formula.wait_for()
    page.locator('article a[href$="exercises/02_count_data.html"]').first.click()
    page.get_by_role("heading", name="Sheet 2").wait_for()
    page.wait_for_load_state()

    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("Stuttgart")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?q=Stuttgart")
    page.locator("ul.search").get_by_role("link", name="2. Count data", exact=True).click()
    page.wait_for_url("**/notebooks/02_count_data.html*")


def test_on_a_phone_the_menu_leads_to_a_part_and_the_search_to_a_term(page, home):
    page.set_viewport_size(PHONE)
    page.goto(f"{home}index.html")
    page.locator(".primary-toggle:visible").click()
    page.get_by_label("The parts of 1. Probability basics").locator(".toctree-toggle").click()
    page.locator(".parts a:visible", has_text="Part 3.").click()
    page.wait_for_url("**/01_probability_basics.html#part-3-*")
    page.locator(".primary-toggle:visible").click()
    page.locator(".parts a:visible", has_text="Part 5.").click()
    page.wait_for_url("**/01_probability_basics.html#part-5-*")
    assert not page.locator("dialog[open]").count()

    page.goto(f"{home}search.html?q=backward+induction")
    page.locator("ul.search a").first.click()
    page.wait_for_url("**/glossary.html#term-backward-induction")
    assert "working back" in page.locator("tr:target").inner_text()


def test_a_derivations_source_is_folded_until_it_is_clicked(page, home):
    page.goto(f"{home}notebooks/01_probability_basics.html")
    cell = page.locator("div.cell", has_text="Proved: Binomial mean")
    cell.locator("table mjx-container").first.wait_for()
    assert not cell.locator(".cell_input").is_visible()
    cell.locator("summary", has_text="SymPy source: the mean").click()
    assert "derive(" in cell.locator(".cell_input").inner_text()
