"""Old raw data in a folder or a bucket, and its expiry."""

import logging
import uuid
from dataclasses import replace
from datetime import timedelta

import boto3
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import storages
from moto.server import ThreadedMotoServer

from accounts.deletion import delete_account
from companion.epochs import cut
from companion.simulator import Bout
from pulsewell import checks, environment
from tests.service.harness import NOON, iso, simulated
from tests.service.test_review_cases import new_reviewer, poor
from tests.service.test_transfers import export, table, upload
from trackers import wire
from trackers.devices import ageing, blocks, bundles, quota
from trackers.devices.assembly import counted
from trackers.devices.models import Block, Bundle, Device, Epoch
from trackers.review import decisions, hooks
from trackers.review.models import Case, Entry
from workers import tasks

DAY_S = 86400
WALK = simulated(Bout("walk", 180, cadence=110)).recording
EPOCHS = list(cut(WALK, NOON))
BOTH = pytest.mark.parametrize("storage", ["folder", "s3"], indirect=True)


@pytest.fixture(scope="module")
def s3_server():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def storage(request, settings, monkeypatch):
    if getattr(request, "param", "folder") == "s3":
        endpoint, bucket = request.getfixturevalue("s3_server"), uuid.uuid4().hex
        monkeypatch.setenv("no_proxy", "*")
        keys = {"aws_access_key_id": "key", "aws_secret_access_key": "se/cret"}
        client = boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys)
        client.create_bucket(Bucket=bucket)
        url = f"s3://key:se%2Fcret@{bucket}/pulse?endpoint={endpoint}&region=us-east-1"
        monkeypatch.setenv("PULSEWELL_STORAGE_URL", url)
        settings.STORAGES = settings.STORAGES | {"raw": environment.raw_storage()}
    return storages["raw"]


@pytest.fixture(autouse=True)
def later(clock, workers, settings, storage):
    """Start just after the walk, and give a function that lets days pass."""
    settings.HOT_DAYS, bundles._outage = 7, (0.0, "")
    clock.set(NOON + 600)

    def later(days):
        clock.wait(days * DAY_S)
        bundles._content.cache_clear()
        tasks.age()
        workers.drain()
        tasks.timed()
        workers.drain()

    return later


def reprocess(account):
    bundles._content.cache_clear()
    blocks.mark_between(account.user)
    account.workers.drain()


@BOTH
def test_a_finished_day_moves_and_is_then_reprocessed_exported_and_deleted(
    alice, bob, later, storage, django_capture_on_commit_callbacks
):
    alice.watch.sync(WALK)
    before, in_rows = (alice.day(), alice.series("heart_rate")), quota.used(alice.user)
    later(7)
    assert Epoch.objects.count() == 3
    later(1)
    name = Bundle.objects.get().name
    assert (Epoch.objects.count(), storage.exists(name)) == (0, True)
    assert quota.used(alice.user) == storage.size(name) < in_rows

    reprocess(alice)
    assert (alice.day(), alice.series("heart_rate")) == before
    assert alice.value("steps") == pytest.approx(330, abs=10)
    assert alice.watch.send(EPOCHS)["duplicates"] == [each.id for each in EPOCHS]
    assert checks.problems() == [each for each in checks.problems() if "broker" in each]

    archive = export(alice)
    assert "Epochs: 0 new" in upload(alice, archive)["report"][0]
    upload(bob, archive)
    assert bob.day() == before[0]

    with django_capture_on_commit_callbacks(execute=True):
        delete_account(user=alice.user)
    later(0)
    assert (storage.exists(name), Bundle.objects.filter(name=name).exists()) == (False, False)


def test_late_data_for_a_day_that_has_moved_is_joined_with_it(alice, bob, later):
    bob.watch.sync(WALK)
    alice.watch.send(EPOCHS[::2])
    later(8)
    alice.watch.send(EPOCHS)
    later(0)
    assert Epoch.objects.count() == 1, "it may not be the last to come"
    later(0.1)
    reprocess(alice)
    assert (Epoch.objects.count(), alice.day()) == (0, bob.day())


