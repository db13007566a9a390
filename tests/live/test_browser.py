from playwright.sync_api import expect

from companion.readers import write_npz
from companion.simulator import Bout, simulate
from tests.live.harness import Person
from tests.service.harness import DATE, NOON, iso

PASSWORD = "a long and unusual phrase"


def test_a_newcomer_signs_up_and_watches_a_first_run_appear(server, page, tmp_path):
    page.goto("/accounts/signup/")
    page.get_by_label("Username").fill("demo-newcomer")
    page.locator("[name=password1]").fill(PASSWORD)
    page.locator("[name=password2]").fill(PASSWORD)
    page.get_by_role("button", name="Sign up").click()
    expect(page.get_by_text("Send your first data")).to_be_visible()

    page.goto(f"/day/{DATE}")
    person = Person(
        server, "demo-newcomer", PASSWORD, server.run("token", "demo-newcomer").stdout.strip()
    )
    write_npz(tmp_path / "run.npz", simulate([Bout("rest", 120), Bout("run", 300)]).recording)
    person.upload(tmp_path / "run.npz", "--start", iso(NOON))
    steps = person.get(f"days/{DATE}")["steps"]["value"]
    expect(page.locator("[data-figure=steps]")).to_contain_text(f"{steps:,}", timeout=90_000)

    page.locator("#pulse-chart .u-over").hover()
    # The run began at noon UTC, and the browser's zone became the profile's.
    expect(page.locator("#pulse-reading")).to_contain_text("13:03:")
    expect(page.locator("#pulse-reading")).to_contain_text("bpm")


def test_the_api_docs_load_from_this_server_alone(server, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.goto("/api/v1/docs")
    expect(page.get_by_text("Upload epochs")).to_be_visible()
    assert all(url.startswith((server.url, "data:")) for url in requested)
