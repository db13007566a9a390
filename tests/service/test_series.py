import numpy as np
import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema

from analytics import Channel, Recording, analyze
from companion.epochs import cut
from companion.simulator import Bout, Tracker
from tests.service.harness import NOON, simulated

REST = Bout("rest", 300, heart_rate=60)


def arrays(series):
    return [np.array(series[key], dtype=float) for key in ("t", "value", "confidence")]


def assert_blocks_agree_with_the_whole(account, recording):
    start = NOON - 240
    account.watch.sync(recording, start)
    whole = analyze(recording)
    t, value, confidence = arrays(account.series("heart_rate"))
    np.testing.assert_array_equal(t - start, whole.heart_rate.t)
    either = whole.heart_rate.trusted | (confidence >= 0.8)
    assert either.mean() > 0.6
    assert np.mean(np.abs(value - whole.heart_rate.value)[either] < 1) > 0.98
    assert np.mean(np.abs(confidence - whole.heart_rate.confidence)) < 0.02
    assert account.value("steps") == pytest.approx(len(whole.steps), rel=0.01)
    assert len(account.series("beats")["t"]) == pytest.approx(len(whole.beats), rel=0.02)


def test_a_simulation_processed_in_blocks_agrees_with_the_whole(alice):
    bouts = Bout("rest", 400), Bout("walk", 500), Bout("run", 1300), Bout("desk", 500)
    tracker = Tracker(ppg_hz=24.93)
    assert_blocks_agree_with_the_whole(alice, simulated(*bouts, tracker=tracker).recording)


def test_a_real_hour_processed_in_blocks_agrees_with_the_whole(alice, corpus):
    assert_blocks_agree_with_the_whole(alice, corpus.cases("e4_h10")[0].recording)


def test_heart_rate_comes_back_at_full_resolution_in_unix_seconds(alice):
    alice.watch.sync(simulated(REST))
    t, value, confidence = arrays(alice.series("heart_rate", NOON + 100, NOON + 200))
    np.testing.assert_array_equal(t, np.arange(NOON + 100, NOON + 200, 2))
    assert value.mean() == pytest.approx(60, abs=3)
    assert confidence.min() >= 0.8


def test_a_gap_is_null_with_no_confidence(alice, workers):
    epochs = list(cut(simulated(REST).recording, NOON))
    alice.watch.send(epochs[:2] + epochs[3:])
    workers.drain()
    gap = alice.series("heart_rate", NOON + 126, NOON + 176)
    assert (set(gap["value"]), set(gap["confidence"])) == ({None}, {0})
    causes = alice.series("quality_cause", NOON + 126, NOON + 176)
    assert {causes["labels"][str(int(code))] for code in causes["value"]} == {"gap"}


def test_a_step_averages_measurements_and_counts_events(alice):
    alice.watch.sync(simulated(Bout("walk", 300, cadence=120, heart_rate=100)))
    steps = alice.series("steps", NOON + 60, NOON + 240, step=60)
    assert steps["t"] == [NOON + 90, NOON + 150, NOON + 210]
    assert steps["value"] == pytest.approx([120] * 3, abs=4)
    pulse = alice.series("heart_rate", NOON + 180, NOON + 300, step=120)
    assert pulse["value"] == pytest.approx([100], abs=6)


def test_epochs_at_different_rates_join_into_one_series(alice):
    for offset, hz in ((0, 25), (300, 100)):
        alice.watch.sync(simulated(REST, tracker=Tracker(ppg_hz=hz)), NOON + offset)
    _, value, confidence = arrays(alice.series("heart_rate"))
    assert np.mean(confidence >= 0.8) > 0.9
    assert np.abs(value[confidence >= 0.8] - 60).max() < 10


@pytest.mark.parametrize("level", [0, 65535])
@pytest.mark.parametrize(("hz", "seconds"), [(12.5, 60), (1000, 2), (25, 0.04)])
def test_flat_or_tiny_recordings_are_processed_and_unknown(alice, level, hz, seconds):
    flat = Channel(np.full(round(hz * seconds), level), hz)
    alice.watch.sync(Recording({"ppg_green": flat, "ppg_ir": flat}))
    assert alice.get("status") == {"pending": 0}
    assert alice.value("heart_rate") is None


def test_an_offset_whose_plus_sign_was_not_escaped_is_understood(alice):
    alice.watch.sync(simulated(REST))
    query = "start=2026-03-10T13:01:00+01:00&end=2026-03-10T12:02:00Z"
    assert len(alice.api.get(f"/api/v1/series/heart_rate?{query}").json()["t"]) == 30


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("start=soon", "start"),
        ("start=0001-01-01T00:00:00%2B14:00", "start"),
        ("start=2026-03-02&end=2026-03-01", "end"),
        ("step=0", "step"),
        ("step=nan", "step"),
        ("device=7", "device"),
    ],
)
def test_a_bad_query_names_its_field(alice, query, field):
    response = alice.api.get(f"/api/v1/series/heart_rate?{query}")
    assert (response.status_code, response.json()["errors"][0]["field"]) == (400, field)


def test_an_unknown_series_lists_the_known_ones(alice):
    assert "breathing_rate" in alice.api.get("/api/v1/series/pulse").json()["detail"]


def test_the_openapi_schema_is_valid_and_complete():
    GENERATOR_STATS.reset()
    schema = SchemaGenerator().get_schema(public=True)
    validate_schema(schema)
    assert not GENERATOR_STATS, "the generator had to guess"
    assert schema["paths"]["/api/v1/sync"]["post"]["security"] == [{"deviceToken": []}]
