import json
import shutil

import numpy as np
import pytest
from helpers import SMALL

import zoo
from zoo.benchmarking import cross_validation, excerpts
from zoo.benchmarking.comparison import leaderboard
from zoo.benchmarking.excerpts import CALM, FROM_START, excerpt_scores, predict_excerpts
from zoo.benchmarking.executors import in_process
from zoo.benchmarking.results import read_runs
from zoo.core.recording import Recording, Signal
from zoo.datasets import load_dataset
from zoo.datasets.simulator import simulated
from zoo.recipes.variants import load_recipe
from zoo.reports.leaderboard import leaderboard_files
from zoo.reports.text import board_summary, summary

PEOPLE = {"name": "simulated", "subjects": 4, "phase_s": 300}
PLAIN = SMALL | {"dataset": PEOPLE, "signals": ["eda"], "pipeline": SMALL["pipeline"][:2]}
CENTRED = PLAIN | {"pipeline": [*PLAIN["pipeline"], {"normalise": {"mode": "recording"}}]}


def plan(recipe, folder, *overrides, **flags):
    return cross_validation.plan_folds(load_recipe(recipe, overrides, **flags), folder, in_process)


def test_a_model_centred_on_the_whole_recording_is_caught_and_a_plain_one_is_not(tmp_path):
    plain, centred = (zoo.benchmark(one, out=tmp_path / name) for name, one in (("a", PLAIN), ("b", CENTRED)))
    assert centred["balanced_accuracy"] > 0.8
    assert 0.35 < centred[CALM]["share"] < 0.65 and centred[FROM_START]["share"] < 0.65
    assert plain[CALM]["share"] < 0.25 and plain[FROM_START]["share"] > 0.7
    segments = [one for item in load_dataset(**PEOPLE) for one in item.segments]
    for control, label, shortest_s in ((CALM, "rest", 280), (FROM_START, "stress", 120)):
        long = [one for one in segments if one.label == label and one.end_s - one.start_s >= shortest_s]
        assert plain[control]["segments"] == len(long)
    assert json.loads((tmp_path / "b/metrics.json").read_text())[CALM] == centred[CALM]


@pytest.mark.parametrize("adapter", [None, "centre"])
def test_excerpts_change_no_prediction(tmp_path, monkeypatch, adapter):
    assert zoo.benchmark(PLAIN, adapter=adapter, out=tmp_path / "with")[CALM]
    monkeypatch.setattr(cross_validation, "cut_excerpts", lambda *_: [])
    assert zoo.benchmark(PLAIN, adapter=adapter, out=tmp_path / "without")[CALM] is None
    assert (tmp_path / "with/predictions.csv").read_bytes() == (tmp_path / "without/predictions.csv").read_bytes()


def test_an_excerpt_is_what_its_samples_give_alone_and_the_model_gets_it_whole(tmp_path):
    job, folds = plan(CENTRED, tmp_path)
    item = load_dataset(**PEOPLE).items[0]
    stressor, eda = item.segments[1], item.load()["eda"]
    samples = eda.data[:, int(stressor.start_s * eda.rate_hz) : int(stressor.end_s * eda.rate_hz)]
    expected = job.recipe.steps(Recording({"eda": Signal(samples, eda.rate_hz, eda.unit)}))
    own, targets, calls = [one for one in job.excerpts if one.person == item.subject], [], []
    found = next(one for one in own if one.control == FROM_START).windows
    np.testing.assert_array_equal(found.end_s, expected.end_s)
    np.testing.assert_array_equal(found.batch()["features"], expected.batch()["features"])

    class AlwaysStress:
        def logits(self, windows):
            calls.append(windows)
            return np.tile([0.0, 1.0], (len(windows), 1))

    counts = predict_excerpts(job.excerpts, folds[0], lambda w: targets.append(w) or AlwaysStress(), ["rest", "stress"])
    assert targets == calls == [one.windows for one in own]
    assert [one["called"] for one in counts] == [len(one.windows) for one in own]


