"""The adapter align, and the step whiten, which does its whitening from a baseline."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import changed, feature_windows
from scipy.signal import butter, sosfiltfilt

import zoo
from zoo import Recording, Signal, ZooError
from zoo.commands.adapt import adapt
from zoo.core.windows import Frames, Input, Windows
from zoo.dsp.whitening import cosine_bands, whiten, whitening_matrices
from zoo.inference.export import export_onnx
from zoo.inference.streaming import Stream
from zoo.models.aligned import AlignedNetwork
from zoo.pipeline.run import Pipeline
from zoo.training.alignment import fit_aligned
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings

SPEC, LABELS = Input(3, 128, 64.0, ("O1", "O2", "Cz")), np.arange(60) % 2
SETTINGS = TrainingSettings(steps=60, batch_size=32, lr=0.01)
EEGNET = {"name": "braindecode/EEGNet", "kernel_length": 16, "batch_norm_momentum": 0.2}


def person(seed, alpha=1.0, offset=0.0):
    """Noise through the person's own mixing. At rest, which is class 0, O1 has three times as much alpha."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(len(LABELS), 3, 128)) * 0.3
    waves = np.sin(2 * np.pi * (8.5 * np.arange(128) / 64 + rng.random((len(LABELS), 1))))
    x[:, 0] += alpha * (3 - 2 * LABELS[:, None]) * waves
    return ((np.eye(3) + 0.1 * rng.normal(size=(3, 3))) @ x + offset).astype(np.float32)


def as_windows(x):
    return Windows(np.zeros(len(x)), np.ones(len(x)), {"eeg": Frames.of_batch(x, SPEC)})


def source():
    people = np.repeat(np.arange(4), len(LABELS))
    return Examples(as_windows(np.concatenate([person(i) for i in range(4)])), np.tile(LABELS, 4), people, people, 2)


def accuracy(fitted, x):
    return np.mean(fitted.logits(as_windows(x)).argmax(axis=1) == LABELS)


@pytest.fixture(scope="module")
def aligned_to():
    return fit_aligned({"name": "align"}, {"name": "band_variance"}, source(), SETTINGS, 0, LoggingOptions())


def test_whitened_channels_are_uncorrelated_and_equally_strong_in_each_band():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 3)) @ rng.normal(size=(200, 3, 256)).cumsum(axis=2)
    bands = cosine_bands(256, 64, [4, 16, 30])
    whitened = whiten(x, bands, whitening_matrices(x, bands, 1e-6))
    for kind in ("low", "high"):
        part = sosfiltfilt(butter(12, 16, kind, fs=64, output="sos"), whitened)
        np.testing.assert_allclose(np.cov(np.hstack(part)), np.eye(3) / 2, atol=0.04)


@pytest.mark.parametrize("edges_hz", [[], [4], [8, 4], [4, 4.01], [0.01, 4], [4, 40]])
def test_bands_that_the_window_cannot_hold_are_refused(edges_hz):
    with pytest.raises(ZooError, match="rising edges_hz up to 32"):
        cosine_bands(128, 64, edges_hz)


def test_the_network_whitens_as_its_training_windows_were():
    inner, x, bands = torch.nn.Module(), person(0), cosine_bands(128, 64, [1, 7, 20])
    inner.encode = lambda batch: batch["eeg"]
    network, matrices = AlignedNetwork(inner, {"eeg": SPEC}, [1, 7, 20]), whitening_matrices(x, bands, 0.02)
    network.whitening.copy_(torch.from_numpy(matrices))
    expected = whiten(x, bands, matrices).clip(-6, 6)
    np.testing.assert_allclose(network.encode({"eeg": torch.from_numpy(x)}), expected, atol=1e-4)


@pytest.mark.parametrize("model", [{"name": "band_variance"}, EEGNET], ids=lambda model: model["name"])
def test_it_recovers_a_person_whom_the_plain_network_fails(model):
    stranger = person(9, alpha=4)
    assert accuracy(fit(model, source(), SETTINGS, 0, LoggingOptions()), stranger) < 0.7
    for_target = fit_aligned({"name": "align"}, model, source(), SETTINGS, 0, LoggingOptions())
    assert accuracy(for_target({"eeg": stranger}), stranger) > 0.9


def test_targets_share_the_weights_and_the_mean_embedding(aligned_to):
    people = person(8), 100 * person(9, alpha=4, offset=40)
    first, second = (aligned_to({"eeg": x}) for x in people)
    torch.testing.assert_close(first.model.network.state_dict(), second.model.network.state_dict())
    means = [fitted.embeddings(as_windows(x)).mean(axis=0) for fitted, x in zip((first, second), people, strict=True)]
    np.testing.assert_allclose(*means, atol=1e-4)
    assert accuracy(second, people[1]) > 0.9


