"""Good FIT, GPX and TCX files and tables of positions, to be spoilt, and bombs of each."""

import gzip
import struct
from collections.abc import Mapping

import numpy as np

from tests.readers import workout_files as written
from tests.readers.files import PPG, START, T, table, zipped
from tests.readers.workout_files import counted, fit, record, session

Files = Mapping[str, bytes]


def good() -> list[Files]:
    length = {"start_time": 0, "total_timer_time": 20, "swim_stroke": "freestyle"}
    tie = {"timestamp": 0, "event_timestamp": 3.0, "filtered_bpm": 90}
    beats = {"event_timestamp_12": list(range(12)), "filtered_bpm": list(range(90, 98))}
    local = {"timestamp": 60, "local_timestamp": 3660}
    swim = fit(
        *map(record, range(0, 60, 10)), ("length", length), session(sport="swimming"),
        ("activity", local), ("hr", tie), ("hr", beats),
    )  # fmt: skip
    day = written.monitoring(
        0,
        *(counted(600 * n, 50 * n, distance=40.0 * n, heart_rate=70, ascent=3.0) for n in range(9)),
        *(("sleep_level", {"timestamp": 600 * n, "sleep_level": n}) for n in range(5)),
        ("weight_scale", {"timestamp": 0, "weight": 70.0}),
    )
    gpx = written.gpx().encode()
    tcx = written.tcx(written.activity(written.lap(0, 6), written.lap(6, 6))).encode()
    n = np.arange(20)
    route = table("time,lat,N/S,lon,alt,accuracy", START + n, 51 + n / 1e5, ["S"] * 20, n, n, n)
    beside = table("time,ppg,time,lat,lon", START + T, PPG, START + T, 51 + T, T)
    return [
        {"a.fit": written.fit_run()},
        {"a.fit": swim + written.fit_run(1000, 10)},
        {"a.fit": day},
        {"a.fit": written.fit_run(5000 - written.FIT_START, 10)},
        {"a.gpx": gpx},
        {"a.tcx": tcx},
        {"a.zip": zipped({"a.fit": swim}), "b.fit.gz": gzip.compress(day, mtime=0), "c.gpx": gpx},
        {"a.csv": route.encode()},
        {"a.csv": beside.encode()},
        {"route.csv": route.encode(), "pulse.csv": table("time,ppg", START + T, PPG).encode()},
    ]


def _fit(body: bytes) -> bytes:
    return struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body + bytes(2)


def bombs() -> dict[str, Files]:
    empty_record, opening = b"\x40\0\0\x14\0\0", gzip.compress(b"<gpx><trk><trkseg>")
    layouts = b"".join(b"\x40\0\0" + struct.pack("<H", n) + b"\0\0" for n in range(60_000))
    return {
        "millions of empty FIT records": {"a.fit": _fit(empty_record + bytes(1_900_000))},
        "FIT messages of every kind": {"a.fit": _fit(layouts)},
        "a long chain of FIT files": {"a.fit": fit(record(0), record(9), session()) * 6000},
        "a chain of empty FIT files": {"a.fit": _fit(b"") * 500_000},
        "millions of points": {"a.gpx.gz": opening + gzip.compress(b"<trkpt/>" * 2**17) * 20},
        "endless tracks": {"a.gpx.gz": opening + gzip.compress(b"<trk/>" * 2**17) * 20},
        "an endless text": {"a.gpx.gz": opening + gzip.compress(b"a" * 2**20) * 1000},
    }
