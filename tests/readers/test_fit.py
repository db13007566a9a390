"""FIT activities, whole and damaged."""

import gzip
import struct

import numpy as np
import pytest
from garmin_fit_sdk import CrcCalculator
from numpy.testing import assert_allclose

from companion.readers import ReadError
from companion.readers.histories.fit import decoding
from tests.readers.files import START, saved
from tests.readers.workout_files import (
    FIT_START,
    NORTH,
    fit,
    fit_run,
    record,
    session,
    taken,
)

RUN = fit_run()


def by_hand(body):
    data = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    return data + struct.pack("<H", CrcCalculator.calculate_crc(data, 0, len(data)))


def test_a_run_gives_its_route_pulse_distance_totals_and_zone(tmp_path):
    totals = {"total_distance": 180, "total_cycles": 85, "avg_cadence": 85, "total_ascent": 4}
    local = "activity", {"timestamp": 70, "local_timestamp": 70 + 20_700 + 3}
    records = [record(t, gps_accuracy=4) for t in range(61)]
    found = taken(saved(tmp_path, fit(*records, session(sub_sport="trail", **totals), local)))
    (run,) = found.workouts
    assert (run.start, run.end, run.label, run.sport) == (0, 60, "run", "Trail running")
    assert run.figures == {
        "moving_s": 60,
        "distance_m": 180,
        "steps": 170,
        "cadence": 170,
        "climb_m": 4,
    }
    assert (found.devices, found.source.timezone) == ({"Garmin Forerunner 645"}, "+05:45")
    assert_allclose(found.channels["latitude"], 51 + NORTH * np.arange(61), rtol=0, atol=1e-7)
    steady = [set(found.channels[name]) for name in ("longitude", "altitude", "location_error")]
    assert steady == [{-11.25}, {80}, {4}]
    assert found.rows["distance_m"][:, :3].tolist() == [[t, t + 5, 15] for t in range(0, 60, 5)]
    assert found.rows["heart_rate"][:, :3].tolist() == [[t, t, 150] for t in range(61)]


@pytest.mark.parametrize(("moved_m", "span"), [(6, [618, 620]), (1800, [20, 620])])
def test_distance_covers_a_gap_only_if_the_wearer_went_on(tmp_path, moved_m, span):
    after = [record(620 + t, distance=60 + moved_m + 3 * t) for t in range(21)]
    found = taken(saved(tmp_path, fit(*map(record, range(21)), *after, session(seconds=640))))
    rows = found.rows["distance_m"]
    assert rows[(rows[:, 1] > 20) & (rows[:, 0] < 620), :3].tolist() == [[*span, moved_m]]
    assert found.total("distance_m") == 120 + moved_m


@pytest.mark.parametrize("wrong", [0, 80, 4e6, None])
def test_one_wrong_distance_adds_nothing(tmp_path, wrong):
    records = [record(t, distance=wrong) if t == 30 else record(t) for t in range(61)]
    found = taken(saved(tmp_path, fit(*records, session())))
    assert found.total("distance_m") == pytest.approx(180, abs=6)
    assert found.rows["distance_m"][:, 2].min() >= 0


def test_each_sport_is_a_workout_and_a_transition_is_none(tmp_path):
    sports = session(0, 20, "cycling", total_cycles=30), session(20, 10, "transition")
    found = taken(saved(tmp_path, fit(*map(record, range(61)), *sports, session(30, 30))))
    assert [(w.start, w.end, w.label) for w in found.workouts] == [
        (0, 20, "cycle"),
        (30, 60, "run"),
    ]
    assert found.workouts[0].figures == {"moving_s": 20}


@pytest.mark.parametrize(
    ("sport", "sub_sport", "named"),
    [
        ("generic", "track_me", ("unknown", "")),
        ("fitness_equipment", "stair_climbing", ("stairs", "Stair climbing")),
        ("training", "yoga", ("other", "Yoga")),
        ("hiking", "generic", ("walk", "Hiking")),
        (200, "generic", ("other", "")),
    ],
)
def test_a_sport_has_its_label(tmp_path, sport, sub_sport, named):
    (workout,) = taken(saved(tmp_path, fit(session(sport=sport, sub_sport=sub_sport)))).workouts
    assert (workout.label, workout.sport) == named


def test_a_pool_swim_has_the_lengths_that_were_swum(tmp_path):
    def length(start, kind, **more):
        return "length", {"start_time": start, "total_timer_time": 20, "length_type": kind, **more}

    first = length(0, "active", swim_stroke="backstroke", total_strokes=11)
    lengths = first, length(20, "idle"), length(40, "active", swim_stroke="drill")
    content = fit(*lengths, session(sport="swimming", total_cycles=11))
    (swim,) = taken(saved(tmp_path, content)).workouts
    found = [(each.start, each.time_s, each.style, each.strokes) for each in swim.lengths]
    assert found == [(0, 20, "backstroke", 11), (40, 20, None, None)]
    assert swim.figures == {"moving_s": 60, "strokes": 11, "laps": 2}


