import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.live.harness import Installation, own_database

METRICS_TOKEN = "for the tests, and long enough"
QUIET_CHROMIUM = [
    "--disable-background-networking", "--disable-component-update", "--disable-gpu",
    "--disable-quic", "--disable-sync", "--no-first-run",
]  # fmt: skip
WEB_BLUETOOTH = ["--enable-features=WebBluetooth", "--enable-experimental-web-platform-features"]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One running server for all the tests that leave its processes alone."""
    with (
        own_database() as url,
        Installation(
            tmp_path_factory.mktemp("live"), url, PULSEWELL_METRICS_TOKEN=METRICS_TOKEN
        ).serving() as live,
    ):
        yield live


@pytest.fixture
def installation(tmp_path):
    with own_database() as url:
        yield Installation(tmp_path, url)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("PULSEWELL_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        reason = "needs Chromium: put it on PATH, or name it in PULSEWELL_CHROMIUM"
        (pytest.fail if os.environ.get("PULSEWELL_REQUIRE_BROWSER") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM + WEB_BLUETOOTH)


@pytest.fixture
def page(browser, server):
    """A fresh browser tab. Any error in its console fails the test."""
    with browser.new_context(base_url=server.url, timezone_id="Europe/Berlin") as context:
        tab, errors = context.new_page(), []
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and errors.append(line.text))
        yield tab
    assert errors == []
