"""The steps of Kalimeri's, Arnrich's and Gasparini's studies."""

import numpy as np
import pytest
from helpers import changed, only

from zoo import Recording, Signal, ZooError
from zoo.core.recording import Segment
from zoo.datasets.simulator.body import Activity, simulate_body
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps
from zoo.recipes.variants import load_recipe

EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
MINUTES = {"window": {"length_s": 60}}


def run(recording, *steps, spans=None):
    return Pipeline(list(recording.signals), check_steps(list(steps))).run(recording, spans)


def features(recording, *steps):
    frames = run(recording, *steps).windows.inputs["features"]
    return dict(zip(frames.spec.names, frames[:][..., 0].T, strict=True))


@pytest.fixture(scope="module")
def body():
    """A calm minute, an aroused and tense one, and one of walking."""
    plan = [Activity(), Activity(valence=1, arousal=1), Activity(stride_hz=0.8)]
    return simulate_body([(Segment(60 * i, 60 * i + 60, ""), activity) for i, activity in enumerate(plan)], [0])


def test_kalimeri_has_182_features_of_14_channels_and_6_of_eda(body):
    eeg = Signal(np.random.default_rng(0).normal(4200, 10, (15, 128 * 20)), 128, "µV", ("Fp1", *EMOTIV))
    eeg.data[:, 1000:1010] = np.nan
    recording = Recording({"eeg": eeg, "eda": body["eda"].crop(0, 20)})
    for signals, counts in (("[eeg]", (182, 0)), ("[eda]", (0, 6)), ("[eeg, eda]", (182, 6))):
        frames = load_recipe("kalimeri2016/mobility", ["grid=null", f"signals={signals}"]).steps(recording).inputs
        names = frames["features"].spec.names
        assert tuple(sum(name.startswith(group) for name in names) for group in ("eeg_", "eda_")) == counts
        assert not any("Fp1" in name for name in names)
        assert np.isfinite(frames["features"].data).all()


def test_band_intensity_of_two_sines():
    times_s = np.arange(128) / 128
    eeg = Signal(3 * np.sin(2 * np.pi * 7 * times_s) + np.sin(2 * np.pi * 29 * times_s), 128, "µV", ("O1",))
    found = features(Recording({"eeg": eeg}), "spans", "band_intensity")
    assert found["eeg_intensity-alpha1_O1"] == pytest.approx(3 * 128 / 2)
    assert found["eeg_share-beta_O1"] == pytest.approx(0.25, abs=1e-5)
    entropy = -(0.75 * np.log(0.75) + 0.25 * np.log(0.25)) / np.log(6)
    assert found["eeg_spectral-entropy_O1"] == pytest.approx(entropy, abs=1e-4)


def test_only_short_inner_gaps_are_filled():
    x = np.arange(20.0)
    x[[0, 3, 4, 10, 11, 12, 19]] = np.nan
    filled = run(Recording({"eeg": Signal(x, 8)}), "fill_gaps").recording["eeg"].data[0]
    x[3:5] = 3, 4
    np.testing.assert_array_equal(filled, x)


def test_rescale():
    recording = Recording({"emg": Signal([[-4, np.nan, 0, 1], [2, 2, 2, 2]], 1)})
    for by, expected in (("range", [[0, np.nan, 0.8, 1], [0] * 4]), ("peak", [[-1, np.nan, 0, 0.25], [1] * 4])):
        np.testing.assert_allclose(run(recording, {"rescale": {"by": by}}).recording["emg"].data, expected)


def test_long_spans_are_cut_into_equal_parts_and_none_keeps_the_baseline(body):
    steps = {"normalise": {"mode": "baseline", "baseline_s": 20}}, {"spans": {"max_s": 40}}
    cut = run(only(body, "eda"), *steps, spans=np.array([[0, 10], [10, 50], [50, 110], [110, 150.0]])).windows
    assert np.column_stack([cut.start_s, cut.end_s]).tolist() == [[20, 50], [50, 80], [80, 110], [110, 150]]


