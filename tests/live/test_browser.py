import re

import numpy as np
import pytest
from playwright.sync_api import expect

from companion import client
from companion.epochs import cut
from tests.analytics.ways import way
from tests.service.harness import DATE, NOON, PASSWORD, loose_run

PATIENCE_MS = 90_000


def sign_in(page, name, password):
    page.context.clear_cookies()
    page.goto("/accounts/login/")
    page.locator("[name=login]").fill(name)
    page.locator("[name=password]").fill(password)
    page.get_by_role("button", name="Sign in").click()


def test_sign_up_pair_sync_read_the_day_befriend_and_review(server, page, tmp_path):
    page.goto("/accounts/signup/")
    page.get_by_label("Username").fill("demo-newcomer")
    page.locator("[name=password1]").fill(PASSWORD)
    page.locator("[name=password2]").fill(PASSWORD)
    page.get_by_role("button", name="Sign up").click()

    page.get_by_role("link", name="Pair a device").click()
    page.get_by_role("link", name="A tracker that I program").click()
    page.get_by_label("Name").fill("<b>Watch</b>")
    page.get_by_role("button", name="Pair").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>Watch</b> is paired")
    tracker = client.SyncClient(server.url, page.inner_text("#secret"), client.DiskQueue(tmp_path))

    tracker.add(cut(loose_run(8).recording, NOON))
    page.goto(f"/day/{DATE}")
    tracker.flush()
    steps = page.locator("[data-figure=steps] .value")
    expect(steps).to_contain_text(re.compile(r"1,2\d\d"), timeout=PATIENCE_MS)  # 8 min at 160
    page.locator(".u-over").first.hover()
    # The run began at noon UTC, and the browser's zone became the profile's.
    expect(page.locator(".reading")).to_contain_text(re.compile("13:0[34]:"))
    page.get_by_text("Why the pulse is doubtful").click()
    page.get_by_role("button", name="Show").first.click()
    expect(page.locator(".reading")).to_contain_text(re.compile("Light got under|seemed loose"))
    page.get_by_role("button", name="Zoom in").click()
    expect(page.get_by_role("link", name="Correct this stretch")).to_be_visible()
    outage = {"content_type": "application/problem+json", "body": '{"detail": "Out of reach."}'}
    with page.context.new_page() as tab:  # of its own, since the browser logs a 503 as an error
        tab.route("**/timeline?*", lambda route: route.fulfill(status=503, **outage))
        tab.goto(f"/day/{DATE}")
        expect(tab.locator(".reading")).to_have_text("The chart could not be loaded. Out of reach.")
        expect(tab.locator("[data-figure=steps] .value")).to_contain_text(re.compile(r"1,2\d\d"))

    password = server.run("adduser", "demo-reviewer", "--reviewer").stdout.strip()
    page.goto("/friends/people")
    page.locator("[name=name]").first.fill("demo-reviewer")
    page.get_by_role("button", name="Send request").click()
    sign_in(page, "demo-reviewer", password)
    page.get_by_role("link", name="Friends").click()
    page.get_by_role("button", name="Accept").click()
    page.goto("/friends")
    expect(page.get_by_role("link", name="demo-newcomer")).to_be_visible()

    page.goto("/admin/review/case/?q=demo-newcomer")
    page.locator("#result_list tbody a").first.click()
    expect(page.locator("canvas").first).to_be_visible()
    page.locator("button[value=exclude]").click()
    page.goto("/admin/review/entry/")
    expect(page.locator("#result_list")).to_contain_text("Exclude")


@pytest.mark.slow
def test_a_route_is_drawn_with_no_outside_request_and_follows_the_timeline(server, page, tmp_path):
    password = server.run("adduser", "demo-runner").stdout.strip()
    token = server.run("token", "demo-runner").stdout.strip()
    paired = client.pair(server.url, token, name="Phone", placement="pocket")
    tracker = client.SyncClient(server.url, paired.token, client.DiskQueue(tmp_path))
    t = np.arange(800.0)
    tracker.add(cut(way(3 * t + t**2 / 1600, altitude=t / 20, heart_rate=170 - t / 20), NOON))
    tracker.flush()
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    sign_in(page, "demo-runner", password)
    page.goto("/workouts")
    page.get_by_role("link", name="Run").click(timeout=PATIENCE_MS)

    first = page.locator(".map .way:not(.unknown)").first
    expect(first).to_have_class("way shade-0")  # slowest at first, with the highest pulse
    page.get_by_role("button", name="Pulse").click()
    expect(first).to_have_class("way shade-6")
    page.locator(".timeline .u-over").first.hover()
    expect(page.locator(".here")).to_contain_text(re.compile(r"1\.[23]\d km .* 1[45]\d bpm · 20 m"))
    page.locator(".map .finish").hover(force=True)
    expect(page.locator(".timeline .reading")).to_contain_text("12:13:1")
    page.get_by_role("button", name="Show the split to 2 km").click()
    expect(page.locator(".map .outside").first).to_be_attached()
    assert all(url.startswith((server.url, "data:")) for url in requested)


def test_the_api_docs_load_from_this_server_alone(server, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto("/api/v1/docs")
    expect(page.get_by_text("Upload epochs")).to_be_visible(timeout=PATIENCE_MS)
    assert all(url.startswith((server.url, "data:")) for url in requested)
