from itertools import pairwise, product

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from analytics import Channel, stage_sleep
from analytics.sleep.model import FIRST_STAGE, posterior
from benchmarks.fit.sleep import hypnogram, true_stages
from benchmarks.scores.sleep import kappa

pytestmark = pytest.mark.filterwarnings("error")

EPOCHS = 900
ABSENT = Channel([], 1)
WAKE, LIGHT, DEEP, REM = range(4)


def night():
    """Restless for 20 min, dead calm until 75, up at 250, and a wandering pulse from 330 to 360."""
    random = np.random.default_rng(0)
    counts = np.where(random.random(EPOCHS) < 0.06, random.uniform(20, 150, EPOCHS), 0.0)
    bpm = 56 + random.normal(0, 1.2, EPOCHS)
    counts[40:150], bpm[40:150] = 0, 56 + random.normal(0, 0.3, 110)
    counts[660:720], bpm[660:720] = 0, 63 + random.normal(0, 3.5, 60)
    for awake in (slice(0, 40), slice(500, 540)):
        counts[awake], bpm[awake] = random.uniform(50, 400, 40), 70 + random.normal(0, 3, 40)
    return counts, bpm


def stages(counts, bpm, hz=1 / 30):
    return hypnogram(stage_sleep(Channel(counts, 1 / 30), Channel(bpm, hz)), len(counts))


def test_the_plain_signs_of_each_stage_are_read():
    found = stages(*night())
    for part, stage in (((0, 35), WAKE), ((80, 135), DEEP), ((505, 535), WAKE), ((670, 715), REM)):
        assert (found[slice(*part)] == stage).all()


def test_the_spans_cover_the_time_in_bed_exactly():
    counts, bpm = night()
    spans = stage_sleep(Channel(counts, 1 / 30), Channel(np.append(np.repeat(bpm, 30), 60), 1))
    assert (spans[0].start, spans[-1].end) == (0, 27_001)
    assert all(a.end == b.start for a, b in pairwise(spans))


@pytest.mark.parametrize("scale", [1e-9, 1e3, 1e300])
def test_the_scale_of_movement_changes_nothing(scale):
    counts, bpm = night()
    assert np.array_equal(stages(counts * scale, bpm), stages(counts, bpm))


@pytest.mark.parametrize(
    "change",
    [
        lambda counts: gaussian_filter1d(counts, 50 / 30),
        lambda counts: counts + np.random.default_rng(1).exponential(1, EPOCHS) + 20,
        lambda counts: np.where(np.arange(EPOCHS) == 520, 1e9, counts),
    ],
    ids=["smoothed", "over a noise floor", "with one wild reading"],
)
def test_counts_of_another_make_give_much_the_same_night(change):
    counts, bpm = night()
    assert np.mean(stages(change(counts), bpm) == stages(counts, bpm)) > 0.9


def test_heart_rate_may_come_at_any_rate():
    counts, bpm = night()
    assert np.array_equal(stages(counts, np.repeat(bpm, 15), 0.5), stages(counts, bpm))
    assert (stages(counts, bpm[::10], 1 / 300)[505:535] == WAKE).all()


def test_without_heart_rate_wake_is_still_found_and_confidence_falls():
    counts, bpm = night()
    assert (stages(counts, [])[505:535] == WAKE).all()

    def confidence(heart_rate):
        spans = stage_sleep(Channel(counts, 1 / 30), heart_rate)
        return sum(span.confidence * (span.end - span.start) for span in spans) / 27_000

    assert confidence(ABSENT) < confidence(Channel(bpm, 1 / 30)) - 0.1


def test_a_gap_gets_spans_of_its_own_that_are_not_trusted():
    counts, bpm = night()
    counts[200:400] = bpm[200:400] = np.nan
    spans = stage_sleep(Channel(counts, 1 / 30), Channel(bpm, 1 / 30))
    in_gap = [span for span in spans if span.end > 205 * 30 and span.start < 395 * 30]
    assert in_gap[0].start >= 200 * 30
    assert max(span.confidence for span in in_gap) <= 0.3


def test_a_short_nap_has_sleep_but_no_rem():
    counts, bpm = (values[25:90] for values in night())
    found = stages(counts, bpm)
    assert (found[-30:] != WAKE).all()
    assert REM not in found


def test_nothing_measured_gives_no_spans():
    assert stage_sleep(ABSENT, ABSENT) == []
    assert stage_sleep(Channel([np.nan] * 99, 1 / 30), Channel([0] * 99, 1)) == []


@pytest.mark.parametrize("count", [1, 2, 3, 50])
@pytest.mark.parametrize("value", [0, -1, 65535, 1e308, np.nan])
def test_odd_input_gives_spans_and_no_warning(count, value):
    counts = np.where(np.arange(count) % 7 == 3, 0, np.full(count, value))
    spans = stage_sleep(Channel(counts, 1 / 30), Channel(np.full(count, 60), 1 / 30))
    assert spans[-1].end == pytest.approx(30 * count)
    assert all(0 < span.confidence <= 1 for span in spans)


def test_forward_backward_agrees_with_summing_over_every_path():
    random = np.random.default_rng(2)
    likelihood, transitions = random.random((4, 4)), random.dirichlet(np.ones(4), 4)
    expected = np.zeros((4, 4))
    for path in product(range(4), repeat=4):
        chance = FIRST_STAGE[path[0]] * transitions[path[:-1], path[1:]].prod()
        expected[range(4), path] += chance * likelihood[range(4), path].prod()
    assert posterior(np.log(likelihood), transitions) == pytest.approx(expected / expected[0].sum())


def test_kappa_matches_a_table_worked_by_hand():
    # Agreement is 0.7 and chance 0.5.
    assert kappa(np.repeat([0, 1], 5), np.array([0, 0, 0, 0, 1, 0, 0, 1, 1, 1])) == pytest.approx(
        0.4
    )


def test_the_shipped_weights_still_fit_the_features(corpus):
    """These nights were in the fit, so this guards against stale weights and measures nothing."""
    truths, found = [], []
    for case in corpus.cases("walch_sleep"):
        truth, channels = true_stages(case), case.recording.channels
        spans = stage_sleep(channels["activity_count"], channels["heart_rate"])
        truths.append(truth[truth >= 0])
        found.append(hypnogram(spans, len(truth))[truth >= 0])
    truths, found = np.concatenate(truths), np.concatenate(found)
    assert kappa(truths, found) > 0.53
    assert np.bincount(found) == pytest.approx(np.bincount(truths), rel=0.15)
