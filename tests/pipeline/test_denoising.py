"""The denoising steps: what they add to the functions, which is clocks, channels, options and files."""

import numpy as np
import pandas as pd
import pytest
from helpers import changed, predictions

import zoo
from benchmarks.signals import planted
from zoo import Recording, Signal, ZooError, dsp
from zoo.core.recording import UNITS
from zoo.core.windows import FEATURES
from zoo.datasets.simulator.breathing import simulate_breathing
from zoo.io.formats.wearables.e4 import write_e4
from zoo.pipeline.cache import pipeline_key
from zoo.pipeline.joining import join
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps
from zoo.reports.denoising import before_and_after


def run(recording, *steps, signals=None, baseline=None):
    return Pipeline(signals or list(recording.signals), check_steps(list(steps))).run(recording, baseline=baseline)


def features(state):
    frames = state.windows.inputs[FEATURES]
    return pd.DataFrame(frames.data, columns=frames.spec.names)


def pulse(bpm, seconds=60):
    return Signal(np.sin(2 * np.pi * bpm / 60 * np.arange(64 * seconds) / 64), 64)


def test_anc_aligns_an_unlisted_accelerometer_with_its_own_rate_and_start():
    def shake(times_s):
        return np.sin(2 * np.pi * (1.7 * times_s + times_s**2 / 200))

    ppg = Signal(pulse(66).data + 3 * shake(pulse(66).times_s), 64)
    acc = Signal(shake(5.01 + np.arange(1600) / 32), 32, "g", start_s=5.01)
    cleaned = run(Recording({"ppg": ppg, "acc": acc}), "anc", signals=["ppg"]).recording["ppg"].data
    assert (cleaned - pulse(66).data)[0, 640:3200].std() < 0.15
    np.testing.assert_array_equal(cleaned[0, :320], ppg.data[0, :320])


@pytest.mark.parametrize("step", ["cica", "spectral_cancel"])
def test_a_reference_is_a_channel_that_then_leaves_or_another_signal(step):
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(7, 2500))
    noisy, noise = planted.gait_artefact(clean, 125, -10, rng)
    paired = Recording({"eeg": Signal(np.vstack([noise, noisy]), 125, channels=("noise", *"abcdefg"))})
    apart = Recording({"eeg": Signal(noisy, 125), "noise": Signal(noise, 125)})
    first, second = (run(one, {step: {"reference": "noise"}}).recording["eeg"] for one in (paired, apart))
    assert first.channels == tuple("abcdefg")
    assert (first.data - clean).std() < (noisy - clean).std() / 3
    np.testing.assert_allclose(first.data, second.data, atol=1e-4)
    with pytest.raises(ZooError, match="Did you mean 'noise'"):
        run(paired, {step: {"reference": "nois"}})


@pytest.mark.parametrize(
    ("step", "name", "options"),
    [
        ("notch", "eeg", {"line_hz": 60, "width_hz": 3}),
        ("wavelet_ica", "eeg", {"threshold": 0.5}),
        ("asr", "eeg", {"cutoff": 3}),
        ("emg_envelope", "emg", {"length_s": 0.1}),
        ("clean_eda", "eda", {"low_hz": None, "smooth_s": 2, "artefact_share": 0.05}),
        ("cvxeda", "eda", {"rise_s": 1, "decay_s": 3, "knot_s": 5, "alpha": 0.01, "gamma": 0.1}),
        ("deconvolve_eda", "eda", {"rise_s": 1, "decay_s": 3, "knot_s": 5, "fit_shape": False}),
        ("sparse_eda", "eda", {"min_size": 0.3}),
    ],
)
def test_a_step_passes_its_options_to_its_function(recording, step, name, options):
    if step == "asr":
        pytest.importorskip("meegkit")
    signal = recording["eda"] if name == "eda" else Signal(np.random.default_rng(0).laplace(size=(2, 1500)), 128)
    expected = getattr(dsp, step)(signal.data, signal.rate_hz, **options)
    if isinstance(expected, tuple):
        expected = np.vstack([expected.tonic + expected.phasic, expected.tonic, expected.phasic])
    np.testing.assert_allclose(
        run(Recording({name: signal}), {step: options}).recording[name].data, expected, atol=1e-5
    )


