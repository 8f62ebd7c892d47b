import numpy as np
import pandas as pd
import pytest
from helpers import changed, only, simulated

from zoo.core.recording import Recording, Signal
from zoo.features.sets import wrist_features

ENDS = np.arange(45, 700, 7.5)


def table(recording, ends=ENDS):
    return pd.DataFrame(wrist_features(recording, ends - 30, ends)).rename(columns=lambda feature: feature.name)


def test_pulse_and_responses_follow_the_planted_ones():
    truth = simulated(rest=350, stress=350)
    found = table(truth.recording)
    intervals = [np.diff(truth.beats_s[(truth.beats_s > end - 32) & (truth.beats_s < end - 2)]) for end in ENDS]
    bpm = [60 / part.mean() for part in intervals]
    np.testing.assert_allclose(found.pulse_bpm, bpm, atol=1)
    assert np.abs(found.pulse_peak_bpm - bpm).mean() < 1
    np.testing.assert_allclose(np.exp(found.pulse_log_sdnn) - 0.005, [part.std() for part in intervals], atol=0.01)
    assert found.eda_responses_per_min.mean() == pytest.approx(len(truth.responses_s) / 700 * 60, rel=0.2)


def test_a_ramp_has_its_closed_form():
    found = table(Recording({"temp": Signal(30 + np.arange(2800) / 4 / 600, 4)}))
    np.testing.assert_allclose(found.temp_mean, 30 + (ENDS - 15.125) / 600, atol=1e-4)
    np.testing.assert_allclose(np.sinh(found.temp_trend) * 0.1, 0.1, rtol=1e-3)


@pytest.mark.parametrize("times", [2, 8, 32])
def test_the_rate_does_not_matter(recording, times):
    faster = recording
    for name in ("eda", "temp"):
        faster = changed(faster, name, lambda x, _: np.repeat(x, times, axis=1), rate_hz=4 * times)
    pd.testing.assert_frame_equal(table(faster), table(recording), atol=1e-6)


def test_the_scale_and_offset_of_the_ppg_do_not_matter(recording):
    pd.testing.assert_frame_equal(
        table(changed(recording, "ppg", lambda x, _: x / 5000 + 0.1)), table(recording), atol=2e-3
    )


def test_no_later_sample_is_used(recording):
    early = ENDS[ENDS <= 300]
    pd.testing.assert_frame_equal(table(recording.crop(0, 300), early), table(recording, early), atol=1e-9)


def test_features_come_from_whichever_signals_there_are(recording):
    found = table(only(recording, "eda"))
    assert all(name.startswith("eda_") for name in found)
    pd.testing.assert_frame_equal(found, table(recording)[found.columns])


def test_a_gap_spoils_only_its_own_windows(recording):
    for name in ("eda", "ppg", "temp"):
        recording = changed(recording, name, lambda x, t: np.where((t > 200) & (t < 300), np.nan, x))
    found = table(recording)
    assert found[(ENDS > 240) & (ENDS < 300)].isna().all(axis=None)
    assert found[(ENDS < 200) | (ENDS > 330)].notna().all(axis=None)


@pytest.mark.filterwarnings("error")
def test_flat_signals_give_no_responses_and_no_pulse():
    found = table(Recording({"eda": Signal(np.full(2800, 2), 4), "ppg": Signal(np.full(44800, 7), 64)}))
    assert (found.eda_responses_per_min == 0).all()
    assert found.pulse_bpm.isna().all()
