"""A block's timeline as stored: one CBOR map in a zstd frame, with all series in three arrays.

Times are kept to the millisecond, values to 16 significant bits (1 part in 65,000), and
confidence in steps of 0.005, rounded down so that nothing becomes trusted by being stored.
Positions are kept to about a centimetre, and what other devices reported is kept as it came.
"""

from collections.abc import Collection
from typing import Any

import cbor2
import numpy as np
import zstandard
from numpy.typing import NDArray

from analytics import Series, Span
from analytics.arrays import FloatArray
from analytics.reports import ReportedLength, ReportedSleep, ReportedWorkout, Reports
from analytics.timeline import NO_FIXES, Timeline, chain

FORMAT = 1
CONFIDENCE_STEPS = 200
FIX_STEPS = np.array([1e3, 1e7, 1e7, 1e2, 1e2])  # in a second, a degree or a metre
NO_VALUE = -(2**31)


def _planes(words: NDArray[np.generic], lowest: int = 0) -> bytes:
    """Group the bytes of 32-bit words by significance, which compresses far better."""
    return words.view(np.uint8).reshape(-1, 4).T[lowest:].tobytes()


def _words(planes: bytes, dtype: str, lowest: int = 0) -> NDArray[np.float64]:
    rows = np.frombuffer(planes, np.uint8).reshape(4 - lowest, -1)
    quads = np.zeros((rows.shape[1], 4), dtype=np.uint8)
    for index, row in enumerate(rows, lowest):
        quads[:, index] = row
    return quads.view(dtype)[:, 0].astype(np.float64)


def encode(timeline: Timeline, origin: int) -> bytes:
    series = {name: each for name, each in timeline.series.items() if len(each)}
    points = chain(list(series.values()))
    milliseconds = np.floor((points.t - origin) * 1000 + 1e-3)  # down: a point stays in its block
    values = np.where(np.isfinite(points.value), points.value, np.nan).astype("<f4")
    confidence = np.clip(np.nan_to_num(points.confidence), 0, 1) * CONFIDENCE_STEPS + 1e-4
    document: dict[str, Any] = {
        "format": FORMAT,
        "lengths": {name: len(each) for name, each in series.items()},
        "t": _planes(np.diff(milliseconds, prepend=0).astype("<i4")),
        "value": _planes(values.view("<u4") + np.uint32(128), lowest=1),
        "confidence": confidence.astype(np.uint8).tobytes(),
        "activities": [_row(span) for span in timeline.activities],
        "sampled": [_row(span) for span in timeline.sampled],
    }
    if timeline.swim_styles:
        document["swim_styles"] = [_row(span) for span in timeline.swim_styles]
    if len(timeline.fixes):
        fixes = np.nan_to_num((timeline.fixes - [origin, 0, 0, 0, 0]) * FIX_STEPS, nan=NO_VALUE)
        whole = np.rint(fixes).clip(NO_VALUE, -NO_VALUE - 1).astype("<i4")
        document["fixes"] = _planes(np.diff(whole.T.ravel(), prepend=np.int32(0)))
    if timeline.reports:
        document["reports"] = _reports_document(timeline.reports, origin)
    return zstandard.compress(cbor2.dumps(document), 3)


def _row(span: Span) -> list[float | str]:
    return [each if isinstance(each, str) else float(each) for each in vars(span).values()]


def decode(data: bytes, origin: int, names: Collection[str] | None = None) -> Timeline:
    """Read a block's timeline: all of its series, or the named ones."""
    document = cbor2.loads(zstandard.decompress(data))
    if document["format"] != FORMAT:
        raise ValueError(f"This result has format {document['format']}, from a newer Pulsewell.")
    t = origin + np.cumsum(_words(document["t"], "<i4")) / 1000
    value = _words(document["value"], "<f4", lowest=1)
    confidence = np.frombuffer(document["confidence"], np.uint8) / CONFIDENCE_STEPS
    series, first = {}, 0
    for name, length in document["lengths"].items():
        part = slice(first, first + length)
        first += length
        if names is None:
            series[name] = Series(t[part], value[part], confidence[part])
        elif name in names:  # copied, so that the others can be freed
            series[name] = Series(t[part].copy(), value[part].copy(), confidence[part].copy())
    activities, sampled = ([Span(*row) for row in document[k]] for k in ("activities", "sampled"))
    styles = [Span(*row) for row in document.get("swim_styles", ())]
    fixes = _fixes(document["fixes"], origin) if "fixes" in document else NO_FIXES
    reports = _reports(document["reports"], origin) if "reports" in document else Reports()
    return Timeline(series, activities, sampled, styles, fixes, reports)


def _fixes(planes: bytes, origin: int) -> FloatArray:
    whole = np.cumsum(_words(planes, "<i4").astype("<i4"), dtype="<i4").reshape(5, -1).T
    return np.asarray(
        np.where(whole == NO_VALUE, np.nan, whole) / FIX_STEPS + np.array([origin, 0, 0, 0, 0])
    )


def _reports_document(reports: Reports, origin: int) -> dict[str, Any]:
    rows = np.concatenate([np.empty((0, 4)), *reports.rows.values()])
    rows[:, :2] = np.column_stack([rows[:, 0] - origin, rows[:, 1] - rows[:, 0]]).round(3)
    return {
        "lengths": [[*key, len(each)] for key, each in reports.rows.items()],
        "rows": rows.T.astype("<f8", order="C").view(np.uint8).reshape(-1, 8).T.tobytes(),
        "sleeps": [vars(s) | {"stages": list(map(_row, s.stages))} for s in reports.sleeps],
        "workouts": [vars(w) | {"lengths": list(map(vars, w.lengths))} for w in reports.workouts],
    }


def _reports(document: dict[str, Any], origin: int) -> Reports:
    planes = np.frombuffer(document["rows"], np.uint8).reshape(8, -1)
    rows = planes.T.copy().view("<f8").reshape(4, -1).T
    rows[:, 0] += origin
    rows[:, 1] += rows[:, 0]
    by_key, first = {}, 0
    for measure, source, length in document["lengths"]:
        by_key[measure, source], first = rows[first : first + length], first + length
    return Reports(
        by_key,
        [
            ReportedSleep(**each | {"stages": [Span(*stage) for stage in each["stages"]]})
            for each in document["sleeps"]
        ],
        [
            ReportedWorkout(**each | {"lengths": [ReportedLength(**e) for e in each["lengths"]]})
            for each in document["workouts"]
        ],
    )