def test_gates_blank_each_signal_at_its_own_rate(recording):
    shaken = changed(recording, "acc", lambda x, t: x + np.sin(20 * t) * (np.abs(t - 110) < 10))
    pressure = Signal(np.where(np.abs(np.arange(720) - 310) <= 10, 0, 5), 1)
    shaken = Recording({**shaken.signals, "pressure": pressure})
    steps = "gate_motion", {"gate_pressure": {"min_contact": 1, "max_change_per_s": 9}}
    for signal in run(shaken, *steps, signals=["eda", "ppg"]).recording.signals.values():
        edges_s = signal.times_s[np.flatnonzero(np.diff(np.isnan(signal.data[0])))]
        np.testing.assert_allclose(edges_s, [99.5, 120.5, 300, 321], atol=0.5)
    with pytest.raises(ZooError, match="before normalise"):
        run(recording, {"normalise": {"mode": "recording"}}, "gate_motion")


def test_heart_rate_and_agreement_on_planted_beats():
    times_s = np.arange(60 * 128) / 128
    lead = np.exp(-(((times_s % 0.8 - 0.4) / 0.015) ** 2))
    poor = np.where(np.abs(times_s - 50) < 1, np.nan, lead * ((times_s < 20) | (times_s > 40) | (times_s % 1.6 < 0.8)))
    both = Recording({"ecg": Signal([lead, poor], 128, channels=("chest", "seat")), "ppg": pulse(75)})
    hr = run(both, {"heart_rate": {"source": "ecg.seat"}}).recording["hr"]
    np.testing.assert_allclose(hr.data[0, hr.index(np.array([10, 30, 50]))], [75, 37.5, np.nan], atol=1)

    def agreement(source):
        step = {"beat_agreement": {"source": source, "reference": "ecg.chest"}}
        return features(run(both, {"window": {"length_s": 20}}, step))

    np.testing.assert_allclose(agreement("ecg.seat").beat_quality, [1, 0.5, 1], atol=0.03)
    np.testing.assert_allclose(agreement("ecg.seat").bpm_bias[:2], [0, -37.5], atol=2)
    assert agreement("ppg").beat_quality[1] == 1


def test_windows_of_different_hearts_join_with_beats_of_one_length():
    steps = {"window": {"length_s": 20}}, {"normalise_pulse": {"beat_samples": 32}}
    people = [Recording({"ppg": pulse(bpm)}) for bpm in (60, 90)]
    batch = join([("one", run(person, *steps, baseline=person).windows) for person in people]).batch()["ppg"][[1, 4], 0]
    np.testing.assert_allclose(np.isfinite(batch).sum(axis=1), [20 * 32, 30 * 32], atol=2)
    np.testing.assert_allclose(batch[:, 32:600], batch[:, :568], atol=0.02)
    own = run(people[1], {"normalise_pulse": {"baseline_s": 20}})
    assert (own.recording["ppg"].rate_hz, own.skip_s) == (pytest.approx(96, abs=0.2), 20)
    with pytest.raises(ZooError, match="baseline_s"):
        run(people[0], "normalise_pulse")


def test_stride_frequency_follows_a_change_of_pace():
    times_s = np.arange(40 * 512) / 512
    emg = np.random.default_rng(0).normal(size=len(times_s)) * (times_s * np.where(times_s < 20, 0.6, 0.9) % 1 < 0.3)
    state = run(
        Recording({"emg": Signal(emg, 512)}), "wavelet_denoise", {"window": {"length_s": 20}}, "stride_frequency"
    )
    np.testing.assert_allclose(features(state).stride_hz, [0.6, 0.9], atol=0.01)


def test_the_scores_of_one_planted_response():
    lags_s = np.maximum(np.arange(240) / 4 - 20, 0)
    response = np.exp(-lags_s / 4) - np.exp(-lags_s / 0.75)
    state = run(Recording({"eda": Signal(2 + response, 4)}), {"window": {"length_s": 10}}, "eda_scores")
    expected = np.column_stack([response.reshape(6, 40).mean(axis=1), response.reshape(6, 40).std(axis=1)])
    np.testing.assert_allclose(features(state), expected, atol=0.005)


