"""Floors on real recordings."""

import pytest

from analytics.series import TRUSTED
from benchmarks.scores.heart_rate import compare


def compared(corpus, data_set, name):
    (case,) = corpus.cases(data_set, name)
    return compare(case, case.result.heart_rate)


@pytest.mark.parametrize(
    ("data_set", "name", "error_bpm"),
    [
        ("spc2015", "05_*", 0.9),
        ("bami1", "bami1_01", 2.0),
        ("e4_h10", "*", 1.5),
        ("physionet_wrist", "s3_run", 3.0),
        ("physionet_wrist", "s2_high_resistance_bike", 3.0),
        ("galaxyppg", "P03_baseline", 1.0),
        ("capnobase", "capnobase_0009", 2.0),
    ],
)
def test_a_visible_pulse_is_followed_and_trusted(corpus, data_set, name, error_bpm):
    found = compared(corpus, data_set, name)
    trusted = found.confidence >= TRUSTED
    assert found.error_bpm.mean() < error_bpm
    assert trusted.mean() > 0.7
    assert found.right[trusted].mean() > 0.9


@pytest.mark.parametrize(
    ("data_set", "name"),
    [
        ("physionet_wrist", "s8_run"),
        ("physionet_wrist", "s2_walk"),
        ("physionet_wrist", "s3_low_resistance_bike"),
        ("galaxyppg", "P02_jogging"),
        ("galaxyppg", "P03_walking"),
    ],
)
def test_where_the_pulse_is_lost_few_wrong_windows_are_trusted(corpus, data_set, name):
    found = compared(corpus, data_set, name)
    assert ((found.confidence >= TRUSTED) & ~found.right).mean() < 0.1
