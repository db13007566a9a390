import pytest

from companion.obeying import Wrist
from companion.simulator import Bout
from tests.service.harness import NOON, unix
from tests.service.sensing_rig import Rig


@pytest.fixture(autouse=True)
def _start(clock):
    clock.set(NOON)


def begin(account):
    route = f"devices/{account.watch.id}/fit-tests"
    return f"{route}/{account.api.post(f'/api/v1/{route}').json()['id']}"


def take(rig):
    """Run a test, with the uploads held back to the end to save time."""
    route = begin(rig.account)
    rig.ask()
    rig.reachable = False
    rig.run(44)
    rig.reachable = True
    rig.run(1)
    return rig.account.get(route)


def cures(test):
    return [each["name"] for each in test["advice"]]


def test_a_loose_band_fails_with_advice_to_tighten_and_passes_once_tightened(alice, clock):
    rig = Rig(alice, clock, [Bout("rest", 200)], wrist=Wrist(looseness=0.7))
    loose = take(rig)
    assert (loose["state"], cures(loose)) == ("failed", ["tighten"])
    rig.tracker.wrist = Wrist()
    snug = take(rig)
    assert (snug["state"], cures(snug)) == ("passed", [])
    assert all(check["passed"] for check in snug["checks"])
    assert "fit_test" not in rig.directives()


def test_a_clock_error_too_small_to_be_corrected_does_not_shift_the_steps(alice, clock):
    assert take(Rig(alice, clock, [Bout("rest", 60)], clock_error_s=-20))["state"] == "passed"


def test_the_plot_grows_while_the_test_runs(alice, clock):
    rig, route = Rig(alice, clock, [Bout("rest", 60)]), begin(alice)
    assert alice.get(route)["state"] == "waiting"
    rig.ask()
    heard, rig.reachable = clock.now, False
    rig.run(25)
    rig.reachable = True
    rig.run(5)
    test = alice.get(route)
    assert (test["state"], test["advice"]) == ("running", [])
    assert [unix(each["start"]) - heard for each in test["prompts"]] == [0, 10, 30]
    plot = test["quality"]
    assert len(plot["t"]) >= 6
    assert min(plot["qs"][:6]) > max(plot["threshold"][:6])
    rig.run(5)
    assert len(alice.get(route)["quality"]["t"]) > len(plot["t"])


def test_a_test_ends_when_replaced_or_when_the_tracker_stays_silent(alice, clock):
    first, second = begin(alice), begin(alice)
    assert alice.get(first)["state"] == "cancelled"
    clock.advance(hours=1)
    assert alice.get(second)["state"] == "expired"
    assert "fit_test" not in alice.watch.send([])["directives"]


def test_only_the_owner_can_start_or_read_a_test(alice, bob):
    route, device = begin(alice), f"devices/{alice.watch.id}"
    for path in (route, f"{device}/fit-tests", f"{device}/directives"):
        assert bob.api.get(f"/api/v1/{path}").status_code == 404
    assert bob.api.post(f"/api/v1/{device}/fit-tests").status_code == 404