def test_a_large_day_moves_in_parts(alice, later, monkeypatch):
    monkeypatch.setattr(ageing, "BUNDLE_BYTES", 1)
    alice.watch.sync(WALK, seconds=20)
    before = alice.day()
    later(8)
    reprocess(alice)
    assert (Bundle.objects.count(), Epoch.objects.count(), alice.day()) == (9, 0, before)


@BOTH
def test_a_reviewer_sees_and_excludes_data_that_has_moved(alice, later, client):
    alice.watch.sync(poor(6))
    later(8)
    reviewer, case = new_reviewer(), Case.objects.get()
    client.force_login(reviewer)
    (version,) = client.get(f"/admin/review/case/{case.pk}/change/").context["versions"]
    assert (Epoch.objects.count(), version.notes, bool(version.charts)) == (0, [], True)
    assert any(alice.series("quality_cause")["value"])
    before = alice.series("quality_cause")
    decisions.act(case=case, reviewer=reviewer, action=Entry.Action.EXCLUDE)
    alice.workers.drain()
    assert alice.series("quality_cause") != before
    decisions.act(case=case, reviewer=reviewer, action=Entry.Action.UNDO)
    alice.workers.drain()
    assert alice.series("quality_cause") == before


def test_a_conflict_with_an_epoch_that_has_moved_can_be_decided_either_way(alice, later):
    alice.watch.send(EPOCHS[:1])
    later(8)
    still = replace(next(cut(simulated(Bout("rest", 60)).recording, NOON)), id=EPOCHS[0].id)
    assert "already used" in alice.watch.send([still])["rejected"][0]["reason"]
    later(1)
    reviewer, case = new_reviewer(), Case.objects.get()
    for action, steps in ((Entry.Action.ACCEPT, 0), (Entry.Action.UNDO, 110)):
        decisions.act(case=case, reviewer=reviewer, action=action)
        later(1)
        assert alice.value("steps") == pytest.approx(steps, abs=8)


def test_an_undated_file_does_not_land_on_one_that_has_moved(alice, later, clock):
    first = upload(alice, table(start=0))
    later(8)
    clock.set(NOON + 600)
    other = upload(alice, table("time,accel_y,accel_x,accel_z", start=0))
    assert other["start"] < first["start"]


@BOTH
def test_rows_stay_if_the_file_does_not_read_back(alice, later, storage, monkeypatch):
    put = bundles.put
    alice.watch.sync(WALK)
    with monkeypatch.context() as patch:
        patch.setattr(bundles, "put", lambda name, content: put(name, content[:-1]))
        later(8)
    spoilt = Bundle.objects.get().name
    assert Epoch.objects.count() == 3
    later(1)
    assert (Epoch.objects.count(), Bundle.objects.count(), storage.exists(spoilt)) == (0, 1, False)


def test_two_workers_on_one_day_leave_one_file(alice, later, monkeypatch, clock):
    def put_and_be_overtaken(name, content):
        monkeypatch.setattr(bundles, "put", put)
        put(name, content)
        assert sum(ageing.age(Device.objects.get())) == 3

    put = bundles.put
    alice.watch.sync(WALK)
    clock.wait(8 * DAY_S)
    monkeypatch.setattr(bundles, "put", put_and_be_overtaken)
    assert sum(ageing.age(Device.objects.get())) == 0
    assert len(storages["raw"].listdir(Bundle.objects.get().name.rpartition("/")[0])[1]) == 1


def test_a_damaged_epoch_does_not_move(alice, later):
    alice.watch.sync(WALK)
    Epoch.objects.filter(key=EPOCHS[1].id).update(data=b"rot")
    later(8)
    assert [row.key for row in Epoch.objects.all()] == [EPOCHS[1].id]


