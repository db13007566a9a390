import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Profile
from tests.service import friends
from tests.service.friends import attempt, befriend, contest, record, table
from tests.service.harness import Account
from trackers.devices.models import moment

carol, afternoon = friends.carol, friends.afternoon


def board(account, **query):
    return table(account.get("leaderboard", **query)["results"])


@pytest.mark.parametrize("metric", ["steps", "floors", "active_minutes", "activity_points"])
def test_seven_days_of_trusted_data_count(alice, metric):
    for ago in range(-1, 9):
        record(alice, ago, **{f"trusted_{metric}": 2 ** (ago + 1), metric: 9999})
    [line] = alice.get("leaderboard", metric=metric)["results"]
    assert (line["total"], line["days"], line["is_you"]) == (
        2 + 4 + 8 + 16 + 32 + 64 + 128,
        7,
        True,
    )


def test_each_person_has_their_own_seven_days(alice, bob):
    befriend(alice, bob)
    Profile.objects.filter(user=bob.user).update(timezone="Pacific/Auckland")  # 11 March there
    for each in (alice, bob):
        record(each, 6, trusted_steps=1)
        record(each, 0, trusted_steps=10)
        record(each, -1, trusted_steps=100)
    assert board(alice) == board(bob) == [(1, "bob", 110), (2, "alice", 11)]


def test_a_travellers_week_ends_on_the_day_that_their_tracker_is_in(alice, clock):
    record(alice, 6, trusted_steps=1)
    abroad = record(alice, -1, trusted_steps=100)
    abroad.start, abroad.end = moment(clock.now - 4 * 3600), moment(clock.now + 20 * 3600)
    abroad.save()
    assert board(alice) == [(1, "alice", 100)]


def test_unknown_is_not_zero(alice, bob, carol):
    befriend(alice, bob, carol)
    record(alice, trusted_steps=None)
    record(carol, trusted_steps=0)
    assert board(alice) == [(1, "carol", 0), (None, "alice", None), (None, "bob", None)]


def test_totals_that_read_the_same_share_a_rank(alice, bob, carol):
    befriend(alice, bob, carol)
    record(alice, 0, trusted_floors=0.1)
    record(alice, 1, trusted_floors=0.2)
    record(bob, trusted_floors=0.3)
    record(carol, trusted_floors=0.2)
    assert board(alice, metric="floors") == [(1, "alice", 0.3), (1, "bob", 0.3), (3, "carol", 0.2)]


def test_strangers_and_friends_who_keep_activity_private_are_left_out(alice, bob, carol):
    befriend(bob, alice, carol)
    bob.call("patch", "sharing", {"activity": False})
    for each in (alice, bob, carol):
        record(each, trusted_steps=5)
    assert board(alice) == [(1, "alice", 5)]
    assert [name for _, name, _ in board(bob)] == ["alice", "bob", "carol"]


def test_nothing_but_activity_can_be_ranked(alice):
    assert attempt(alice, "get", "leaderboard", {"metric": "heart_rate"}).status_code == 400


def test_query_counts_do_not_grow_with_friends_or_history(alice, bob, carol, workers):
    route = contest(alice, bob)
    carol.call("post", "friend-requests/sent", {"name": "alice"})

    def counts(challenge):
        api = ["leaderboard", "friends", "challenges", "friend-requests/received", challenge]
        pages = ["", "/people", "/challenges", "/challenges/new", f"/{challenge}"]
        found = []
        for url in [f"/api/v1/{each}" for each in api] + [f"/friends{each}" for each in pages]:
            browser = alice.browser
            with CaptureQueriesContext(connection) as queries:
                assert browser.get(url).status_code == 200
            found.append(len(queries))
        return found

    few = counts(route)
    crowd = [Account(f"friend{number}", workers) for number in range(12)]
    for each, zone in zip(crowd, ["Pacific/Auckland", "UTC", "America/Lima"] * 4, strict=True):
        Profile.objects.filter(user=each.user).update(timezone=zone)
        for ago in range(10):
            record(each, ago, trusted_steps=100)
    Account("stranger", workers).call("post", "friend-requests/sent", {"name": "alice"})
    contest(bob, alice)
    assert counts(contest(alice, *crowd)) == few
