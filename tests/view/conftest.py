import dataclasses
import shutil

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def odd_names():
    """The worked example, with names that a page or a chart might take for something else."""
    scenario = td.load_scenario(ROOT / "tests" / "data" / "worked-example")
    names = ("<script>", "$x$", "</script><!--", "岸桥一号", "\x1b[2J\nرصيف", "PARK")
    terminal = dataclasses.replace(scenario.terminal, names=names)
    return dataclasses.replace(scenario, terminal=terminal, name="<b>{{ 1 }}</b>")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("the pages were not tested in a browser: there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def open_page(browser):
    """Open a file. The test fails if the page logs anything or asks for anything else."""
    context, faults = browser.new_context(offline=True), []

    def open_file(path, width=1280):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    yield open_file
    context.close()
    assert faults == []
