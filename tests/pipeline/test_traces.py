import numpy as np
import pytest
import torch
from helpers import changed, only

import zoo
from zoo.pipeline.run import Pipeline

WINDOW = {"window": {"length_s": 60, "hop_s": 7.5, "label_s": 15}}
TRACES = Pipeline(["eda", "ppg"], [WINDOW, {"wrist_traces": {"length_s": 38}}])
RATES = Pipeline(["eda", "ppg"], [WINDOW, {"arousal_traces": {"length_s": 13, "memory_s": None}}])


def test_a_steady_rise_has_its_closed_form(recording):
    level, relative, absolute = TRACES(changed(recording, "eda", lambda x, t: 1 + 0.01 * t[None])).batch([0])["eda"][0]
    conductance = 1.03 + 0.01 * np.arange(22, 60, 0.25)
    np.testing.assert_allclose(level, np.log(conductance), atol=1e-5)
    np.testing.assert_allclose(np.sinh(relative) * 0.02, 0.01 / conductance, rtol=5e-3)
    np.testing.assert_allclose(np.sinh(absolute) * 0.02, 0.01, rtol=1e-3)


def test_the_pulse_has_no_scale_and_no_offset(recording):
    other = changed(recording, "ppg", lambda x, t: 1e-3 * x + 0.5)
    np.testing.assert_allclose(TRACES(other).batch()["pulse"], TRACES(recording).batch()["pulse"], atol=0.01)


@pytest.mark.parametrize("pipeline", [TRACES, RATES])
def test_a_window_uses_no_later_sample(recording, pipeline):
    short, whole = pipeline(recording.crop(0, 150)), pipeline(recording)
    for name, values in short.batch().items():
        np.testing.assert_allclose(values, whole.batch(slice(len(short)))[name], atol=1e-5)


def test_an_absent_signal_is_a_gap_and_gets_the_average_embedding(recording):
    windows = TRACES(only(recording, "eda"))
    assert windows.specs == TRACES(recording).specs and np.isnan(windows.batch()["pulse"]).all()
    network = zoo.create_model("filter_bank", windows.specs).eval()
    embedding = network.encode({name: torch.from_numpy(x).nan_to_num() for name, x in windows.batch().items()})
    assert embedding[:, :-8].all() and not embedding[:, -8:].any()


@pytest.mark.parametrize("bpm", [55, 80, 120])
def test_the_untrained_filter_bank_finds_the_pulse_rate(recording, bpm):
    windows = TRACES(changed(recording, "ppg", lambda x, t: np.sin(2 * np.pi * bpm / 60 * t[None])))
    found = zoo.create_model("filter_bank", windows.specs).pulse(torch.from_numpy(windows.batch([5])["pulse"]))
    # The bands lie 6% apart, and their gain rises with the rate, which pulls a slow pulse up by most of a band.
    np.testing.assert_allclose(60 * found[0, [0, 1, 4, 5]].exp().detach(), bpm, rtol=0.05)


@pytest.mark.parametrize("bpm", [55, 80, 150])
def test_the_rate_is_that_of_a_planted_pulse_and_clearer_than_in_noise(recording, bpm):
    beating = changed(recording, "ppg", lambda x, t: 1e3 * np.sin(2 * np.pi * bpm / 60 * t[None]))
    noisy = changed(recording, "ppg", lambda x, t: np.random.default_rng(0).normal(size=x.shape))
    pulse, noise = (RATES(one).batch()["hr"] for one in (beating, noisy))
    np.testing.assert_allclose(np.exp(pulse[:, 0]), bpm, rtol=0.03)
    assert pulse[:, 1].mean() > noise[:, 1].mean()