def test_breath_windows_hold_five_breaths_and_no_gap():
    person = simulate_breathing(300, 0)
    windows = run(
        changed(person.recording, "ppg", lambda x, t: np.where(abs(t - 150) < 5, np.nan, x)), "breath_windows"
    ).windows
    held = np.searchsorted(person.breaths_s, windows.end_s + 1) - np.searchsorted(person.breaths_s, windows.start_s - 1)
    assert np.mean(held == 5) > 0.8
    assert not np.any((windows.start_s < 150) & (windows.end_s > 150))
    with pytest.raises(ZooError, match="not show 5 breaths"):
        run(Recording({"ppg": Signal(np.zeros(6400), 64)}), "breath_windows")


def test_from_the_recipe_through_a_timeline_to_a_denoised_file(cli, tmp_path):
    person, out, timeline = simulate_breathing(600, 99), tmp_path / "out.csv", tmp_path / "timeline.csv"
    write_e4(person.recording, export := tmp_path / "wearer")
    zoo.train("lee2022/respiration", "grid=null", dataset="simulated", out=tmp_path / "model")
    cli("predict", export, "--checkpoint", tmp_path / "model", "--out", timeline)
    for step in (f"remove_breath_responses:breaths={timeline}", "remove_breath_responses"):
        cli("process", export, "--signal", "eda", "--step", step, "--out", out, "--plot", tmp_path / "plot.png")
        left = dsp.sparse_eda(pd.read_csv(out).eda_sum.to_numpy(), 4).onsets_s
        assert dsp.beat_quality(left, person.artefacts_s, tolerance_s=1) < 0.3
        assert dsp.beat_quality(left, person.responses_s, tolerance_s=1) > 0.6
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert ".png" in cli("process", export, "--step", "cvxeda", "--out", out, "--plot", "plot.pdf", code=2).err


def test_a_timelines_content_is_in_the_cache_key_and_must_fit(recording, tmp_path):
    def steps(text):
        (tmp_path / "t.csv").write_text(f"recording,end_s,label,{text}\n")
        return Pipeline(["eda"], check_steps([{"remove_breath_responses": {"breaths": str(tmp_path / "t.csv")}}]))

    assert pipeline_key(steps("p_irregular\na,5,irregular,1")) != pipeline_key(steps("p_irregular\na,6,irregular,1"))
    with pytest.raises(ZooError, match="matches 0 of those"):
        steps("p_irregular\na,5,regular,0").run(recording)
    with pytest.raises(ZooError, match="no column p_irregular"):
        steps("p_stress\na,5,stress,1")


def test_the_recipe_learns_planted_deep_breaths(tmp_path):
    metrics = zoo.benchmark("lee2022/respiration", "grid=null", dataset="simulated", quick=True, out=tmp_path)
    assert metrics["balanced_accuracy"] > 0.8
    assert set(predictions(tmp_path).label) == {"regular", "irregular"}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("level", [1.0, np.nan])
def test_flat_and_empty_signals_give_rows_without_answers_and_a_plot(level):
    rates_hz = {"eda": 2, "ppg": 64, "ecg": 128, "emg": 128, "acc": 32}
    dead = Recording({name: Signal(np.full(20 * rate, level), rate, UNITS[name]) for name, rate in rates_hz.items()})
    cleaning = "gate_motion", "anc", "wavelet_denoise", "clean_eda", "remove_breath_responses", "heart_rate"
    measures = "eda_scores", "breath_features", "stride_frequency"
    agreement = {"beat_agreement": {"source": "ppg", "reference": "ecg"}}
    state = run(dead, *cleaning, {"window": {"length_s": 10}}, *measures, agreement)
    assert np.isnan(state.recording["hr"].data).all()
    assert features(state)[["beat_quality", "bpm_bias", "stride_hz", "breath_peak_interval_mean"]].isna().all(axis=None)
    np.testing.assert_array_equal(features(state).response_mean, [0 * level] * 2)
    assert before_and_after(dead, state.recording).startswith(b"\x89PNG")