def test_eda_features_of_planted_triangles_on_a_ramp():
    times_s = np.arange(60 * 16) / 16
    phasic = sum(np.interp(times_s - onset_s, [0, 8, 16], [0, 1, 0]) for onset_s in (5, 35))
    recording = Recording({"eda": Signal([2 + 0.01 * times_s, phasic], 16, channels=("tonic", "phasic"))})
    expected = {
        "eda_activity": {"tonic_mean": 2.3, "responses": 2, "response_sum": 2, "phasic_mean": 16 / 60}
        | {"phasic_max": 1, "phasic_integral": 16},
        "eda_peaks": {"phasic_max": 1, "phasic_mean": 16 / 60, "phasic_variance": 32 / 180 - (16 / 60) ** 2}
        | {"peaks_per_s": 2 / 60, "peak_area": 4, "peak_area_per_s": 8 / 60, "peak_height": 1, "rise_s": 8}
        | {"tonic_slope": 0.01},
    }
    for step, values in expected.items():
        found = {name.removeprefix("eda_"): value[0] for name, value in features(recording, MINUTES, step).items()}
        assert found == pytest.approx(values, rel=0.09)  # the detector's smoothing widens a rise by 0.6 s


def test_eda_features_ask_for_a_decomposition(body):
    with pytest.raises(ZooError, match="Put a cvxeda or deconvolve_eda step before"):
        features(only(body, "eda"), MINUTES, "eda_peaks")


@pytest.mark.parametrize("resting_hz", [1.0, 1.4])
def test_ppg_features_are_the_same_for_any_resting_pulse(resting_hz):
    beats = np.cumsum(np.repeat([resting_hz, 1.25 * resting_hz], [60 * 64, 62 * 64])) / 64
    recording = Recording({"ppg": Signal(np.sin(2 * np.pi * beats), 64)})
    found = features(recording, {"normalise_pulse": {"baseline_s": 60}}, MINUTES, "ppg_statistics")
    expected = {"min": -1, "max": 1, "mean": 0, "variance": 0.5, "peak_rate": 2.5, "ibi": 64 / 1.25, "rmssd": 0}
    assert {name[4:]: value[0] for name, value in found.items()} == pytest.approx(expected, rel=0.03, abs=0.06)


def test_the_emg_gives_its_rms_and_the_planted_stride(body):
    found = features(only(body, "emg"), MINUTES, "emg_rms", "stride_frequency")
    assert found["emg_rms"][1] / found["emg_rms"][0] == pytest.approx(2, rel=0.05)
    assert found["stride_hz"][2] == pytest.approx(0.8, abs=0.01)


def test_each_modality_shows_its_planted_change(body):
    found = features(body, MINUTES, "modality_features")
    np.testing.assert_allclose(found["ecg_bpm"], found["pulse_bpm"], rtol=0.02)
    for name, change in {"resp_per_min": 4.2, "emg_log_mean": np.log(2), "eog_blinks_per_min": 7.2}.items():
        assert found[name][1] - found[name][0] == pytest.approx(change, rel=0.2)
    upside_down = features(changed(only(body, "eog"), "eog", lambda x, t: -x), MINUTES, "modality_features")
    np.testing.assert_array_equal(upside_down["eog_blinks_per_min"], found["eog_blinks_per_min"])


@pytest.mark.parametrize(
    ("signal", "group", "fault"),
    [
        ("eda", "eda", lambda noise: 25.0),
        ("ecg", "ecg", lambda noise: noise),
        ("ppg", "pulse", lambda noise: 0.0),
        ("eog", "eog", lambda noise: 4 * noise),
    ],
)
def test_a_fault_blanks_its_own_modality_in_its_own_window(body, signal, group, fault):
    noise = np.random.default_rng(0).normal(size=body[signal].samples)
    broken = changed(body, signal, lambda x, times_s: np.where((times_s >= 60) & (times_s < 120), fault(noise), x))
    for name, values in features(broken, MINUTES, "modality_features", "drop_invalid").items():
        assert np.isnan(values).tolist() == [False, name.startswith(group), False], name


def test_flat_and_empty_signals_give_gaps(body):
    for value in (0.0, np.nan):
        dead = Recording({name: Signal(np.full(128 * 60, value), 128) for name in ("ecg", "resp", "emg", "eog", "eda")})
        assert np.isnan(list(features(dead, MINUTES, "modality_features", "drop_invalid").values())).all()
