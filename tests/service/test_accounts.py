import re

import pytest
from django.core import mail
from django.core.exceptions import ValidationError

from accounts import creation
from accounts.models import User
from companion.simulator import MOTION_ONLY, Bout
from tests.service.harness import NOON, PASSWORD, simulated

WALK = simulated(Bout("walk", 300), tracker=MOTION_ONLY)


def sign_up(client, **extra):
    form = {"username": "demo", "password1": PASSWORD, "password2": PASSWORD}
    return client.post("/accounts/signup/", form | extra, follow=True)


def test_signing_up_takes_the_browsers_zone_and_leads_to_a_first_sync(client):
    page = sign_up(client, timezone="Asia/Tokyo")
    assert User.objects.get().profile.timezone == "Asia/Tokyo"
    assert b"Send your first data" in page.content


def test_the_operator_can_close_sign_up(client, settings):
    settings.SIGNUP_OPEN = False
    sign_up(client)
    assert not User.objects.exists()


def test_a_forgotten_password_is_reset_by_email(client):
    creation.create_account(name="demo", password=PASSWORD, email="demo@example.org")
    client.post("/accounts/password/reset/", {"email": "demo@example.org"})
    link = re.search(r"http://\S+/key/\S+", mail.outbox[0].body)[0]
    client.post(
        client.get(link).url, {"password1": "quite another one", "password2": "quite another one"}
    )
    assert client.login(username="demo", password="quite another one")


def test_guessing_passwords_is_rate_limited(client):
    creation.create_account(name="demo", password=PASSWORD)
    for guess in [*"123456", PASSWORD]:
        client.post("/accounts/login/", {"login": "demo", "password": guess})
    assert client.get("/").status_code == 302


@pytest.mark.parametrize(
    "details",
    [{"name": "ALICE"}, {"name": "two words"}, {"password": "password"}, {"zone": "Mars"}],
)
def test_a_bad_account_is_not_created(alice, details):
    with pytest.raises(ValidationError):
        creation.create_account(**{"name": "demo", "password": PASSWORD} | details)
    assert User.objects.count() == 1


def test_a_change_of_height_recomputes_distance(alice):
    alice.call("patch", "profile", {"height_cm": 150})
    alice.watch.sync(WALK)
    short = alice.value("distance_m")
    alice.call("patch", "profile", {"height_cm": 195})
    assert alice.value("distance_m") > 1.15 * short


def test_a_new_weight_applies_from_its_date(alice):
    alice.call("post", "weights", {"date": "2026-03-10", "kg": 60})
    dates = ["2026-03-09", "2026-03-10", "2026-03-11"]
    for days in (-1, 0, 1):
        alice.watch.sync(WALK, NOON + 86400 * days)
    before = [alice.value("calories", date) for date in dates]
    heavier = alice.call("post", "weights", {"date": "2026-03-11", "kg": 100})
    after = [alice.value("calories", date) for date in dates]
    assert after[:2] == before[:2]
    assert after[2] > 1.15 * before[2]
    alice.call("delete", f"weights/{heavier['id']}")
    assert alice.value("calories", dates[2]) == before[2]


@pytest.mark.parametrize(
    "change",
    [{"height_cm": 1.8}, {"weight_kg": -1}, {"timezone": "CEST"}, {"birth_date": "2999-01-01"}],
)
def test_a_bad_profile_names_the_field(alice, change):
    response = alice.api.patch("/api/v1/profile", change)
    assert [error["field"] for error in response.json()["errors"]] == list(change)


def test_the_profile_page_reads_and_writes_the_persons_own_units(alice):
    alice.call("patch", "profile", {"units": "imperial", "height_cm": 180})
    assert b'value="70.9"' in alice.browser.get("/settings/profile").content
    form = {"units": "imperial", "timezone": "UTC", "height_cm": 70.9, "weight_kg": 154}
    alice.browser.post("/settings/profile", form)
    profile = alice.get("profile")
    assert (profile["height_cm"], profile["weight_kg"]) == (180, pytest.approx(69.85, abs=0.01))
