"""The archives in which services hand out many workouts."""

import gzip
import zipfile

import psutil
import pytest

from companion.readers import open_source
from tests.readers.files import PPG, START, T, read, saved, table, zipped
from tests.readers.workout_files import activity, fit, fit_run, gpx, lap, taken, tcx

PHOTO = b"\xff\xd8\xff\xe0" + bytes(range(256))


def test_stravas_export_gives_its_activities_and_not_its_list_of_them(tmp_path):
    files = {
        "activities.csv": table("Activity Date,Average Heart Rate", START + 150 * T, 140 + T),
        "activities/1.gpx": gpx(),
        "activities/2.fit.gz": gzip.compress(fit_run(1000)),
        "activities/3.tcx.gz": gzip.compress((" " * 10 + tcx(activity(lap(2000, 20)))).encode()),
        **{f"media/{n}.jpg": PHOTO for n in range(9)},
    }
    found = taken(saved(tmp_path, zipped(files)))
    assert [each.start for each in found.workouts] == [0, 1000, 2000]
    assert "activities.csv" in found.source.ignored[-1]


def test_garmins_export_gives_the_files_in_its_inner_zips(tmp_path):
    uploads = {"a.fit": fit_run(), "b.fit": fit(kind="settings"), "c.fit": fit(kind=44)}
    files = {
        "DI_CONNECT/Uploaded/Part1.zip": zipped(uploads),
        "DI_CONNECT/Uploaded/Part2.zip": zipped({"d.fit": fit_run(1000)}),
        "DI_CONNECT/Uploaded/Part3.zip": zipped({"e.fit": fit_run(2000)})[:-40],
        **{f"DI_CONNECT/Wellness/{n}.json": '[{"a": 1}]' for n in range(9)},
    }
    found = taken(saved(tmp_path, zipped(files)))
    assert [each.start for each in found.workouts] == [0, 1000]
    assert "Part3.zip is cut short" in found.source.ignored[0]
    assert "FIT settings files (1), FIT files of other kinds (1)" in found.source.ignored[1]


@pytest.mark.parametrize("packed", [True, False], ids=["zip", "folder"])
def test_many_small_zips_keep_few_files_open(tmp_path, packed):
    files = {f"{n}.zip": zipped({"a.gpx": gpx([100 * n, 100 * n + 9])}) for n in range(60)}
    for name, content in (
        {"all.zip": zipped(files, zipfile.ZIP_STORED)} if packed else files
    ).items():
        saved(tmp_path, content, name)
    process, counts = psutil.Process(), []
    before, path = process.num_fds(), tmp_path / "all.zip" if packed else tmp_path
    with open_source(path, on_progress=lambda _: counts.append(process.num_fds())) as source:
        assert len(source.reports().workouts) == 60
    assert max(counts) <= before + 3
    assert process.num_fds() <= before


def test_samples_are_preferred_to_a_workouts_file_beside_them(tmp_path):
    saved(tmp_path, table("time,ppg", START + T, PPG), "pulse.csv")
    saved(tmp_path, gpx(), "route.gpx")
    source, channels = read(tmp_path)
    assert list(channels) == ["ppg_green"]
    assert source.ignored == ["route.gpx (a workout's file; --only chooses it)"]
    assert read(tmp_path, only=["*.gpx"])[0].format == "GPX"
