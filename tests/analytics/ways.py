"""Positions whose length is known by geometry: along the equator, or round a circle on it."""

import numpy as np

from analytics import Channel, Recording

# On the WGS 84 ellipsoid, at the equator.
EAST_M, NORTH_M = 111_319.49, 110_574.27  # in a degree
HOME = 31.4159265  # the longitude at which every way starts


def way(east_m, north_m=0.0, *, noise_m=0.0, seed=0, **others):
    """Return a recording with a fix each second."""
    east_m, north_m = np.broadcast_arrays(np.asarray(east_m, float), north_m)
    jitter = np.random.default_rng(seed).normal(0, noise_m, (2, len(east_m)))
    rows = {
        "longitude": HOME + (east_m + jitter[0]) / EAST_M,
        "latitude": 0.01 + (north_m + jitter[1]) / NORTH_M,
        **others,
    }
    return Recording({k: Channel(np.broadcast_to(v, len(east_m)), 1) for k, v in rows.items()})


def eastwards(seconds, m_s, **options):
    return way(m_s * np.arange(seconds), **options)


def with_way(simulation, positions):
    """Give a simulated tracker a receiver."""
    recording = simulation.recording
    return Recording({**recording.channels, **positions.channels}, recording.placement)
