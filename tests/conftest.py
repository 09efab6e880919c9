import os
import shutil

import pytest

from tests.chapters import put_scripts_on_path
from tests.sharing import shared_work

put_scripts_on_path()


@pytest.hookimpl(tryfirst=True)  # before the marks are read
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "book" in getattr(item, "fixturenames", ()):  # one such test would pay for the build
            item.add_marker(pytest.mark.thorough)
        if config.pluginmanager.hasplugin("xdist") and (group := shared_work(item)):
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture
def page():
    """A browser tab. Without a browser the test is skipped, unless REQUIRE_BROWSER is set."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
    if executable is None:
        give_up("no browser: put chromium on PATH, or set CHROMIUM to the path of one")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("no browser driver: install the dev extra, which has playwright")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        tab = browser.new_page(viewport={"width": 1300, "height": 1000})
        tab.set_default_timeout(120_000)
        yield tab
        browser.close()
