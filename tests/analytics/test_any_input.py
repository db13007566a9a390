"""Whatever a tracker sends, `analyze` answers in form or says why it cannot."""

import numpy as np
import pytest

from analytics import Channel, Recording, RecordingError, SensorSetting, analyze
from analytics.recording import ACCEL, GYRO, PLACEMENTS

LIGHTS = ("ppg_green", "ppg_red", "ppg_ir", "ppg_blue", "ppg_green_2", "ppg_amber", "ppg_ambient")
USUAL = {"accel_z": 1.0, "pressure": 101_325.0, "skin_temp": 33.0, "heart_rate": 70.0}
RATES_HZ = (1, 4, 7.5, 12.5, 24.93, 25, 25, 25, 50, 64, 128, 2000)
LENGTHS_S = (0, 0.04, 0.3, 2, 7.9, 8, 10, 21, 61, 130)


def any_samples(rng, name, hz, seconds):
    t = np.arange(int(hz * seconds)) / hz
    usual, size = (2e4, 200.0) if name in LIGHTS else (USUAL.get(name, 0.0), 0.3)
    wave, noise = np.sin(2 * np.pi * rng.uniform(0.3, 4) * t), rng.normal(size=len(t))
    kinds = [
        *[usual + size * (wave + 0.1 * noise)] * 5,
        usual + size * noise,
        usual + size * np.sign(wave),
        usual + 1e12 * (rng.random(len(t)) < 0.002),
        np.full(len(t), rng.choice([0.0, 65_535.0, np.nan, usual])),
        noise * rng.choice([1e-300, 1e-25, 1e14, 1e300]),
    ]
    samples = kinds[rng.integers(len(kinds))]
    gaps = [t < 0, t < 0, rng.random(len(t)) < rng.random(), t % 60 > 10, t < seconds / 2]
    return np.where(gaps[rng.integers(len(gaps))], np.nan, samples)


def any_recording(rng):
    groups = [*((name,) for name in (*LIGHTS, *USUAL)), ACCEL, GYRO]
    seconds, channels = rng.choice(LENGTHS_S), {}
    for group in groups:
        if rng.random() < 0.4:
            hz = rng.choice(RATES_HZ[3:] if group[0] in LIGHTS else RATES_HZ)
            own_s = seconds if rng.random() < 0.8 else rng.choice(LENGTHS_S)
            channels |= {name: Channel(any_samples(rng, name, hz, own_s), hz) for name in group}
    settings = [
        SensorSetting(rng.uniform(-5, 99), rng.choice(LIGHTS), *rng.choice([0, 1e-12, 0.5, 4], 2))
        for _ in range(rng.integers(4))
    ]
    return Recording(channels, str(rng.choice(PLACEMENTS)), settings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_any_channels_rates_gaps_and_lengths_give_a_result_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    answered = 0
    for _ in range(20):
        try:
            result = analyze(any_recording(rng))
        except RecordingError:
            continue
        answered += 1
        for name, series in result.series().items():
            assert len(series.t) == len(series.value) == len(series.confidence), name
            assert ((series.confidence >= 0) & (series.confidence <= 1)).all(), name
            assert not np.isinf(series.value).any(), name
            assert not series.confidence[np.isnan(series.value)].any() or name == "beats", name
        assert not ((result.heart_rate.value < 25) | (result.heart_rate.value > 250)).any()
    assert answered >= 10
