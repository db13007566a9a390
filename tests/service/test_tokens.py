import pytest
from rest_framework.test import APIClient

from accounts.models import PersonalToken
from tests.service.harness import bearer
from trackers.devices.models import Device

EMPTY = {"epochs": []}


def test_no_token_is_stored_as_it_is(alice):
    secrets = [alice.token, alice.watch.token]
    stored = str([*PersonalToken.objects.values(), *Device.objects.values()])
    assert not any(secret[4:] in stored for secret in secrets)
    assert "token" not in alice.get(f"devices/{alice.watch.id}")


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer pwp_x", "Token abc", "Bearer \xe9"])
def test_a_missing_or_wrong_token_is_refused(header):
    response = APIClient().get(
        "/api/v1/status", headers={"Authorization": header} if header else {}
    )
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")
    assert response["Content-Type"] == "application/problem+json"


def test_a_device_token_can_only_sync(alice):
    response = alice.watch.api.get("/api/v1/status")
    assert response.status_code == 401
    assert "only sync" in response.json()["detail"]


def test_a_sync_needs_a_device_token(alice):
    assert "Pair a device" in alice.api.post("/api/v1/sync", EMPTY).json()["detail"]
    assert alice.browser.post("/api/v1/sync", EMPTY, "application/json").status_code == 401


def test_a_revoked_personal_token_stops_working(alice):
    alice.user.tokens.all().delete()
    assert alice.api.get("/api/v1/status").status_code == 401


def test_a_revoked_device_cannot_sync_until_it_gets_a_new_token(alice):
    alice.call("delete", f"devices/{alice.watch.id}")
    assert alice.watch.post(EMPTY).status_code == 401
    renewed = alice.call("post", f"devices/{alice.watch.id}/token")["token"]
    assert bearer(renewed).post("/api/v1/sync", EMPTY).status_code == 200
    assert alice.watch.post(EMPTY).status_code == 401


def test_a_deactivated_account_loses_all_of_its_tokens(alice):
    watch = alice.watch
    alice.user.is_active = False
    alice.user.save()
    assert watch.post(EMPTY).status_code == alice.api.get("/api/v1/status").status_code == 401


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"placement": "wrist"}, "name"),
        ({"name": "a\0b"}, "name"),
        ({"name": "Watch", "placement": "hat"}, "placement"),
        ({"name": "Watch", "pool_length_m": "NaN"}, "pool_length_m"),
        ({"name": "Watch", "fixtures": {"a\0": "foot"}}, "fixtures"),
    ],
)
def test_bad_pairing_names_the_field(alice, body, field):
    response = alice.api.post("/api/v1/devices", body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (400, field)


def test_one_person_cannot_see_or_touch_anothers_device(alice, bob):
    route = f"/api/v1/devices/{alice.watch.id}"
    assert bob.get("devices")["results"] == []
    for request in (bob.api.get, bob.api.patch, bob.api.delete):
        assert request(route).status_code == 404
    assert bob.api.post(f"{route}/token").status_code == 404
