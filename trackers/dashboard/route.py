"""A workout's route, height and splits, ready to show."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.conf import settings

from accounts.models import Profile
from analytics.sources.progress import speed_along
from trackers.dashboard.charts import listed
from trackers.dashboard.units import UNITS, Unit, unit_of
from trackers.metrics.tracks import Track

MOST_POINTS = 1500
LARGEST_LATITUDE = 85.0  # of the Mercator map that tiles use
SPLIT_UNITS = {"km": 0, "mi": 1}  # which of a quantity's two units goes with each
LONG_RIDE, RIDE_SPLIT = 30, 5  # a ride of over so many kilometres or miles is split by fives


@dataclass(frozen=True)
class SplitRow:
    start: int
    end: int
    distance: str  # at its end
    pace: str
    share: float  # of the fastest split's speed
    heart_rate: float | None
    rise: str


def split_unit(asked: str | None, profile: Profile) -> str:
    return asked if asked in SPLIT_UNITS else unit_of("distance", profile).symbol


def pace_unit(label: str, symbol: str) -> Unit:
    """A ride has a speed, and anything else a pace."""
    return UNITS["speed" if label == "cycle" else "pace"][SPLIT_UNITS[symbol]]


def split_rows(track: Track, label: str, symbol: str, profile: Profile) -> list[SplitRow]:
    if label == "swim" or not len(track.t):
        return []
    distance, pace = UNITS["distance"][SPLIT_UNITS[symbol]], pace_unit(label, symbol)
    climb = unit_of("climb", profile)
    is_long_ride = label == "cycle" and track.covered_m[-1] > LONG_RIDE * distance.size
    found = track.splits(distance.size * (RIDE_SPLIT if is_long_ride else 1))
    speeds = [each.distance_m / max(each.moving_s, 1) for each in found]
    reached_m = np.cumsum([each.distance_m for each in found])
    return [
        SplitRow(
            round(each.start),
            round(each.end),
            distance.number(so_far_m).removesuffix(".00"),
            pace.number(m_s if label == "cycle" else 1000 / m_s),
            m_s / max(speeds),
            each.heart_rate,
            ""
            if each.rise_m is None
            else f"{round(climb.shown(each.rise_m)):+}".replace("+0", "0"),
        )
        for each, m_s, so_far_m in zip(found, speeds, reached_m.tolist(), strict=True)
    ]


def drawing(track: Track, label: str, symbol: str, profile: Profile) -> dict[str, Any] | None:
    """Return what route.js draws. `x` and `y` run from 0 to 1 across the world, as tiles do."""
    route = track.route
    if len(route) < 2:
        return None
    starts = np.isnan(route.metres)
    stride = math.ceil(len(route) / MOST_POINTS)
    kept = np.unique(np.append(np.arange(0, len(route), stride), len(route) - 1))
    t, unknown = route.t[kept], np.full(len(kept), np.nan)
    latitude = np.radians(route.latitude[kept].clip(-LARGEST_LATITUDE, LARGEST_LATITUDE))
    longitude = np.unwrap(route.longitude[kept], period=360)
    speed, height = unknown, unknown
    if len(track.t) > 1:
        speed = np.interp(t, track.t, speed_along(track.t, track.covered_m))
    if len(track.height):
        height = np.interp(t, track.height.t, track.height.value)
    distance, climb = UNITS["distance"][SPLIT_UNITS[symbol]], unit_of("climb", profile)
    return {
        "t": t.tolist(),
        "x": listed((longitude + 180) / 360, 9),
        "y": listed(0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi), 9),
        "breaks": (np.flatnonzero(np.diff(np.cumsum(starts)[kept])) + 1).tolist(),
        "speed": listed(speed),
        "pulse": listed(track.pulse_at(t), 0),
        "distance": listed(track.distance_at(t) / distance.size, 4),
        "height": listed(height / climb.size, 1),
        "unit": {"distance": symbol, "metres": distance.size, "height": climb.symbol},
        "by_speed": label == "cycle",
        "tiles": settings.TILE_URL,
    }
