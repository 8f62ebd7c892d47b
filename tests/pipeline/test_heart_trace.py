"""The heart rate from any sensor, its rise, and datasets as other devices would record them."""

import numpy as np
import pytest
from helpers import only

import zoo
from zoo.features.heart_rise import rise_features
from zoo.features.heart_trace import SOURCES, heart_trace
from zoo.pipeline.degrading import heart_as


@pytest.mark.parametrize("bpm", [48, 72, 150])
def test_a_pulse_under_drift_and_bursts_gives_its_rate(bpm):
    t, rng = np.arange(200 * 25) / 25, np.random.default_rng(0)
    bursts = 10 * np.convolve(rng.normal(size=len(t)), np.ones(8) / 8, "same") * (t % 30 < 4)
    ppg = zoo.Signal(1e4 + 50 * np.sin(t / 9) + np.sin(2 * np.pi * bpm / 60 * t) + bursts, 25)
    np.testing.assert_allclose(heart_trace({"ppg": ppg}).data[0, 30:], bpm, rtol=0.04)


def test_a_rate_is_held_for_a_while_and_then_the_next_source_serves():
    rr = zoo.beat_intervals(np.full(20, 0.75), end_s=60)
    hr = zoo.Signal(np.where(np.arange(60) < 30, 100, np.nan), 1, "bpm")
    bpm, source = heart_trace({"rr": rr, "hr": hr}).data
    np.testing.assert_allclose(bpm[1:], [80] * 18 + [100] * 27 + [np.nan] * 14)
    assert (source[10], source[30]) == (SOURCES.index("rr"), SOURCES.index("hr"))


def test_the_rise_is_from_the_lower_quartile_of_the_usable_past():
    bpm = np.repeat([40.0, 60, 66], [600, 600, 600])
    end_s = np.arange(60, 1801, 7.5)
    found = rise_features(zoo.Signal(bpm, 1), end_s, end_s > 660, 3600)
    last = {feature.name: values[-1] for feature, values in found.items()}
    # The rate is steady but for one step, so its fluctuation is the least that is allowed.
    assert last["heart_rise_30s"] == pytest.approx(np.arcsinh(np.log(1.1) / 0.02), rel=1e-4)
    assert last["heart_log_bpm_30s"] == pytest.approx(np.log(66))


def test_each_copy_has_one_signal_and_keeps_its_subject():
    study = zoo.load_dataset("simulated", subjects=2, phase_s=40)
    copies = heart_as(study, ["ppg", "watch"]).items
    assert [item.subject for item in copies] == ["sim01", "sim01", "sim02", "sim02"]
    assert len({item.stored.fingerprint() for item in copies}) == 4
    assert [list(item.load().signals) for item in copies[:2]] == [["ppg"], ["hr"]]
    watch, true = copies[1].load()["hr"].data[0], heart_trace(only(study.items[0].load(), "ppg").signals).data[0]
    reported = np.flatnonzero(~np.isnan(watch))
    assert np.diff(reported).max() <= 10 and (watch[reported] % 1 == 0).all()
    assert np.abs(watch - true)[reported].mean() < 3
    with pytest.raises(zoo.ZooError, match=r"has no ecg. Take ecg out of dataset.heart_as"):
        heart_as(study, ["ecg"]).items[0].load()
