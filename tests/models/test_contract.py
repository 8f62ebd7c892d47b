"""What every registered model must do."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from helpers import feature_windows

import zoo
from zoo.core.windows import Frames, Input, Windows
from zoo.inference.weights import dump_weights, load_weights, weights_name
from zoo.models import MODELS, is_network
from zoo.models.fitted import FittedModel
from zoo.training.examples import Examples
from zoo.training.fit import build, fit
from zoo.training.settings import LoggingOptions, TrainingSettings

BUILT_IN = [name for name in zoo.list_models() if MODELS[name].build.__module__.startswith("zoo.")]
SLOW_TO_EXPORT = ("braindecode/EEGNet", "chronos", "eustress_net", "image_encoder", "trend_lstm")  # 10 to 20 s each
LABELS = np.arange(160) % 2


def planted_features(rng):
    rows = rng.normal(size=(len(LABELS), 4)) + np.outer(LABELS, [3, 3, 0, 0])
    rows[::9, 2] = np.nan
    return feature_windows(rows, ["pulse_bpm", "eda_trend", "temp_trend", "eda_log_sd"])


def planted_signals(rng):
    spec = Input(1, 52, 4.0, ("eda",))
    data = rng.normal(size=(len(LABELS), 52)) + 2 * LABELS[:, None]
    frames = Frames(data.reshape(-1, 1).astype(np.float32), np.arange(len(LABELS)) * 52, spec)
    return Windows(np.zeros(len(LABELS)), np.ones(len(LABELS)), {"eda": frames})


def planted_eeg(rng):
    spec = Input(2, 64, 80.0, ("O1", "O2"))
    data = rng.normal(size=(len(LABELS), 64, 2)) + 3 * LABELS[:, None, None] * np.sin(np.arange(64))[:, None]
    frames = Frames(data.reshape(-1, 2).astype(np.float32), np.arange(len(LABELS)) * 64, spec)
    return Windows(np.zeros(len(LABELS)), np.ones(len(LABELS)), {"eeg": frames})


def planted_pictures(rng):
    images = rng.random((len(LABELS), 3, 8, 8)) + LABELS[:, None, None, None]
    return Windows(np.zeros(len(LABELS)), np.ones(len(LABELS)), {"topomap": Frames.of_images(images)})


def planted_changes(rng):
    rows = rng.normal(size=(len(LABELS), 2)) + 4 * LABELS[:, None]
    rows[::3, 1] = np.nan
    return feature_windows(rows, ["eeg_theta_Fz", "change_eeg_theta_Fz"])


def planted_traces(rng):
    def frames(data, rate_hz):
        spec = Input(data.shape[2], data.shape[1], rate_hz)
        return Frames(data.reshape(-1, spec.channels).astype(np.float32), np.arange(len(data)) * spec.samples, spec)

    eda = rng.normal(size=(len(LABELS), 152, 3)) * (1 + LABELS[:, None, None])
    pulse = np.sin(np.outer(1 + LABELS / 2 + rng.normal(0, 0.05, len(LABELS)), np.arange(304) * np.pi / 4))[..., None]
    return Windows(np.zeros(len(LABELS)), np.ones(len(LABELS)), {"eda": frames(eda, 4.0), "pulse": frames(pulse, 8.0)})


def planted_traces_and_features(rng):
    windows = planted_traces(rng)
    return replace(windows, inputs={**planted_features(rng).inputs, **windows.inputs})


KINDS = (planted_features, planted_signals, planted_eeg, planted_pictures, planted_changes)


def model(name):
    """The model as --quick has it, so that no weights are downloaded."""
    return {"name": name, **(MODELS[name].traits.quick or {})}


@cache
def planted(name, seed):
    """The first kind of input that the model does not refuse."""
    # Chronos takes the level out of its encoder's input, which would leave it only noise to memorise. It gets a wave.
    for make in [planted_eeg] if name == "chronos" else (*KINDS, planted_traces, planted_traces_and_features):
        windows = make(np.random.default_rng(seed))
        try:
            zoo.create_model(inputs=windows.specs, **model(name))
        except zoo.ZooError:
            continue
        return windows
    raise AssertionError(f"{name} takes none of the planted inputs")


@pytest.fixture(scope="module", params=BUILT_IN)
def trained(request):
    examples = Examples(planted(request.param, 0), LABELS, np.arange(160) // 40, np.arange(160) // 40, 2)
    return request.param, fit(
        model(request.param), examples, TrainingSettings(steps=50, batch_size=32, lr=0.01), 0, LoggingOptions()
    )


def test_it_learns_a_planted_signal(trained):
    name, fitted = trained
    probabilities = fitted.probabilities(planted(name, 1))
    assert probabilities.shape == (len(LABELS), 2)
    accuracy = np.mean(probabilities.argmax(axis=1) == LABELS)
    assert accuracy == 0.5 if name == "majority" else accuracy > 0.9


def test_it_saves_and_loads_to_the_same_output(trained, tmp_path):
    name, fitted = trained
    windows = planted(name, 1)
    (path := tmp_path / weights_name(fitted.model)).write_bytes(dump_weights(fitted.model))
    loaded = FittedModel(load_weights(build(model(name), windows.specs, 2, 9), path), fitted.transform)
    np.testing.assert_array_equal(loaded.logits(windows), fitted.logits(windows))


def test_a_window_does_not_depend_on_its_batch(trained):
    name, fitted = trained
    windows = planted(name, 1)
    np.testing.assert_allclose(fitted.logits(windows.take(slice(1))), fitted.logits(windows)[:1], atol=1e-4)


NETWORKS = [name for name in BUILT_IN if is_network(zoo.create_model(inputs=planted(name, 0).specs, **model(name)))]


REGRESSORS = ["boosting", "cart", "knn", "majority", "random_forest", "ridge", "svm"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_it_learns_and_saves_a_rating_or_refuses_one(name, tmp_path):
    windows, ratings = planted(name, 0), (LABELS - 0.5).astype(np.float32)
    if name not in NETWORKS + REGRESSORS:
        with pytest.raises(zoo.ZooError, match=r"two classes"):
            build(model(name), windows.specs, 1, 0)
        return
    examples = Examples(windows, ratings, np.arange(160) // 40, np.arange(160) // 40, 1)
    steps = 80 if name == "eustress_net" else 50  # its five dropouts of 0.5 make it slow to start
    fitted = fit(model(name), examples, TrainingSettings(steps=steps, batch_size=32, lr=0.003), 0, LoggingOptions())
    (path := tmp_path / weights_name(fitted.model)).write_bytes(dump_weights(fitted.model))
    loaded = FittedModel(load_weights(build(model(name), windows.specs, 1, 9), path), fitted.transform)
    outputs = loaded.logits(planted(name, 1))
    assert outputs.shape == (len(LABELS), 1)
    assert not outputs.any() if name == "majority" else np.corrcoef(outputs[:, 0], ratings)[0, 1] > 0.7


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_gives_logits_an_embedding_and_a_gradient_for_every_weight(name):
    specs = planted(name, 0).specs
    network = build(model(name), specs, 3, 0)
    batch = {key: torch.randn(5, spec.channels, spec.samples) for key, spec in specs.items()}
    logits, embedding = network(batch), network.encode(batch)
    assert logits.shape == (5, 3)
    assert embedding.ndim == 2 and len(embedding) == 5
    logits.square().sum().backward()
    assert all(parameter.grad is not None and parameter.grad.isfinite().all() for parameter in network.parameters())


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("training", [False, True])
def test_forward_is_the_head_of_the_embedding(name, training):
    specs = planted(name, 0).specs
    network = build(model(name), specs, 3, 0).train(training)
    batch = {key: torch.randn(5, spec.channels, spec.samples) for key, spec in specs.items()}
    torch.manual_seed(0)
    logits = network(batch)
    torch.manual_seed(0)
    torch.testing.assert_close(network.head(network.encode(batch)), logits)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_exports_to_onnx(name):
    if name in SLOW_TO_EXPORT and not os.environ.get("ZOO_SLOW_TESTS"):
        pytest.skip("ZOO_SLOW_TESTS is not set")
    from onnxruntime import InferenceSession

    from zoo.inference.export import onnx_graph
    from zoo.models.fitted import InputTransform

    windows = planted(name, 0)
    fitted = FittedModel(
        build(model(name), windows.specs, 2, 0), InputTransform.standardising(windows), temperature=0.3
    )
    session = InferenceSession(onnx_graph(fitted, windows.specs).SerializeToString())
    for some in (windows, windows.take(slice(1))):
        np.testing.assert_allclose(session.run(None, some.batch())[0], fitted.probabilities(some), atol=1e-5)


def test_the_width_of_an_svm_is_the_kernel_scale():
    assert zoo.create_model("svm", planted("svm", 0).specs, kernel_width=8)[-1].gamma == 1 / 64


def test_signed_logistic_cannot_learn_against_its_signs():
    windows = planted("signed_logistic", 0)
    rows = windows.batch()["features"][..., 0] * [1, -1, 1, 1]
    weights = zoo.create_model("signed_logistic", windows.specs).fit(rows, LABELS)[-1].coef_
    assert weights[0] > 0
    assert not weights[1:].any()


def test_wrist_net_ignores_the_level_of_temperature():
    network = zoo.create_model(
        "wrist_net", {"features": Input(3, 1, None, ("temp_mean_15s", "temp_trend", "temp_mean"))}
    )
    features = torch.randn(4, 3, 1, requires_grad=True)
    network.eval()({"features": features}).sum().backward()
    assert features.grad.abs().sum(dim=(0, 2)).bool().tolist() == [False, True, False]
