"""Training and using a network with a temporal stage."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import SMALL, changed, feature_windows

import zoo
from zoo.benchmarking.corpus import build_corpus
from zoo.core.windows import Recordings
from zoo.evaluation.protocols import make_folds
from zoo.inference.pretrained import unpack
from zoo.recipes.variants import load_recipe
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings
from zoo.training.stretches import draw_stretch, whole_recordings

TEMPORAL = SMALL | {
    "pipeline": [SMALL["pipeline"][0], "wrist_quality", "wrist_features"],
    "model": {"name": "mlp", "temporal": "running"},
    "training": {"steps": 30, "lr": 0.01},
}
COURSE = np.repeat([0, 1, 0], 30)


def wearers(count, seed, course=COURSE):
    """Stress adds 2 to one feature, on a level that differs between wearers by much more."""
    rng, people = np.random.default_rng(seed), np.repeat(np.arange(count), len(course))
    labels = np.tile(course, count)
    values = rng.normal(0, 20, count)[people] + 2 * labels + rng.normal(0, 0.5, len(labels))
    whole = Recordings(feature_windows(values[:, None]), people, np.ones(len(labels), bool))
    return Examples(whole.take(np.arange(len(labels))), labels, people, people, 2, 0)


def called_stress(temporal, examples, **settings):
    model = {"name": "mlp", "hidden": [], "temporal": temporal}
    fitted = fit(model, wearers(12, 0), TrainingSettings(steps=80, lr=0.1, **settings), 0, LoggingOptions())
    return fitted.logits(examples.windows).argmax(axis=1)


def test_the_reference_finds_what_single_windows_hide():
    test = wearers(10, 1)
    plain, temporal = (np.mean(called_stress(form, test) == test.labels) for form in (None, {"past": 1}))
    assert plain < 0.7 and temporal > 0.9


def test_calm_stretches_hold_no_stress_and_late_ones_may_start_in_it():
    [recording], rng = whole_recordings(wearers(1, 0), "balanced"), np.random.default_rng(0)

    def drawn(**shares):
        return [draw_stretch(recording, 0, TrainingSettings(**shares), rng) for _ in range(40)]

    calm = drawn(calm_share=0.999, late_start_share=0)
    assert {(one.rows[0], one.rows[-1]) for one in calm} == {(0, 29), (60, 89)}
    assert all(one.weights.sum() == pytest.approx(recording.weights.sum()) for one in calm)
    assert {one.labels[0] for one in drawn(calm_share=0, late_start_share=0.999)} == {0, 1}
    assert {len(one) for one in drawn(calm_share=0, late_start_share=0)} == {90}


@pytest.mark.parametrize("protocol", ["losocv", "lococv", "lopocv"])
def test_no_stretch_holds_a_sample_of_a_test_window(protocol):
    recipe = load_recipe(TEMPORAL, protocol=protocol)
    corpus = build_corpus(recipe)
    fold = make_folds(corpus.table, recipe.protocol, 0)[0]
    whole, tested = corpus.windows.take(fold.test).in_recordings()
    seen = np.concatenate(
        [s.rows[s.present] for s in whole_recordings(corpus.examples(fold.train, ["person"]), "none")]
    )
    start_s, end_s = whole.windows.times_s
    overlap = (start_s[seen, None] < end_s[tested]) & (end_s[seen, None] > start_s[tested])
    assert not (overlap & (whole.recording[seen, None] == whole.recording[tested])).any()
    assert (~whole.labelled[seen]).any() == (protocol == "losocv")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    extras = "training.validation_share=0.25", "training.augment=[noise]", "training.weight_averaging=ema"
    return zoo.train(TEMPORAL, *extras, out=tmp_path_factory.mktemp("temporal") / "model")


def test_an_unusable_stretch_stays_out_of_the_reference(trained, recording):
    _, fitted = unpack(trained)
    windows = trained._windows(recording, None)
    bad = (windows.end_s > 100) & (windows.end_s < 200)
    marked = replace(windows, notes={"quality": np.where(bad, "eda_flat", "ok")})
    frames = windows.inputs["features"]
    wild = {"features": replace(frames, data=frames.data + 50 * bad[:, None].astype(np.float32))}
    moved = fitted.logits(replace(marked, inputs=wild)) - fitted.logits(marked)
    assert not moved[~bad].any() and moved[bad].all()
    assert np.abs(fitted.logits(replace(windows, inputs=wild)) - fitted.logits(windows))[-1].max() > 0.01


def test_the_model_on_its_tensors_gives_the_timeline(trained, recording):
    recording = changed(recording, "ppg", lambda x, t: np.where((t > 150) & (t < 190), np.nan, x))
    timeline = trained.predict(recording)
    assert "ppg_gap" in set(timeline.quality)
    with torch.no_grad():
        direct = trained.model(trained.transform(recording))
        np.testing.assert_allclose(trained.model.head(torch.from_numpy(trained.embed(recording))), direct, atol=1e-5)
    np.testing.assert_allclose(direct.softmax(dim=1)[:, 1], timeline.p_stress, atol=1e-5)


def test_a_benchmark_reads_each_recording_as_predict_does(trained):
    corpus, item = build_corpus(load_recipe(TEMPORAL)), zoo.load_dataset(**SMALL["dataset"]).items[1]
    rows = np.flatnonzero(corpus.table.recording == item.name)[::-3]
    expected = trained.predict(item.load()).set_index("end_s").p_stress[corpus.table.end_s.to_numpy()[rows]]
    np.testing.assert_allclose(unpack(trained)[1].probabilities(corpus.windows.take(rows))[:, 1], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("adapter=dann", "shuffles the windows"),
        ("training.augment=[mixup]", "blends windows"),
        ("training.calm_share=0.9", "more than 1"),
        ("pipeline=[spans, wrist_features]", "evenly spaced"),
        ("model.temporal={past: -1}", "past of the temporal stage"),
    ],
)
def test_refusals(override, message, tmp_path):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.benchmark(TEMPORAL, override, out=tmp_path)
