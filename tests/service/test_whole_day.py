import numpy as np
import pytest

from companion.simulator import Person, plan_day, simulate
from tests.service.harness import DATE, unix


def minutes(spans):
    return sum(span.end - span.start for span in spans) / 60


@pytest.mark.slow
def test_a_whole_simulated_day_comes_back_with_its_known_totals(alice):
    person, midnight = Person(), unix(f"{DATE}T00:00+01:00")
    profile = {"birth_date": "1991-03-10", "sex": "female", "height_cm": 170, "weight_kg": 68}
    alice.call("patch", "profile", profile)
    day = simulate(plan_day(seed=11), person=person, seed=11)
    alice.watch.sync(day, midnight, seconds=300, timezone="Europe/Berlin")
    truth, found = day.truth, {k: v["value"] for k, v in alice.day().items() if isinstance(v, dict)}

    assert found["recorded_minutes"] == 1440
    assert found["worn_minutes"] == pytest.approx(minutes(truth.worn), abs=5)
    assert found["steps"] == pytest.approx(len(truth.steps), rel=0.03)
    assert found["distance_m"] == pytest.approx(truth.distance_m, rel=0.15)
    assert found["climb_m"] == pytest.approx(truth.climb_m, rel=0.2)
    assert found["floors"] == pytest.approx(truth.climb_m / 3.048, rel=0.2)
    assert found["heart_rate"] == pytest.approx(np.mean(truth.heart_rate.value), abs=3)
    assert found["resting_heart_rate"] == pytest.approx(
        np.percentile(truth.heart_rate.value, 10), abs=3
    )
    assert found["spo2"] == pytest.approx(person.spo2, abs=2)
    assert found["breathing_rate"] == pytest.approx(np.median(truth.breathing_rate.value), abs=2)
    # Mifflin-St Jeor gives her 1,407 kcal at rest; a desk day with a run is 1.3 to 1.9 times that.
    assert 1.3 < found["calories"] / 1407 < 1.9

    night = alice.get("sleep")["results"][-1]
    assert unix(night["end"]) - midnight == pytest.approx(truth.sleep[0].end, abs=900)
    run = next(span for span in truth.bouts if span.label == "run")
    (workout,) = [each for each in alice.get("workouts")["results"] if each["label"] == "run"]
    assert unix(workout["start"]) - midnight == pytest.approx(run.start, abs=330)
    assert unix(workout["end"]) - midnight == pytest.approx(run.end, abs=60)
