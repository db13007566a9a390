"""GPX and TCX files, plain, odd and hostile."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from companion.readers import ReadError
from companion.readers.histories import xml_points
from tests.readers.files import START, saved
from tests.readers.workout_files import NORTH, activity, gpx, lap, taken, tcx, trkpt

RUN = tcx(activity(lap(0, 20, 120), lap(20, 60, 160)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_track_gives_positions_pulse_and_a_workout_with_no_totals(tmp_path, encoding):
    found = taken(saved(tmp_path, gpx().encode(encoding)))
    (run,) = found.workouts
    assert (run.start, run.end, run.label, run.figures) == (0, 9, "run", {})
    assert (run.source, list(found.rows), found.total("heart_rate")) == (
        "A Watch",
        ["heart_rate"],
        1500,
    )
    assert_allclose(found.channels["latitude"], 51 + NORTH * np.arange(10), rtol=0, atol=1e-7)
    assert set(found.channels["altitude"]) == {80.5}


@pytest.mark.parametrize(
    ("creator", "about", "label"),
    [
        ("StravaGPX iPhone", "<type>9</type>", "run"),
        ("StravaGPX", "<type>1</type>", "cycle"),
        ("Another app", "<type>1</type>", "unknown"),
        ("Another app", "<name>Running</name>", "run"),
        ("Another app", "<name>Bull Run</name>", "unknown"),
    ],
)
def test_a_track_is_labelled_only_if_the_file_says_its_sport(tmp_path, creator, about, label):
    assert taken(saved(tmp_path, gpx(about=about, creator=creator))).workouts[0].label == label


def test_a_control_character_in_a_note_does_no_harm(tmp_path):
    about = "<desc>Hills\x0bagain</desc><type>running</type>"
    assert taken(saved(tmp_path, gpx(about=about))).workouts[0].label == "run"


def test_only_true_fixes_and_accuracies_in_metres_are_taken(tmp_path):
    nowhere = re.sub(r'(lat|lon)="[^"]*"', r'\1="0"', trkpt(3))
    points = (
        trkpt(0, "<hAcc>4.5</hAcc>") + trkpt(1, "<hdop>1.2</hdop>") + trkpt(2, "<fix>none</fix>")
    )
    channels = taken(saved(tmp_path, gpx(points=points + nowhere + trkpt(4)))).channels
    assert np.isfinite(channels["latitude"]).tolist() == [True, True, False, False, True]
    assert_allclose(channels["location_error"], [4.5] + [np.nan] * 4)


def test_a_track_of_two_days_is_two_workouts(tmp_path):
    workouts = taken(saved(tmp_path, gpx([0, 60, 86_400, 86_500]))).workouts
    assert [(each.start, each.end) for each in workouts] == [(0, 60), (86_400, 86_500)]


def test_a_time_gives_its_zone_or_is_utc(tmp_path):
    source = taken(saved(tmp_path, gpx().replace("Z<", "-03:30<"))).source
    assert (source.start, source.timezone) == (START + 12_600, "-03:30")
    path = saved(tmp_path, gpx().replace("Z<", "<"))
    source = taken(path, default_timezone="Asia/Tokyo").source
    assert (source.start, "read as UTC" in source.notes[0]) == (START, True)
    assert taken(path, timezone="Asia/Tokyo").source.start == START - 9 * 3600


def test_an_activity_has_the_totals_of_its_laps(tmp_path):
    found = taken(saved(tmp_path, " " * 10 + RUN))  # as Strava exports it
    (run,) = found.workouts
    assert (run.start, run.end, run.label, run.source) == (0, 80, "run", "A Watch")
    assert run.figures == {"moving_s": 80, "distance_m": 240, "calories": 20, "heart_rate": 150}
    assert found.total("distance_m") == 240


def test_a_distance_that_restarts_with_each_lap_is_added_up(tmp_path):
    found = taken(saved(tmp_path, tcx(activity(lap(0, 20), lap(20, 60, since=20)))))
    assert found.total("distance_m") == 240


def test_a_runners_cadence_is_given_in_strides(tmp_path):
    more = "<Extensions><LX><AvgRunCadence>84</AvgRunCadence></LX></Extensions>"
    (run,) = taken(saved(tmp_path, tcx(activity(lap(0, 20, more=more))))).workouts
    assert run.figures["cadence"] == 168


def test_each_sport_is_a_workout_and_other_is_unknown_if_it_has_a_route(tmp_path):
    first = f"<FirstSport>{activity(lap(0, 20), sport='Other')}</FirstSport>"
    transition = lap(20, 10).replace("Lap", "Transition")
    indoors = activity(lap(30, 20, located=False), sport="Other")
    second = f"<NextSport>{transition}{indoors}</NextSport>"
    both = f"<MultiSportSession>{first}{second}</MultiSportSession>"
    found = [(w.start, w.end, w.label) for w in taken(saved(tmp_path, tcx(both))).workouts]
    assert found == [(0, 20, "unknown"), (30, 50, "other")]


@pytest.mark.parametrize(
    ("text", "tag"), [(gpx(), "<trkpt"), (RUN, "<Trackpoint")], ids=["gpx", "tcx"]
)
def test_a_cut_file_keeps_its_whole_points(tmp_path, text, tag):
    found = taken(saved(tmp_path, tag.join(text.split(tag)[:7])[:-30]))
    assert len(found.rows["heart_rate"]) == 5
    assert found.workouts[0].end == found.rows["heart_rate"][-1, 0]
    assert "cut short" in found.source.notes[0]


def declaring(entities):
    return gpx(about="<name>&z;</name>").replace("<gpx", f"<!DOCTYPE gpx [{entities}]><gpx")


LAUGHS = "".join(
    f'<!ENTITY {b} "{f"&{a};" * 99}">' for a, b in zip("tuvwxy", "uvwxyz", strict=True)
)
REFUSED = {
    "no track with times": lambda: re.sub("<time>.*?</time>", "", gpx()),
    "course or a workout plan": lambda: tcx(f"<Course>{lap(0, 20)}</Course>", within="Courses"),
    "undefined entity": lambda: declaring('<!ENTITY t "ha">' + LAUGHS),
    "levels deep": lambda: gpx(about="<a>" * 10_000),
    "over a megabyte": lambda: gpx(about=f'<a b="{"c" * 2**21}"/>'),
    "different names": lambda: gpx(about="".join(f"<a{n}/>" for n in range(10_001))),
    "over 50 points": lambda: gpx(range(51)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_is_refused_says_why_and_adds_nothing(tmp_path, monkeypatch, message):
    monkeypatch.setattr(xml_points, "MOST_POINTS", 50)
    with pytest.raises(ReadError, match=message) as refusal:
        taken(saved(tmp_path, REFUSED[message](), "a.xml"))
    assert "11.25" not in str(refusal.value)
    saved(tmp_path, gpx([500, 510]), "b.gpx")
    assert taken(tmp_path).source.start == START + 500


def test_an_external_entity_is_never_read(tmp_path):
    private = saved(tmp_path, "Running", "private.txt")
    with pytest.raises(ReadError, match="undefined entity"):
        taken(saved(tmp_path, declaring(f'<!ENTITY z SYSTEM "{private.as_uri()}">')))
