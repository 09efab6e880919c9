"""The book's explorers, opened from file:// with no network, against the notebooks' own."""

import itertools
from io import BytesIO
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import pytest
from PIL import Image

from lesson_lib.classroom import Explorer
from lesson_lib.classroom.style import course_style, to_png
from lesson_lib.course.site.frames.jobs import jobs_in
from tests.book import LIVE, book_folder
from tests.chapters import ROOT, run

pytestmark = pytest.mark.thorough
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def visit(page, tmp_path_factory):
    """Opens a chapter in a new tab. A script's error or a failed request fails the test."""
    book, faults = book_folder(tmp_path_factory), []

    def failed(request):
        if request.failure != "net::ERR_ABORTED":  # as when the next key asks for another frame
            faults.append((request.url, request.failure))

    def visit(chapter, **options):
        tab = page.context.browser.new_page(offline=True, reduced_motion="reduce", **options)
        tab.set_default_timeout(120_000)
        loaded = set()
        # Typesetting is slow, and test_site.py checks it.
        tab.route("**/tex-chtml.js", lambda route: route.fulfill(body=""))
        tab.on("request", lambda request: request.url.endswith(".webp") and loaded.add(request.url))
        if options.get("java_script_enabled", True):  # or else every script counts as failed
            tab.on("requestfailed", failed)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.goto((book / f"notebooks/{chapter}.html").as_uri())
        return tab, tab.locator(".explorer[data-frames]"), loaded

    yield visit
    assert not faults


def caption(box):
    box.page.locator(".explorer[aria-busy]").wait_for(state="detached")
    return box.get_by_role("status").text_content()


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB"), dtype=int)


def real_explorer(cell_id):
    jobs = jobs_in(ROOT / f"notebooks/{LIVE[cell_id]}.ipynb")
    pairs = zip(jobs, run(LIVE[cell_id]).all(Explorer), strict=True)
    (explorer,) = (explorer for job, explorer in pairs if job.cell_id == cell_id)
    return explorer


@pytest.mark.parametrize("cell_id", ["35f84c48", "13c85bd6"])
def test_each_setting_reached_by_keyboard_shows_what_the_notebook_would(visit, cell_id):
    tab, box, _ = visit(LIVE[cell_id])
    address, explorer = tab.url, real_explorer(cell_id)
    fields = {
        name: box.get_by_label(control.description, exact=True)
        for name, control in explorer.controls.items()
    }
    seen = set()
    for moves in itertools.product([["Home"], ["End"], ["End", "ArrowLeft"]], repeat=len(fields)):
        values = {}
        for (name, field), keys in zip(fields.items(), moves, strict=True):
            for key in keys:
                field.press(key)
            number = field.get_attribute("aria-valuetext")
            kind = type(explorer.controls[name].value)
            values[name] = kind(number or field.locator("option:checked").text_content())
        figure, expected = explorer.drawn_at(values)
        assert caption(box) == expected
        shown = Path(url2pathname(urlsplit(box.locator("img").evaluate("x => x.src")).path))
        with course_style():
            assert np.abs(pixels(shown) - pixels(BytesIO(to_png(figure)))).max() <= 32  # of 255
        seen.add(tuple(values.values()))
    assert len(seen) >= 6
    assert tab.url == address  # elsewhere an arrow key turns the page


def test_on_a_phone_a_tap_moves_the_slider_and_only_its_frame_is_loaded(visit):
    _, box, loaded = visit("01_probability_basics", **PHONE)
    slider, opening = box.get_by_role("slider"), caption(box)
    slider.scroll_into_view_if_needed()
    size = slider.bounding_box()
    assert size["width"] > 280
    assert size["height"] >= 24
    slider.tap(position={"x": size["width"] - 4, "y": size["height"] / 2})
    assert slider.get_attribute("aria-valuetext") == "10"
    assert "51" in caption(box)  # the doses that the answer gives for ten pharmacies
    assert box.locator("img").evaluate("x => x.decode().then(() => x.naturalWidth)") > 760
    assert 1 <= len(loaded) <= 2
    assert box.evaluate("x => x.getBoundingClientRect().left + x.scrollWidth") <= 360
    box.get_by_role("button", name="Reset").tap()
    assert caption(box) == opening


def test_without_javascript_the_still_picture_remains(visit):
    _, box, loaded = visit("01_probability_basics", java_script_enabled=False)
    assert box.locator('img[alt^="Explorer:"]').is_visible()
    assert "turn on JavaScript" in box.inner_text()
    assert not box.locator("input").count()
    assert not loaded
