import pytest
from django.apps import apps

from tests.service import friends
from tests.service.friends import attempt, befriend, contest, deactivate, record, table, terms

carol, afternoon = friends.carol, friends.afternoon


@pytest.fixture
def route(alice, bob, carol):
    """Alice's challenge. Bob and Carol are her friends, but not each other's."""
    for each, steps in ((alice, 100), (bob, 200), (carol, 300)):
        record(each, trusted_steps=steps)
    return contest(alice, bob, carol)


def standings(account, route):
    return table(account.get(route)["standings"])


def test_an_invitee_is_ranked_and_sees_standings_only_after_joining(alice, bob, carol):
    befriend(alice, bob, carol)
    for ago in range(3):
        record(bob, ago, trusted_steps=10**ago)
    made = alice.call("post", "challenges", terms(bob))
    route = f"challenges/{made['id']}"
    assert [each["name"] for each in made["invited"]] == ["bob"]
    assert (standings(alice, route), standings(bob, route)) == ([(None, "alice", None)], [])
    assert attempt(carol, "get", route).status_code == 404
    assert attempt(carol, "post", f"{route}/join").status_code == 404
    bob.call("post", f"{route}/join")
    assert standings(alice, route) == [(1, "bob", 11), (None, "alice", None)]


def test_guests_who_are_not_friends_see_only_each_others_place(alice, bob, route):
    assert standings(alice, route) == [(1, "carol", 300), (2, "bob", 200), (3, "alice", 100)]
    hidden = {"rank": 1, "person": None, "is_you": False, "total": None, "days": None}
    assert bob.get(route)["standings"][0] == hidden
    page = bob.browser.get(f"/friends/{route}").content.decode()
    assert "A friend of" in page
    assert "carol" not in page
    assert 'max="200"' in page, "the length of the bars must not give the hidden total away"


def test_the_winner_is_named_once_the_last_day_has_ended_everywhere(alice, bob, route, clock):
    record(alice, -3, trusted_steps=9999)  # the day after
    clock.advance(days=2, hours=20, minutes=59)  # 13 March 11:59 UTC
    assert (alice.get(route)["state"], alice.get(route)["winners"]) == ("closing", [])
    assert "sync your tracker" in alice.browser.get(f"/friends/{route}").content.decode()
    clock.advance(minutes=1)
    assert alice.get(route)["state"] == "finished"
    assert table(alice.get(route)["winners"]) == [(1, "carol", 300)]
    assert table(bob.get(route)["winners"]) == [(1, None, None)]


@pytest.mark.parametrize(
    ("totals", "target", "winners", "verdict"),
    [
        ((5, 5), None, ["alice", "bob"], "You and <bdi>bob</bdi> share the win."),
        ((5, 6), 6, ["bob"], "<bdi>bob</bdi> won."),
        ((5, 6), 7, [], "Nobody met the target"),
        ((0, None), None, [], "Nobody scored"),
    ],
)
def test_who_wins(alice, bob, clock, totals, target, winners, verdict):
    route = contest(alice, bob, target=target)
    record(alice, trusted_steps=totals[0])
    record(bob, trusted_steps=totals[1])
    clock.advance(days=4)
    assert [name for _, name, _ in table(alice.get(route)["winners"])] == winners
    assert verdict in alice.browser.get(f"/friends/{route}").content.decode()


def part(actor, other, how):
    if how == "block":
        actor.call("post", "blocked", {"name": other.user.username})
    else:
        actor.call("delete", f"friends/{other.user.pk}")


@pytest.mark.parametrize("how", ["remove", "block"])
@pytest.mark.parametrize("by_host", [True, False])
def test_parting_from_the_host_takes_a_guest_out(alice, bob, route, how, by_host):
    part(*((alice, bob) if by_host else (bob, alice)), how)
    assert attempt(bob, "get", route).status_code == 404
    assert bob.get("challenges")["results"] == []
    assert standings(alice, route) == [(1, "carol", 300), (2, "alice", 100)]


