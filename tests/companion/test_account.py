import json

import httpx
import pytest

from companion.client import Pairing, SyncError, list_devices, pair, pending, renew_token
from tests.companion.fakes import URL, Server


def test_pairing_returns_the_device_and_its_token():
    server = Server(
        httpx.ConnectError("refused"), httpx.Response(201, json={"id": 4, "token": "t"})
    )
    assert pair(URL, "mine", name="Watch", placement="wrist", link=server.link) == Pairing(4, "t")
    assert json.loads(server.requests[-1].content) == {"name": "Watch", "placement": "wrist"}


def test_a_pairing_that_may_have_happened_is_not_repeated():
    server = Server(httpx.ReadTimeout("timed out"))
    with pytest.raises(SyncError, match="timed out"):
        pair(URL, "mine", name="Watch", placement="wrist", link=server.link)
    assert len(server.requests) == 1


def test_devices_are_listed_across_pages_from_the_address_given():
    def page(name, following):
        results = [{"id": name, "name": name, "placement": "wrist"}]
        return httpx.Response(200, json={"results": results, "next": following})

    server = Server(page("a", "http://localhost:1/api/v1/devices?page=2"), page("b", None))
    assert [each.name for each in list_devices(URL, "mine", link=server.link)] == ["a", "b"]
    assert server.requests[1].url == f"{URL}/api/v1/devices?page=2"


def test_a_token_is_renewed_and_pending_work_is_counted():
    server = Server(
        *(httpx.Response(200, json=each) for each in ({"token": "new"}, {"pending": 3}))
    )
    assert renew_token(URL, "mine", 4, link=server.link) == "new"
    assert pending(URL, "mine\n", link=server.link) == 3
    assert [(each.method, each.url.path) for each in server.requests] == [
        ("POST", "/api/v1/devices/4/token"),
        ("GET", "/api/v1/status"),
    ]


@pytest.mark.parametrize("token", ["", "“pasted”", "two\nlines"])
def test_a_mangled_token_is_refused_before_sending(token):
    with pytest.raises(SyncError, match="pulsewell token NAME"):
        pending(URL, token, link=Server().link)
