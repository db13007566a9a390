"""Pushes in the shapes that HC Webhook and Health Auto Export document. Times are ISO 8601."""

from datetime import UTC, datetime

DATE = "2026-03-10"


def written(text):
    """A clock time alone is on `DATE`, and a time with no offset is in UTC."""
    at = datetime.fromisoformat(text if "T" in text else f"{DATE}T{text}")
    return at.replace(tzinfo=at.tzinfo or UTC)


def unix(text):
    return written(text).timestamp()


def utc(text):
    return f"{written(text).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def apple(text):
    return f"{written(text):%Y-%m-%d %H:%M:%S %z}"


def between(start, end, **more):
    return {"start_time": utc(start), "end_time": utc(end), **more}


def origin(package, device=None):
    return {"metadata": {"data_origin": package} | ({"device": {"type": device}} if device else {})}


def android(sent=None, **arrays):
    return ({"timestamp": utc(sent), "app_version": "1.9.0"} if sent else {}) | arrays


def point(at, qty, **more):
    return {"date": apple(at), "qty": qty, **more}


def metric(name, units, *data):
    return {"name": name, "units": units, "data": list(data)}


def steps(*data):
    return metric("step_count", "count", *data)


def stage(start, end, value):
    return {"startDate": apple(start), "endDate": apple(end), "value": value, "source": "Watch"}


def ios(*metrics, workouts=()):
    return {"data": {"metrics": list(metrics), "workouts": list(workouts)}}


def outdoor_run():
    """Ten minutes due north at 3 m/s, with a fix every other second."""
    start = unix("12:00")
    route = [
        {
            "timestamp": apple(datetime.fromtimestamp(start + t, UTC).isoformat()),
            "latitude": 52.5 + 3 * t / 111_250,
            "longitude": 13.4,
            "altitude": 30.0,
            "horizontalAccuracy": 4.0,
        }
        for t in range(0, 600, 2)
    ]
    pulse = [
        {"date": apple(at), "Min": bpm - 5, "Avg": bpm, "Max": bpm + 5, "units": "bpm"}
        for at, bpm in (("12:02", 140), ("12:03", 160))
    ]
    return {
        "name": "Outdoor Run",
        "start": apple("12:00"),
        "end": apple("12:10"),
        "duration": 590,
        "distance": {"qty": 1.8, "units": "km"},
        "activeEnergyBurned": {"qty": 418.4, "units": "kJ"},
        "basalEnergy": [point("12:00", 6, units="kcal"), point("12:05", 6, units="kcal")],
        "stepCount": [point("12:00", 800, units="count"), point("12:05", 850, units="count")],
        "elevationUp": {"qty": 100, "units": "ft"},
        "heartRateData": pulse,
        "route": route,
    }