@pytest.mark.parametrize("how", ["remove", "block"])
def test_guests_who_part_lose_even_each_others_place(alice, bob, carol, route, how):
    befriend(bob, carol)
    assert standings(bob, route)[0] == (1, "carol", 300)
    part(carol, bob, how)
    assert standings(bob, route) == [(1, "bob", 200), (2, "alice", 100)]
    assert standings(carol, route) == [(1, "carol", 300), (2, "alice", 100)]
    assert len(standings(alice, route)) == 3


def test_someone_who_stops_sharing_activity_is_not_ranked(alice, bob, carol, route):
    carol.call("patch", "sharing", {"activity": False})
    assert standings(alice, route) == standings(bob, route) == [(1, "bob", 200), (2, "alice", 100)]
    other = alice.call("post", "challenges", terms(carol))["id"]
    assert "sharing" in attempt(carol, "post", f"challenges/{other}/join").json()["detail"]
    assert "sharing" in attempt(carol, "post", "challenges", terms(alice)).json()["detail"]


def test_a_guest_leaves_and_only_the_host_cancels(alice, bob, carol, route):
    assert attempt(bob, "delete", route).status_code == 400
    assert attempt(bob, "post", f"{route}/decline").status_code == 400
    assert attempt(alice, "post", f"{route}/leave").status_code == 400
    bob.call("post", f"{route}/leave")
    assert attempt(bob, "post", f"{route}/join").status_code == 404
    assert standings(carol, route) == [(1, "carol", 300), (2, "alice", 100)]
    alice.call("delete", route)
    assert carol.get("challenges")["results"] == []


def test_an_invitation_ends_when_declined_or_when_the_dates_are_over(alice, bob, carol, clock):
    befriend(alice, bob, carol)
    route = f"challenges/{alice.call('post', 'challenges', terms(bob, carol))['id']}"
    assert bob.get(route)["invited"] == []
    bob.call("post", f"{route}/decline")
    assert [each["name"] for each in alice.get(route)["invited"]] == ["carol"]
    clock.advance(days=3)
    assert [attempt(a, "post", f"{route}/join").status_code for a in (bob, carol)] == [404, 404]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("name", " "), ("metric", "sleep_minutes"), ("target", 0), ("target", 10**30),
        ("start", "2026-03-02"), ("start", "9999-12-31"), ("end", "2026-03-09"),
        ("end", "2026-06-09"), ("end", "9999-12-31"), ("invitees", []), ("invitees", [10**30]),
    ],
)  # fmt: skip
def test_bad_terms_are_refused_by_field(alice, bob, field, value):
    befriend(alice, bob)
    answer = attempt(alice, "post", "challenges", terms(bob, **{field: value}))
    assert answer.status_code == 400
    assert answer.json()["errors"][0]["field"].startswith(field)


def test_only_friends_can_be_invited(alice, bob, carol):
    befriend(alice, bob)
    tried = [[bob.user.pk, pk] for pk in (carol.user.pk, alice.user.pk, 987654)]
    answers = [attempt(alice, "post", "challenges", terms(invitees=each)) for each in tried]
    assert {each.json()["detail"] for each in answers} == {
        "invitees: You can invite only your friends."
    }


def test_a_host_has_at_most_ten_challenges_open(alice, bob):
    befriend(alice, bob)
    statuses = [attempt(alice, "post", "challenges", terms(bob)).status_code for _ in range(11)]
    assert statuses == [201] * 10 + [400]


def test_deactivated_guests_and_hosts_vanish(alice, bob, carol, route):
    deactivate(carol)
    assert standings(bob, route) == [(1, "bob", 200), (2, "alice", 100)]
    deactivate(alice)
    assert attempt(bob, "get", route).status_code == 404


def test_deleting_an_account_leaves_no_row_about_it(alice, bob, carol, route, workers):
    kept = contest(bob, alice)
    alice.call("post", "invites")
    alice.call("patch", "sharing", {"heart": True})
    alice.call("post", "blocked", {"name": "carol"})
    carol.call("post", "friend-requests/sent", {"name": "alice"})
    alice.user.delete()
    models = [m for app in ("friends", "social") for m in apps.get_app_config(app).get_models()]
    left = {model.__name__: count for model in models if (count := model.objects.count())}
    assert left == {"Challenge": 1, "Entry": 1}
    assert standings(bob, kept) == [(1, "bob", 200)]
