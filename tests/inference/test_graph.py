"""The graph on raw signals against ``predict``. Exporting is slow, so most cases run the module that is exported."""

import io
import logging
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import ROOT, SMALL, changed, only, simulated

import zoo
from zoo.dsp.resampling import resample
from zoo.inference.graph.streaming import disagreement, stream_graph
from zoo.io.formats.wearables.e4 import write_e4

ISOLATED = "import sys; sys.modules.update(dict.fromkeys(['zoo', 'torch', 'scipy', 'pandas', 'onnx']))\n"


def during(recording, name, start_s, end_s, value):
    """With ``value(samples, times_s)`` in place of a part of a signal."""
    return changed(recording, name, lambda x, t: np.where((t >= start_s) & (t < end_s), value(x, t), x))


@pytest.fixture(scope="module")
def troubled():
    """A quarter of an hour with one fault after another, whose pulse points down."""
    rng = np.random.default_rng(0)
    recording = changed(simulated(rest=620, stress=90, exercise=70, calm=120).recording, "ppg", lambda x, _: 500 - x)
    for name, *part in [
        ("eda", 130, 140, lambda x, t: 0),
        ("eda", 190, 210, lambda x, t: 40),
        ("eda", 215, 260, lambda x, t: np.round(x, 1)),
        ("ppg", 270, 280, lambda x, t: 500),
        ("ppg", 330, 400, lambda x, t: 500 + rng.normal(0, 0.1, x.shape).cumsum()),
        ("temp", 450, 460, lambda x, t: 60),
        ("ppg", 510, 516, lambda x, t: np.nan),
    ]:
        recording = during(recording, name, *part)
    return recording


def distance(pretrained, recording):
    graph, _ = stream_graph(pretrained, {name: signal.rate_hz for name, signal in recording.signals.items()})
    with torch.no_grad():
        return disagreement(pretrained, graph, lambda x: [y.numpy() for y in graph(*map(torch.tensor, x))], recording)


def test_the_example_in_the_docs_equals_predict_without_the_zoo(troubled, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    # With pytest's handler on it, the exporter describes every tensor.
    monkeypatch.setattr(logging.getLogger("torch.__trace"), "handlers", [])
    page = (ROOT / "docs/onnx.md").read_text(encoding="utf-8")
    command, example = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("console", "py"))
    assert len(example.splitlines()) <= 15
    write_e4(troubled, tmp_path / "RECORDING")
    assert "Input ppg: float32 (480,), at 64 Hz" in cli(*command.split()[1:]).out
    assert b"site-packages" not in (tmp_path / "wrist-raw.onnx").read_bytes()
    printed = subprocess.check_output([sys.executable, "-c", ISOLATED + example], text=True)
    found = pd.read_csv(io.StringIO(printed), sep=" ", names=["end_s", "p_stress", "quality"])
    expected = pd.read_csv(io.StringIO(cli("predict", "RECORDING", "--checkpoint", "wrist-raw").out))
    assert found[found.end_s < 60].p_stress.isna().all() and set(found[found.end_s < 60].quality) == {"little_history"}
    pd.testing.assert_frame_equal(found[7:].reset_index(drop=True), expected[list(found)], atol=1e-4, rtol=0)
    assert {"ok", "off_wrist", "eda_saturated", "ppg_flat", "ppg_fault", "ppg_gap", "exercise"} <= set(found.quality)


def test_deeper_stress_streams_as_it_predicts(troubled):
    assert distance(zoo.load_pretrained("deeper-stress"), troubled) < 1e-5


@pytest.mark.parametrize(
    "pipeline",
    [
        [{"window": {"length_s": 30, "hop_s": 7.5}}, "wrist_quality", {"arousal_traces": {"memory_s": 100}}],
        [
            {"resample": {"rate_hz": {"ppg": 32}, "causal": True}},
            {"normalise": {"mode": "running", "memory_s": 50}},
            {"window": {"length_s": 13, "hop_s": 5}},
        ],
    ],
    ids=["traces", "normalised"],
)
def test_a_users_network_streams_as_it_predicts_also_once_its_memories_are_full(pipeline, troubled, tmp_path):
    model = {"name": "deeper", "channels": 4, "temporal": {"memory": 10, "past": 2}}
    recipe = SMALL | {"pipeline": pipeline, "model": model, "upright_pulse": True}
    pretrained = zoo.train(recipe, "training={steps: 3, stretches: 2, stretch_windows: 12, lr: 0.03}", out=tmp_path)
    recording = only(troubled, "eda", "ppg", "temp").crop(0, 300)
    assert pretrained.predict(recording).p_stress.std() > 1e-3
    assert distance(pretrained, recording) < 1e-5