def test_a_straps_stored_pulse_replaces_the_watchs(tmp_path):
    tie = {"timestamp": 9, "fractional_timestamp": 0.5, "event_timestamp": 3.0, "filtered_bpm": 90}
    ticks = [(3 * 1024 + 1024 * beat) % 4096 for beat in range(1, 9)]
    packed = sum(each << 12 * place for place, each in enumerate(ticks)).to_bytes(12, "little")
    beats = {"event_timestamp_12": list(packed), "filtered_bpm": list(range(91, 99))}
    content = fit(*map(record, range(21)), session(seconds=20), ("hr", tie), ("hr", beats))
    pulse = taken(saved(tmp_path, content)).rows["heart_rate"][:, 2]
    assert pulse.tolist() == [150] * 10 + list(range(90, 99)) + [150] * 2


def test_big_endian_numbers_developer_fields_and_compressed_times_are_read(tmp_path):
    whole = (
        b"\x60\0\1\0\x14\2" + b"\xfd\4\x86\3\1\2" + b"\1\0\2\0"
    )  # one developer field of 2 bytes
    short = b"\x41\0\1\0\x14\1" + b"\3\1\2"
    first = b"\0" + struct.pack(">IBH", FIT_START, 100, 7)
    later = b"".join(bytes([0xA0 | (FIT_START + t) % 32, 100 + t]) for t in (20, 40, 60))
    rows = taken(saved(tmp_path, by_hand(whole + short + first + later))).rows["heart_rate"]
    assert rows[:, 1:3].tolist() == [[t, 100 + t] for t in (0, 20, 40, 60)]


def test_chained_files_are_each_read_by_their_own_type(tmp_path):
    course = fit(*map(record, range(200, 300, 10)), kind="course")
    found = taken(saved(tmp_path, RUN + course + fit_run(1000) + b"padding"))
    assert [(each.start, each.end) for each in found.workouts] == [(0, 60), (1000, 1060)]
    assert (found.total("distance_m"), found.source.notes) == (360, [])


UNCLOSED = fit(("sport", {"sport": "running"}), *map(record, range(0, 61, 2)))
DAMAGED = {
    "was not closed": UNCLOSED,
    "cut short": fit(("sport", {"sport": "running"}), *map(record, range(0, 63, 2)))[:-9],
    "is cut short": UNCLOSED[:4] + bytes(4) + UNCLOSED[8:-2],  # its header was never updated
    "fails its checksum": UNCLOSED[:-1] + bytes([UNCLOSED[-1] ^ 1]),
}


@pytest.mark.parametrize("note", DAMAGED)
def test_a_file_whose_battery_died_keeps_what_it_has(tmp_path, note):
    found = taken(saved(tmp_path, DAMAGED[note]))
    (run,) = found.workouts
    assert (run.start, run.end, run.label, run.figures) == (0, 60, "run", {"distance_m": 180})
    assert note in found.source.notes[0]


def test_any_changed_bit_fails_the_checksum():
    assert decoding.is_intact(RUN + UNCLOSED)
    for at in range(0, len(RUN), 7):
        assert not decoding.is_intact(RUN[:at] + bytes([RUN[at] ^ 1 << at % 8]) + RUN[at + 1 :])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (fit(record(0), record(9), kind="course"), "a FIT course, not a recording"),
        (fit(kind="workout"), "a FIT workout plan"),
        (fit(kind="settings"), "a FIT settings file"),
        (RUN[:40], "cut short or damaged, and nothing"),
        (gzip.compress(RUN)[:-20], "cut short"),
    ],
    ids=range(5),
)
def test_a_file_of_no_use_is_refused_alone_and_left_among_others(tmp_path, content, message):
    with pytest.raises(ReadError, match=message):
        taken(saved(tmp_path, content, "a.fit"))
    saved(tmp_path, fit_run(500), "b.fit")
    found = taken(tmp_path)
    assert found.source.start == START + 500
    assert found.source.ignored


def test_a_file_with_no_dates_is_taken_only_alone(tmp_path):
    path = saved(tmp_path, fit_run(5000 - FIT_START), "a.fit")
    assert taken(path, since=None).source.start is None
    assert taken(path, since=None, start=str(START)).source.start == START
    saved(tmp_path, RUN, "b.fit")
    found = taken(tmp_path)
    assert (len(found.workouts), found.total("distance_m")) == (1, 180)
    assert "Upload it alone, with --start" in found.source.ignored[0]


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_MESSAGES", "MOST_LAYOUTS"])
def test_a_file_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(decoding, limit, 2)
    with pytest.raises(ReadError, match="Split it"):
        taken(saved(tmp_path, RUN))
