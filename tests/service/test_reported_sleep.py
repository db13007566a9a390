"""Nights that another device reported: joined, revised, ranked and corrected."""

import re

import pytest

from tests.service.harness import DATE, NOON, iso
from tests.service.reports import BEDTIME, MIDNIGHT, STAGES, night, only, report


def test_a_reported_night_has_its_stages_and_can_be_corrected(alice):
    report(alice.watch, "Watch", BEDTIME, sleeps=[night(*STAGES)])
    sleep = only(alice, "sleep")
    assert (sleep["source"], sleep["date"], len(sleep["stages"])) == ("Watch", DATE, 5)
    assert [sleep[name]["value"] for name in ("asleep_s", "deep_s", "awakenings")] == [
        11700,
        3600,
        1,
    ]
    assert (alice.value("sleep_minutes"), sleep["asleep_s"]["tolerance"]) == (195, None)
    page = alice.browser.get(f"/sleep/{sleep['id']}").text
    assert "From Watch" in page
    assert re.findall(r'<th scope="row">(\w+)', page) == ["Awake", "REM", "Light", "Deep"]

    alice.call("patch", f"sleep/{sleep['id']}", {"start": iso(BEDTIME + 1800)})
    assert alice.value("sleep_minutes") == 175
    alice.call("delete", f"sleep/{BEDTIME + 1800:.0f}")
    assert alice.get("sleep")["results"] == []


def test_a_night_in_two_parts_is_one_and_a_phones_time_in_bed_yields_to_it(alice):
    report(alice.watch, "iPhone", BEDTIME - 600, sleeps=[{"start": 0, "end": 4 * 3600}])
    assert alice.day()["sleep_minutes"]["confidence"] < 0.8
    report(alice.watch, "Watch", BEDTIME + 110 * 60, sleeps=[night(*STAGES[2:])])
    report(alice.watch, "Watch", BEDTIME, sleeps=[night(*STAGES[:3])])
    assert (only(alice, "sleep")["source"], alice.value("sleep_minutes")) == ("Watch", 195)


def test_a_revised_whole_night_replaces_the_earlier_one(alice):
    shorter = night(("asleep", 60), asleep_s=3400)
    report(alice.watch, "Band", MIDNIGHT + 600, as_of=NOON, sleeps=[shorter])
    report(
        alice.watch,
        "Band",
        MIDNIGHT,
        as_of=NOON - 60,
        sleeps=[night(("asleep", 120), asleep_s=7000)],
    )
    sleep = only(alice, "sleep")
    assert (sleep["asleep_s"]["value"], sleep["deep_s"]["value"]) == (3400, None)


def test_a_scrap_of_a_night_yields_to_another_sources_whole_one(alice):
    report(alice.watch, "Watch", BEDTIME, sleeps=[night(("light", 90))])
    report(alice.watch, "Ring", BEDTIME, sleeps=[night(("asleep", 420))])
    sleep = only(alice, "sleep")
    assert (sleep["source"], sleep["asleep_s"]["value"]) == ("Ring", 420 * 60)
    assert (sleep["efficiency"]["value"], sleep["latency_s"]["value"]) == (None, None)


def test_a_night_that_is_sent_again_shorter_from_the_same_start_is_shorter(alice):
    for as_of, minutes in ((NOON, 420), (NOON + 60, 300)):
        report(alice.watch, "Watch", BEDTIME, as_of=as_of, sleeps=[night(("light", minutes))])
    assert alice.value("sleep_minutes") == 300


@pytest.mark.parametrize(("hours", "nights"), [(-9, 1), (9, 1), (24, 2)])
def test_a_night_that_is_read_again_in_another_time_zone_counts_once(alice, hours, nights):
    whole = night(("asleep", 420), asleep_s=24000)
    report(alice.watch, "Fitbit", BEDTIME, as_of=NOON, sleeps=[whole])
    report(alice.watch, "Fitbit", BEDTIME + 3600 * hours, as_of=NOON + 60, sleeps=[whole])
    found = alice.get("sleep")["results"]
    assert (len(found), found[0]["id"]) == (nights, BEDTIME + 3600 * hours)
