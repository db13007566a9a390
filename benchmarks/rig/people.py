"""A person and their tracker, as seen over HTTP."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import httpx

from benchmarks.rig.processes import wait_for
from trackers import wire


def body_of(epochs: Iterable[wire.Epoch], media_type: str = wire.CBOR) -> bytes:
    document = wire.batch_document(wire.Batch(list(epochs)), packed=media_type == wire.CBOR)
    return wire.encode_body(document, media_type, "zstd")


def repeated(minutes: Sequence[wire.Epoch], start: float, count: int) -> list[wire.Epoch]:
    """Play one-minute epochs in a loop from `start`, each at its minute of the clock."""
    times = (start + 60 * number for number in range(count))
    return [replace(minutes[int(t // 60) % len(minutes)], id=f"{t:.0f}", start=t) for t in times]


class Person:
    def __init__(self, url: str, token: str) -> None:
        self.token = token
        self.http = httpx.Client(
            base_url=f"{url}/api/v1/",
            headers={"Authorization": f"Bearer {token}"},
            transport=httpx.HTTPTransport(verify=False),  # plain HTTP: spare loading certificates
            timeout=60,
        )

    def close(self) -> None:
        self.http.close()

    def get(self, route: str, **query: Any) -> Any:
        return self.http.get(route, params=query).raise_for_status().json()

    def post(self, route: str, **document: Any) -> Any:
        return self.http.post(route, json=document).raise_for_status().json()

    @cached_property
    def device_token(self) -> str:
        return str(self.post("devices", name="Watch", placement="wrist")["token"])

    def sync(self, body: bytes, media_type: str = wire.CBOR) -> Any:
        headers = {
            "Authorization": f"Bearer {self.device_token}",
            "Content-Type": media_type,
            "Content-Encoding": "zstd",
        }
        return self.http.post("sync", content=body, headers=headers).raise_for_status().json()

    def settle(self, patience_s: float = 120, pause_s: float = 0.2) -> None:
        wait_for(lambda: self.get("status")["pending"] == 0, "the workers", patience_s, pause_s)
