"""Syncs and archives as each release wrote them."""

import json

import pytest

from tests.live.test_stored import RELEASES, named
from tests.service.test_transfers import upload
from trackers.devices.models import Epoch


def expectations(release):
    expected = json.loads((release / "expected.json").read_text())
    return expected, sorted(digest for sync in expected["syncs"] for digest in sync["digests"])


def stored_digests():
    assert all(row.unpack().digest() == row.digest for row in Epoch.objects.all())
    return sorted(Epoch.objects.values_list("digest", flat=True))


@named(RELEASES)
def test_its_syncs_give_the_same_samples_and_answers(alice, release):
    expected, digests = expectations(release)
    for sync in expected["syncs"]:
        media_type, encoding = sync["headers"].values()
        body, headers = (release / sync["file"]).read_bytes(), {"Content-Encoding": encoding}
        answer = alice.watch.api.post(
            "/api/v1/sync", body, content_type=media_type, headers=headers
        )
        assert answer.json()["accepted"] == sync["accepted"]
    assert stored_digests() == digests


@named(RELEASES)
def test_its_archive_is_imported_whole(alice, release):
    expected, digests = expectations(release)
    assert upload(alice, (release / "archive.zip").read_bytes(), "archive.zip")["state"] == "done"
    assert stored_digests() == digests
    assert alice.get("profile")["weight_kg"] == expected["answers"]["profile"]["weight_kg"]
    steps = expected["answers"]["days"]["results"][-1]["steps"]["value"]
    assert alice.value("steps", "2026-03-08") == pytest.approx(steps, rel=0.05)