def test_no_counted_window_shares_a_sample_with_training(tmp_path):
    job, folds = plan(PLAIN, tmp_path, protocol="lococv")
    table, by_name = job.corpus.table, {fold.name: fold for fold in folds}
    stressors = [(item.name, one) for item in load_dataset(**PEOPLE) for one in item.segments if one.label == "stress"]
    for (name, segment), one in zip(stressors, (e for e in job.excerpts if e.control == FROM_START), strict=True):
        assert one.fold == segment.context and one.counted[1:-1].all()
        trained = table[by_name[one.fold].train & (table.recording == name)]
        for start_s in segment.start_s + one.windows.start_s[one.counted]:
            assert not ((trained.start_s < start_s + 30) & (trained.end_s > start_s)).any()


@pytest.mark.parametrize(
    "change",
    [
        {"protocol": "lopocv"},
        {"protocol": "kfold"},
        {"pipeline": ["spans", "wrist_features"]},
        {"dataset": PEOPLE | {"classes": {"rest": "sitting"}}},
        {"dataset": PEOPLE | {"phase_s": 60}},
    ],
)
def test_where_the_controls_do_not_apply_nothing_is_cut(tmp_path, change):
    assert not plan(PLAIN | change, tmp_path)[0].excerpts


def test_a_recording_is_loaded_once_for_all_its_excerpts_and_not_again(tmp_path, monkeypatch):
    loads, simulate = [], simulated.simulate
    monkeypatch.setattr(simulated, "simulate", lambda *args: loads.append(args[2]) or simulate(*args))
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    for _ in range(2):
        plan(PLAIN, tmp_path, "dataset.subjects=2")
        assert loads == ["sim01", "sim02"] * 2  # for the corpus, and for the excerpts


def test_training_and_load_windows_cut_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "process", lambda *_: pytest.fail("an excerpt was cut"))
    zoo.train(PLAIN, out=tmp_path / "model")
    zoo.load_windows(PLAIN)


def test_summaries_pages_and_cards_show_the_controls_and_older_runs_do_without(tmp_path):
    new, old = tmp_path / "new", tmp_path / "old"
    metrics = zoo.benchmark(CENTRED, out=new)
    older = {key: value for key, value in metrics.items() if key not in (CALM, FROM_START)}
    shutil.copytree(new, old)
    (old / "metrics.json").write_text(json.dumps(older))
    board = leaderboard([*read_runs(new), *read_runs(old)])
    zoo.train(CENTRED, out=tmp_path / "model", evaluate=True)
    pages = [(tmp_path / name).read_text("utf-8") for name in ("new/report.html", "model/README.md")]
    pages += [summary(metrics), board_summary(board), leaderboard_files(board)["leaderboard.html"].decode()]
    for control in (CALM, FROM_START):
        assert all(f"{metrics[control]['share']:.3f} ({metrics[control]['interval'][0]:.3f}" in page for page in pages)
    assert "calm" not in summary(older) + board_summary(leaderboard(read_runs(old)))


def test_evaluate_counts_what_the_checkpoint_predicts_for_each_stressor_alone(tmp_path):
    model = zoo.train(CENTRED, out=tmp_path / "model")
    overrides = ("dataset.subjects=1", "dataset.phase_s=300")
    metrics = zoo.evaluate(model, *overrides, dataset="simulated", out=tmp_path / "scores")
    item = load_dataset(**PEOPLE).items[0]
    eda, found = item.load()["eda"], []
    for one in (one for one in item.segments if one.label == "stress"):
        alone = Signal(eda.crop(one.start_s, one.end_s).data, eda.rate_hz, eda.unit)
        found += list(model.predict(Recording({"eda": alone})).p_stress > 0.5)
    assert metrics[FROM_START]["share"] == pytest.approx(np.mean(found))


def test_shares_are_averaged_within_subjects_first():
    rows = [("a", "a/1", 10, 10), ("a", "a/1", 0, 30), ("a", "a/2", 3, 4), ("b", "b/1", 0, 1000)]
    keys = ("dataset", "person", "called", "windows")
    scores = excerpt_scores([dict(zip(keys, row, strict=True), control=CALM) for row in rows])
    assert scores[FROM_START] is None
    assert scores[CALM]["share"] == pytest.approx(1 / 3)
    assert [half["share"] for half in scores[CALM]["halves"].values()] == [0.125, 0.75]
    assert [one["share"] for one in scores[CALM]["per_dataset"].values()] == [0.5, 0]