def test_work_waits_out_an_outage_of_any_length(alice, later, storage, clock, monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError

    alice.watch.sync(WALK)
    later(8)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "open", refuse)
        times = {"start": iso(NOON), "end": iso(NOON + 180)}
        alice.call("post", "corrections", {"label": "vehicle", **times})
        for _ in range(2 * Block.MOST_ATTEMPTS):
            clock.wait(61)
        assert alice.get("status") == {"pending": 1}
        assert alice.watch.post({"epochs": []}).status_code == 200
    clock.wait(61)
    assert alice.value("steps") == 0


@BOTH
def test_a_lost_file_is_told_of_and_its_figures_stand(alice, later, storage, clock):
    alice.watch.sync(WALK)
    before = alice.day()
    later(8)
    name = Bundle.objects.get().name
    with storage.open(name) as file:
        content = file.read()
    storage.delete(name)
    reprocess(alice)
    for _ in range(Block.MOST_ATTEMPTS):
        clock.wait(100)
    assert "missing from storage" in Block.objects.get(set_aside=True).error
    assert alice.day() == before
    assert any("copy it back" in each for each in checks.problems())
    export(alice)
    assert "lost raw data of Watch" in alice.get("exports")["results"][0]["note"]

    storage.save(name, ContentFile(content))
    reprocess(alice)
    assert not Block.objects.exclude(error="").exists()


def test_the_wrong_storage_is_not_written_to_and_nothing_is_taken_for_lost(alice, later, tmp_path):
    alice.watch.sync(WALK)
    later(8)
    (tmp_path / "files").rename(tmp_path / "unmounted")
    alice.watch.sync(WALK, NOON - DAY_S)
    later(1)
    assert (Epoch.objects.count(), (tmp_path / "files").exists()) == (3, False)
    assert any("Mount it" in each for each in checks.problems())
    again = alice.watch.post(wire.batch_document(wire.Batch(EPOCHS)), wire.CBOR)
    assert (again.status_code, again["Retry-After"]) == (503, "60")


def test_everything_is_kept_by_default(alice, later, settings):
    alice.watch.sync(WALK)
    for days in (8, 3650, 2):
        later(days)
    assert bundles.epochs_in(Bundle.objects.get(discard_at=None))[0].unpack().id == EPOCHS[0].id


@pytest.mark.parametrize("hot_days", [7, None])
def test_expired_raw_data_goes_and_its_figures_stay(alice, later, settings, storage, hot_days):
    settings.HOT_DAYS, settings.RETENTION_DAYS = hot_days, 30
    alice.watch.sync(WALK)
    alice.watch.send([replace(EPOCHS[0], id="unplaced", start=1000)])
    hooks.scan()
    before = alice.day()
    later(29)
    assert Epoch.objects.count() == (1 if hot_days else 4)
    names = list(Bundle.objects.values_list("name", flat=True))
    later(2)
    later(1)
    assert (Epoch.objects.count(), Bundle.objects.count(), quota.used(alice.user)) == (0, 0, 0)
    assert not any(map(storage.exists, names))
    assert Case.objects.get().state == "closed"

    alice.call("patch", "profile", {"height_cm": 200})
    times = {"start": iso(NOON), "end": iso(NOON + 60)}
    refused = alice.api.post("/api/v1/corrections", {"label": "vehicle", **times})
    assert (refused.status_code, "has expired" in refused.text) == (400, True)
    assert alice.watch.send(EPOCHS[:1])["messages"][-1]["kind"] == "expired"
    alice.workers.drain()
    assert alice.day() == before


def test_an_old_upload_is_analysed_before_it_expires(alice, clock, settings):
    settings.RETENTION_DAYS = 1
    clock.set(NOON + 100 * DAY_S)
    alice.watch.send(EPOCHS)
    list(ageing.age(Device.objects.get(), settled_after=timedelta()))
    alice.workers.drain()
    list(ageing.age(Device.objects.get(), settled_after=timedelta()))
    assert not Block.objects.filter(sealed=True).exists()
    assert (len(counted(Device.objects.get(), NOON, NOON + 180)), alice.value("steps")) == (
        3,
        pytest.approx(330, abs=10),
    )