def test_gaps_and_dead_channels(aligned_to):
    x = person(9)
    x[:, 1], x[:, 2] = np.nan, 5
    with_gaps = np.concatenate([x, np.full_like(x, np.nan)])
    np.testing.assert_allclose(*(aligned_to({"eeg": one}).logits(as_windows(x)) for one in (x, with_gaps)), atol=1e-3)
    assert np.isfinite(aligned_to({"eeg": x}).logits(as_windows(with_gaps))).all()
    with pytest.raises(ZooError, match="is all gaps"):
        aligned_to({"eeg": np.full_like(x, np.nan)})


def test_features_are_refused():
    examples = replace(source(), windows=feature_windows(np.zeros((240, 2))))
    with pytest.raises(ZooError, match="align whitens raw EEG"):
        fit_aligned({"name": "align"}, {"name": "mlp"}, examples, SETTINGS, 0, LoggingOptions())


def test_a_checkpoint_keeps_the_persons_alignment(tmp_path):
    eeg, path = (
        zoo.load_dataset("simulated", task="workload", seed=7).items[0].stored.load()["eeg"],
        tmp_path / "new.csv",
    )
    columns = np.column_stack([eeg.times_s, eeg.data.T])
    np.savetxt(path, columns, delimiter=",", header=",".join(["time_s", *eeg.channels]), comments="")
    adapt("baselines/eeg-aligned", path, "dataset.phase_s=40", dataset="simulated", quick=True, out=tmp_path / "mine")
    loaded = zoo.load_pretrained(tmp_path / "mine")
    assert loaded.model.offset.any()
    x = loaded.transform(path)["eeg"].numpy()
    bands = cosine_bands(x.shape[2], eeg.rate_hz)
    np.testing.assert_allclose(loaded.model.whitening, whitening_matrices(x, bands, 0.02), rtol=1e-3, atol=1e-3)
    again = zoo.load_pretrained(loaded.with_new_head(["a", "b", "c"]).save(tmp_path / "again"))
    np.testing.assert_array_equal(again.embed(path), loaded.embed(path))
    pytest.importorskip("onnxruntime")
    # The export refuses a graph whose output is not the checkpoint's.
    assert export_onnx(tmp_path / "mine", tmp_path / "mine.onnx")["classes"] == ["rest", "task"]


def recording_of(x):
    return Recording({"eeg": Signal(np.hstack(x), 64, "µV", SPEC.names)}, "file")


WHITENED = Pipeline(["eeg"], [{"window": {"length_s": 2}}, {"whiten": {"edges_hz": [1, 7, 10, 30]}}])


def test_the_step_keeps_the_change_from_the_baseline_and_not_the_gain():
    x = person(0)
    rest, task = recording_of(x[LABELS == 0]), recording_of(x[LABELS == 1])
    found = [WHITENED(one, rest).batch()["eeg"] for one in (rest, task)]
    alpha = [np.abs(np.fft.rfft(one[:, 0]))[:, 17].mean() for one in found]
    assert alpha[1] / alpha[0] == pytest.approx(1 / 3, abs=0.03)
    louder = (changed(one, "eeg", lambda x, times_s: 50 * x) for one in (task, rest))
    np.testing.assert_allclose(WHITENED(*louder).batch()["eeg"], found[1], atol=1e-3)
    turned = changed(rest, "eeg", lambda x, times_s: x[::-1], channels=SPEC.names[::-1])
    np.testing.assert_allclose(WHITENED(task, turned).batch()["eeg"], found[1], atol=1e-3)


def test_a_checkpoint_with_the_step_streams(tmp_path):
    recipe = {
        "extends": "baselines/eeg-aligned",
        "pipeline": [{"window": {"length_s": 4}}, "whiten"],
        "adapter": None,
    }
    model = zoo.train(recipe, "dataset.phase_s=40", quick=True, dataset="simulated", out=tmp_path / "mine")
    item = zoo.load_dataset("simulated", task="workload", seed=7).items[0]
    task, rest = item.load().crop(0, 30), item.load().crop(30, 50)
    stream = Stream(model, {"eeg": task["eeg"]}, task.name, task.start_utc, baseline=rest)
    stream.buffers["eeg"].push(task["eeg"].times_s, task["eeg"].data)
    live = pd.concat([*stream.decide(13), *stream.finish()])
    np.testing.assert_allclose(live.p_task, model.predict(task, rest).p_task, atol=1e-5)


def test_the_step_refuses_a_baseline_that_is_absent_flat_or_of_other_electrodes():
    task = recording_of(person(0))
    for baseline, message in (
        (None, "no baseline"),
        (recording_of(np.ones((5, 3, 128))), "no usable window"),
        (changed(task, "eeg", channels=("O1", "O2", "Pz")), "electrodes, sampling rate or unit differ"),
    ):
        with pytest.raises(ZooError, match=message):
            WHITENED(task, baseline)
