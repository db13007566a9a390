"""Positions in tables and in NumPy's archives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from analytics import Channel, Recording
from companion.readers import ReadError, epochs, open_source, write_npz
from tests.readers.files import PPG, START, T, X, Y, Z, read, saved, table
from trackers import wire

N = np.arange(6)
LAT, LON = 51.50000012345 + 2.7e-5 * N, -171.1234567891 + 1.3e-5 * N**2
PULSE = table("time,ppg", START + T, PPG)
LOCATION = "time,seconds_elapsed,verticalAccuracy,horizontalAccuracy,altitude,longitude,latitude"


def assert_route(channels, kept=N):
    for name, degrees in (("latitude", LAT), ("longitude", LON)):
        assert np.flatnonzero(np.isfinite(channels[name])).tolist() == list(kept)
        assert_allclose(channels[name][kept], degrees[kept], rtol=0, atol=6e-8)


def ns(seconds):
    return int(START) * 10**9 + np.rint(np.asarray(seconds) * 1e9).astype(np.int64)


@pytest.mark.parametrize(
    "header",
    [
        "time,lat,lon,alt,hAcc",
        "Timestamp,GPS Latitude (deg),GPS Longitude (deg),GPS Elevation (m),GPS Accuracy (m)",
        '"Time (s)","Latitude (°)","Longitude (°)","Height (m)","Horizontal Accuracy (m)"',
    ],
)
def test_a_table_of_positions_is_a_recording(tmp_path, header):
    source, channels = read(saved(tmp_path, table(header, START + N, LAT, LON, 80.25 + N, 3 + N)))
    assert_route(channels)
    assert_array_equal([channels["altitude"], channels["location_error"]], [80.25 + N, 3 + N])
    assert (source.start, source.ignored) == (START, [])


def test_positions_reach_the_server_to_a_centimetre(tmp_path):
    with open_source(saved(tmp_path, table("time,lat,lon", START + N, LAT, LON))) as source:
        (epoch,) = (wire.unpack_epoch(wire.pack_epoch(each)) for each in epochs(source, START))
    assert_route({name: each.samples * each.scale for name, each in epoch.channels.items()})


@pytest.mark.parametrize("nothing", [("", ""), (0, 0), ("n/a", "none"), (51.5, ""), (5130.0, 10)])
def test_no_fix_is_invented_where_a_row_has_none(tmp_path, nothing):
    lat, lon = (
        [*each[:2], cell, *each[3:]] for each, cell in zip((LAT, LON), nothing, strict=True)
    )
    channels = read(saved(tmp_path, table("time,hr,lat,lon", START + N, 70 + N, lat, lon)))[1]
    assert_route(channels, [0, 1, 3, 4, 5])
    assert_array_equal(channels["heart_rate"], 70 + N)


def test_decimal_commas_hemispheres_and_feet_are_understood(tmp_path):
    header = "time;latitude;N/S;longitude;E/W;altitude (ft)"
    text = table(header, START + N, LAT, ["N"] * 6, -LON, ["W"] * 6, 0 * N + 1000, separator=";")
    channels = read(saved(tmp_path, text.replace(".", ",")))[1]
    assert_route(channels)
    assert_allclose(channels["altitude"], 304.8)


def test_map_names_or_ignores_positions(tmp_path):
    path = saved(tmp_path, table("time,hr,a,b", START + N, 70 + N, LAT, LON))
    assert_route(read(path, columns=["a=latitude,b=longitude"])[1])
    path = saved(tmp_path, table("time,hr,lat,lon", START + N, 70 + N, LAT, LON))
    assert list(read(path, columns=["position=ignore"])[1]) == ["heart_rate"]


@pytest.mark.parametrize("timed", [True, False])
def test_a_fast_logger_that_repeats_its_fix_gives_one_a_second(tmp_path, timed):
    held = np.repeat(N, 25)
    text = table("time,ppg,lat,lon", START + T, PPG, LAT[held], LON[held])
    typed = {} if timed else {"columns": ["time=ignore"], "hz": 25}
    channels = read(saved(tmp_path, text), **typed)[1]
    assert_route({name: values[:6] for name, values in channels.items()})
    assert_array_equal(channels["ppg_green"], PPG)


def test_tables_side_by_side_keep_their_own_times(tmp_path):
    theirs = ([*each, *[""] * 144] for each in (N, LAT, LON))
    assert_route(read(saved(tmp_path, table("Time (s),ppg,Time (s),lat,lon", T, PPG, *theirs)))[1])


def test_sensor_loggers_route_joins_its_motion_without_a_stale_fix(tmp_path):
    motion = table("time,seconds_elapsed,z,y,x", ns(T), T, *(9.81 * each for each in (Z, Y, X)))
    saved(tmp_path, motion, "TotalAcceleration.csv")
    t = np.append(-40, N + 0.2)
    route = table(LOCATION, ns(t), t, 0 * t + 9, 0 * t + 4, 0 * t, [-170, *LON], [50, *LAT])
    saved(tmp_path, route, "Location.csv")
    saved(tmp_path, "\n".join(route.splitlines()[:5]) + "\n", "LocationGps.csv")
    source, channels = read(tmp_path)
    assert_route(channels)
    assert (source.start, set(channels["location_error"])) == (START, {4})
    assert "other positions are used" in source.ignored[-1]


def test_phyphoxs_route_is_dated_like_its_other_files(tmp_path):
    saved(
        tmp_path, f'"event","experiment time","system time"\n"START",0,{START}\n', "meta/time.csv"
    )
    saved(tmp_path, table('"Time (s)","Pressure (hPa)"', N, 1000 + N), "Pressure.csv")
    saved(tmp_path, table('"Time (s)","Latitude (°)","Longitude (°)"', N, LAT, LON), "Location.csv")
    source, channels = read(tmp_path)
    assert_route(channels)
    assert (source.format, source.start) == ("phyphox", START)


ODD = {
    "no rows": "time,lat,lon\n",
    "one row": table("time,lat,lon", [START + 1], [51.5], [1.5]),
    "one time": table("time,lat,lon", START + 0 * N, LAT, LON),
    "hours apart": table("time,lat,lon", START + 9000 * N, LAT, LON),
    "years before": table("time,lat,lon", START - 1e8 + N, LAT, LON),
    "no dates": table("time (s),lat,lon", N, LAT, LON),
    "no times": table("lat,lon", LAT, LON),
    "letters": table("time,lat,lon", START + N, ["51.5N"] * 6, ["1.5W"] * 6),
    "people": table("time,user,lat,lon", START + N, list("ababab"), LAT, LON),
    "another app's": table("Time,Latitude,Longitude", START + N, LAT, LON),
}


@pytest.mark.parametrize("text", ODD.values(), ids=ODD)
def test_an_odd_file_of_positions_leaves_the_others_as_they_were(tmp_path, text):
    saved(tmp_path, PULSE, "pulse.csv")
    saved(tmp_path, text, "recorder.log1.csv" if text[0] == "T" else "location.csv")
    source, channels = read(tmp_path)
    assert source.start == START
    assert_array_equal(channels["ppg_green"], PPG)
    assert "51.5" not in str([source.ignored, source.notes, source.recognised])


@pytest.mark.parametrize("header", ["altitude,accuracy", "lat acc (g),long acc (g)", "lat,depth"])
def test_what_is_not_a_whole_position_is_no_route(tmp_path, header):
    channels = read(saved(tmp_path, table(f"time,ppg,{header}", START + T, PPG, Z, Z)))[1]
    assert list(channels) == ["ppg_green"]


def test_positions_that_are_not_in_degrees_are_refused_with_the_reason(tmp_path):
    with pytest.raises(ReadError, match="decimal degrees"):
        read(saved(tmp_path, table("time,lat,lon", START + N, 1e7 * LAT, 1e7 * LON)))


def test_an_npz_gives_its_fixes_but_no_lone_altitude(tmp_path):
    fixed, path = N != 2, tmp_path / "a.npz"
    route = {"latitude": Channel(LAT * fixed, 1), "longitude": Channel(LON * fixed, 1)}
    write_npz(path, Recording(route))
    assert_route(read(path)[1], N[fixed])
    write_npz(path, Recording({"ppg_green": Channel(PPG, 25), "altitude": Channel(N, 1)}))
    source, channels = read(path)
    assert (list(channels), source.ignored) == (["ppg_green"], ["altitude"])