def test_other_rates_with_mains_hum_and_an_absent_signal(troubled):
    def at(name, rate_hz):
        signal = troubled.crop(0, 240)[name]
        return replace(signal, data=resample(signal.data, signal.rate_hz, to_hz=rate_hz), rate_hz=rate_hz)

    pretrained = zoo.load_pretrained("wrist-raw")
    hum = replace(troubled, signals={"ppg": at("ppg", 25.6), "acc": at("acc", 50)})
    hum = during(hum, "ppg", 150, 240, lambda x, t: np.sin(2 * np.pi * 50 * t))
    assert pretrained.predict(hum).quality.iloc[-1] == "ppg_fault"
    assert distance(pretrained, hum) < 1e-5
    assert distance(pretrained, replace(troubled, signals={"eda": at("eda", 10)})) < 1e-5


def test_a_graph_that_differs_is_not_written(tmp_path, cli, monkeypatch):
    class Skewed:
        def __init__(self, module):
            self.module = module

        def run(self, outputs, given):
            answer, *others = (y.detach().numpy() for y in self.module(*map(torch.tensor, given.values())))
            return answer + 2e-4, *others

    monkeypatch.setattr("zoo.inference.export.to_onnx", lambda module, *arguments, **keywords: module)
    monkeypatch.setattr("zoo.inference.export._session", Skewed)
    assert "by 0.0002" in cli("export", "wrist-raw", "--signal", "eda=4", "--out", tmp_path / "a.onnx", code=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("checkpoint", "signals", "cause"),
    [
        ("wrist-stress", "eda=4", "wrist_features cannot be exported"),
        ("wrist-raw", "ppg=25", "for example to 26 Hz"),
        ("wrist-raw", "ppg=2", "too slow"),
        ("wrist-raw", "pgg=64", "ppg"),
        ("wrist-raw", "eda=fast", "not a rate"),
        ("wrist-raw", "eda=nan", "rate"),
        ("wrist-raw", "acc=32", "Add --signal eda=HZ or --signal ppg=HZ"),
        ("deeper-stress", "eda=4", "Add --signal ppg=HZ --signal temp=HZ"),
    ],
)
def test_what_cannot_stream_is_refused_with_the_reason(checkpoint, signals, cause, tmp_path, cli):
    assert cause in cli("export", checkpoint, "--signal", signals, "--out", tmp_path / "a.onnx", code=2).err


def test_process_writes_exactly_what_the_graph_on_windows_takes(troubled, tmp_path, cli):
    from zoo.inference.graph.window_graph import WindowGraph
    from zoo.inference.pretrained import unpack

    write_e4(troubled, folder := tmp_path / "e4")
    for name in ("inputs.npz", "inputs.csv"):
        cli("process", folder, "--checkpoint", "wrist-stress", "--out", tmp_path / name)
    arrays, table = dict(np.load(tmp_path / "inputs.npz")), pd.read_csv(tmp_path / "inputs.csv")
    pretrained = zoo.load_pretrained("wrist-stress")
    config, fitted = unpack(pretrained)
    found = WindowGraph(fitted, list(config.inputs), None).eval()(*(torch.tensor(arrays[key]) for key in config.inputs))
    expected = pretrained.predict(folder)
    ok = (expected.quality == "ok").to_numpy()
    assert 10 < ok.sum() < len(ok) - 30 and list(table.quality) == list(expected.quality)
    np.testing.assert_allclose(found.detach()[:, 1].numpy()[ok], expected.p_stress[ok], atol=1e-5)
    flat = np.hstack([values.reshape(len(table), -1) for values in arrays.values()])
    np.testing.assert_array_equal(table.iloc[:, 3:-1].to_numpy(np.float32), flat)
    both = ("--checkpoint", "wrist-stress", "--step", "fill_gaps")
    assert "its own steps" in cli("process", folder, *both, "--out", tmp_path / "a.csv", code=2).err
    assert "--step NAME" in cli("process", folder, "--out", tmp_path / "a.csv", code=2).err
