"""FIT, GPX and TCX files of a known run. Garmin's own encoder writes the FIT files."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from garmin_fit_sdk import Encoder, Profile

from companion.readers import Options, open_source
from companion.readers.source import Source
from tests.readers.files import START

FIT_START = int(START) - 631_065_600
SPEED, PULSE = 3.0, 150
NORTH = SPEED / 111_195  # degrees a second


def fit(*messages, kind="activity", created=0):
    """Each message is its name and its fields. Times are seconds from `START`."""
    identity = {"type": kind, "manufacturer": "garmin", "product": 2886, "time_created": created}
    encoder = Encoder()
    for name, fields in [("file_id", identity), *messages]:
        times = ("timestamp", "start_time", "time_created", "local_timestamp", "update_time")
        dated = {key: value + FIT_START if key in times else value for key, value in fields.items()}
        encoder.on_mesg(Profile["mesg_num"][name.upper()], dated)
    return bytes(encoder.close())


def record(t, **changes):
    place = {"position_lat": round((51 + NORTH * t) * 2**31 / 180), "position_long": -(2**27)}
    fields = {"timestamp": t, **place, "altitude": 80.0, "heart_rate": PULSE, "distance": SPEED * t}
    return "record", {key: value for key, value in (fields | changes).items() if value is not None}


def session(start=0, seconds=60, sport="running", **totals):
    times = {"start_time": start, "timestamp": start + seconds, "total_elapsed_time": seconds}
    return "session", {**times, "total_timer_time": seconds, "sport": sport, **totals}


def fit_run(start=0, seconds=60):
    records = [record(start + t, distance=SPEED * t) for t in range(0, seconds + 1, 2)]
    return fit(*records, session(start, seconds, total_distance=SPEED * seconds), created=start)


def monitoring(began, *messages, offset_s=3600):
    info = "monitoring_info", {"timestamp": began, "local_timestamp": began + offset_s}
    return fit(info, *messages, kind="monitoring_b", created=began)


def counted(t, steps=None, kind=6, **more):
    """What a watch writes as an activity ends. Walking is 6, running 1 and sitting 8."""
    fields = {"timestamp_16": (FIT_START + t) % 2**16, "current_activity_type_intensity": kind + 64}
    return "monitoring", fields | more | ({} if steps is None else {"cycles": steps / 2})


def iso(t):
    return f"{datetime.fromtimestamp(START + t, UTC):%Y-%m-%dT%H:%M:%SZ}"


def trkpt(t, more=""):
    pulse = f"<p:TrackPointExtension><p:hr>{PULSE}</p:hr></p:TrackPointExtension>"
    inner = f"<ele>80.5</ele><time>{iso(t)}</time>{more}<extensions>{pulse}</extensions>"
    return f'<trkpt lat="{51 + NORTH * t:.7f}" lon="-11.25">{inner}</trkpt>\n'


def gpx(times=range(10), about="<type>running</type>", creator="A Watch", points=None):
    points = "".join(map(trkpt, times)) if points is None else points
    return (
        f'<?xml version="1.0"?>\n<gpx creator="{creator}" xmlns="http://www.topografix.com/GPX/1/1"'
        ' xmlns:p="http://www.garmin.com/xmlschemas/TrackPointExtension/v1">\n'
        f"<trk>{about}<trkseg>\n{points}</trkseg></trk></gpx>"
    )


def lap(start, seconds, pulse=PULSE, *, located=True, since=0, more=""):
    """Its points count their distance from the time `since`."""
    place = "<LatitudeDegrees>51</LatitudeDegrees><LongitudeDegrees>-11.25</LongitudeDegrees>"
    points = "".join(
        f"<Trackpoint><Time>{iso(t)}</Time>{f'<Position>{place}</Position>' * located}"
        f"<DistanceMeters>{SPEED * (t - since)}</DistanceMeters>"
        f"<HeartRateBpm><Value>{pulse}</Value></HeartRateBpm></Trackpoint>\n"
        for t in range(start, start + seconds + 1, 2)
    )
    return (
        f'<Lap StartTime="{iso(start)}"><TotalTimeSeconds>{seconds}</TotalTimeSeconds>'
        f"<DistanceMeters>{SPEED * seconds}</DistanceMeters><Calories>10</Calories>"
        f"<AverageHeartRateBpm><Value>{pulse}</Value></AverageHeartRateBpm>"
        f"<Track>{points}</Track>{more}</Lap>"
    )


def activity(*laps, sport="Running"):
    creator = "<Creator><Name>A Watch</Name></Creator>"
    return f'<Activity Sport="{sport}">{"".join(laps)}{creator}</Activity>'


def tcx(*activities, within="Activities"):
    return (
        '<?xml version="1.0"?>\n<TrainingCenterDatabase '
        'xmlns="http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2">'
        f"<{within}>{''.join(activities)}</{within}></TrainingCenterDatabase>"
    )


@dataclass
class Taken:
    """What was read. `rows` has (start, end, value, as_of) for each measure."""

    source: Source
    rows: dict
    workouts: list
    sleeps: list
    channels: dict
    devices: set

    def total(self, measure):
        return self.rows[measure][:, 2].sum()


def taken(path, *, since=START, **typed):
    """Times are seconds from `since`, or from the start if that is None."""
    with open_source(path, Options.parse(**typed)) as source:
        reports, shift = source.reports(), 0 if since is None else source.start - since
        channels = source.window(0, source.duration_s).channels
    return Taken(
        source,
        {name: rows + np.array([shift, shift, 0, 0]) for (name, _), rows in reports.rows.items()},
        [each.shifted(shift) for each in reports.workouts],
        [each.shifted(shift) for each in reports.sleeps],
        {name: channel.samples for name, channel in channels.items()},
        {device for _, device in reports.rows} | {each.source for each in reports.workouts},
    )
