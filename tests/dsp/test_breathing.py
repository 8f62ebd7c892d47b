import numpy as np
import pytest

from zoo import dsp
from zoo.datasets.simulator.breathing import simulate_breathing
from zoo.dsp.breathing import cluster_responses, find_breaths
from zoo.dsp.pursuit import bateman
from zoo.features.breathing import breath_features


@pytest.fixture(scope="module")
def person():
    return simulate_breathing(900, 0)


def test_planted_breaths_are_found_at_any_scale(person):
    ppg = person.recording["ppg"].data.astype(np.float64)
    found = dsp.ppg_breaths(ppg, 64)
    assert dsp.beat_quality(found, person.breaths_s, tolerance_s=1) > 0.9
    assert dsp.beat_quality(person.breaths_s, found, tolerance_s=1) > 0.97
    np.testing.assert_allclose(dsp.ppg_breaths(ppg * 1e-5, 64), found)


def test_deep_breaths_are_the_outliers():
    person = simulate_breathing(3600, 0)
    found = dsp.irregular_breaths(person.recording["ppg"].data, 64)
    assert dsp.beat_quality(found, person.irregular_s, tolerance_s=1) > 0.8
    assert dsp.beat_quality(person.irregular_s, found, tolerance_s=1) > 0.5


def test_the_eleven_features_of_a_sine():
    wave = 2 * np.sin(2 * np.pi * np.arange(4000) / 400)  # a breath every 4 s, at 100 Hz
    found = breath_features(wave, 100, find_breaths(wave), np.array([500]), np.array([2101]))
    found = {feature.name: values for feature, values in found.items()}
    expected = {"integral_above": 32 / np.pi, "integral_below": 32 / np.pi, "line_length": 32}
    for name, height in (("peak", 2), ("trough", -2)):
        expected |= {f"{name}_height_mean": height, f"{name}_interval_mean": 4}
        expected |= {f"{name}_height_sd": 0, f"{name}_interval_sd": 0}
    assert {name[7:]: value[0] for name, value in found.items()} == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("onset_s", "size", "level", "joins"), [(4, 0.2, 3.1, 1), (6, 0.2, 3.1, 0), (4, 0.6, 3.1, 0), (4, 0.2, 2.9, 0)]
)
def test_a_response_joins_only_under_all_three_rules(onset_s, size, level, joins):
    clusters = cluster_responses(np.array([0, onset_s]), np.array([0.5, size]), np.array([3, level]))
    assert clusters.tolist() == [0, 1 - joins]


def test_whole_clusters_go_if_they_start_one_to_five_seconds_after_a_breath():
    times_s = np.arange(1000) / 4
    sizes = {33: 0.8, 39: 0.2, 90.5: 0.3, 146: 0.3, 200: 0.4}
    curves = {onset_s: size * bateman(times_s - onset_s, 0.75, 4) for onset_s, size in sizes.items()}
    found = dsp.remove_breath_responses(2 + sum(curves.values()), 4, breaths_s=np.array([140, 30, 90]))
    np.testing.assert_allclose(found.onsets_s, [90.5, 146, 200])
    np.testing.assert_allclose(found.tonic + found.phasic, 2 + curves[90.5] + curves[146] + curves[200], atol=0.01)
