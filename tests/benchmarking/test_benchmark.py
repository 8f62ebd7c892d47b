import json
import shutil
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, SMALL, predictions
from sklearn.metrics import balanced_accuracy_score

import zoo
from zoo.adapters.centre import Centre
from zoo.benchmarking import cross_validation
from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.fitting import train_on
from zoo.benchmarking.folds import PROBABILITIES, run_fold
from zoo.benchmarking.job import CODE_FOLDERS, Job
from zoo.core.plugins import load_plugin
from zoo.evaluation.protocols import make_folds
from zoo.models import MODELS
from zoo.recipes.variants import load_recipe
from zoo.reports.text.rows import pair_rows
from zoo.training.settings import LoggingOptions

INNER = """\
import zoo
from inner_settings import C

@zoo.register_model("inner")
def inner(inputs, n_classes):
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(C=C)
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    zoo.benchmark(SMALL, out=(out := tmp_path_factory.mktemp("runs") / "logistic"))
    return out


@pytest.fixture
def folds_run(monkeypatch):
    names = []
    monkeypatch.setattr(cross_validation, "run_fold", lambda job, fold: names.append(fold.name) or run_fold(job, fold))
    return names


def test_the_files_of_a_benchmark_agree(finished):
    table, metrics = predictions(finished), json.loads((finished / "metrics.json").read_text())
    assert " ".join(table) == "fold dataset subject context recording start_s end_s label predicted p_rest p_stress"
    scores = [balanced_accuracy_score(rows.label, rows.predicted) for _, rows in table.groupby("subject")]
    assert metrics["balanced_accuracy"] == pytest.approx(np.mean(scores))
    assert metrics["balanced_accuracy"] > 0.8
    assert (metrics["uses"], set(metrics["controls"])) == ("past", {"majority", "clock", "motion"})
    assert json.loads((finished / "folds.json").read_text())[0] == {
        "fold": "sim01",
        "train_subjects": ["sim02", "sim03", "sim04"],
        "train_contexts": ["cognitive", "emotional", "social"],
        "test_subjects": ["sim01"],
        "test_contexts": ["cognitive", "emotional", "social"],
    }
    assert yaml.safe_load((finished / "recipe.yaml").read_text())["model"] == {
        "name": "logistic",
        "c": 1.0,
        "scale": True,
    }


def test_windows_of_any_length_are_labelled_by_their_last_seconds():
    short, long = (build_corpus(load_recipe(SMALL, [f"pipeline.window.length_s={s}"])).table for s in (15, 60))
    columns = ["recording", "end_s", "label"]
    assert short[short.end_s >= 60][columns].to_numpy().tolist() == long[columns].to_numpy().tolist()
    first = zoo.load_dataset("simulated", subjects=1, phase_s=100).items[0].segments[1]
    ends = short.end_s[(short.subject == "sim01") & (short.segment == 1)]
    assert first.start_s + 15 <= ends.min() < first.start_s + 22.5
    assert first.end_s - 7.5 < ends.max() <= first.end_s


@pytest.mark.parametrize(
    "overrides",
    [
        ["select={model.c: [0.001, 10]}", "training.calibration_groups=2"],
        ["adapter=self_training", "protocol=loscocv"],
        ["model=mlp", "training={epochs: 2, validation_share: 0.3}"],
        ["model=mlp", "adapter=adaptive_mdan", "training={steps: 3, adapt_steps: 3}"],
    ],
    ids=str,
)
def test_no_test_label_changes_a_prediction(overrides):
    recipe = load_recipe(SMALL, overrides)
    corpus = build_corpus(recipe)
    fold = make_folds(corpus.table, recipe.protocol, 0)[0]

    def probabilities(rows):
        table = corpus.table.copy()
        table.loc[rows, "label"] = np.random.default_rng(0).permutation(table.label[rows])
        job = Job.of(replace(corpus, table=table, key=str(rows.sum())), recipe, True, LoggingOptions(), remote=False)
        return run_fold(job, fold)[PROBABILITIES]

    untouched = probabilities(np.zeros_like(fold.train))
    np.testing.assert_array_equal(probabilities(~fold.train), untouched)
    assert not np.array_equal(probabilities(fold.train), untouched)


def test_an_adapter_gets_one_target_at_a_time_in_random_order(tmp_path, monkeypatch):
    seen = []
    align = Centre.align
    monkeypatch.setattr(cross_validation, "cut_excerpts", lambda *_: [])  # each would be one more target
    monkeypatch.setattr(Centre, "align", lambda self, data: seen.append(data.target) or align(self, data))
    metrics = zoo.benchmark(SMALL, "protocol={name: loscocv, groups: 2}", adapter="centre", out=tmp_path)
    assert metrics["uses"] == "all-unlabelled"
    assert sorted(map(len, seen)) == sorted(predictions(tmp_path).groupby(["subject", "context"]).size())
    # In time order, the level of one window would foretell that of the next.
    assert np.mean([np.corrcoef(rows[1:, 0], rows[:-1, 0])[0, 1] for rows in seen]) < 0.2


def test_shuffled_labels_score_chance(tmp_path):
    load_plugin(ROOT / "benchmarks/accuracy/controls.py")
    metrics = zoo.benchmark(SMALL, "dataset={name: shuffled, of: simulated}", out=tmp_path)
    assert metrics["interval"][0] < 0.5 and metrics["balanced_accuracy"] < 0.6
    assert "not clearly better than chance" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_rerun_skips_finished_folds_unless_something_changed(tmp_path, folds_run):
    def rerun(*overrides):
        folds_run.clear()
        zoo.benchmark(SMALL, "dataset.subjects=3", *overrides, out=tmp_path)
        return len(folds_run)

    assert (rerun(), rerun()) == (3, 0)
    next(tmp_path.glob("folds/*.npz")).write_bytes(b"PK")
    assert rerun() == 1
    assert [rerun(change) for change in ("model.c=2", "dataset.seed=1", "pipeline.normalise.scale=true")] == [3] * 3


def test_the_key_of_a_stored_fold_covers_every_folder_that_benchmarking_may_import():
    [contract] = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    floors = [floor.split(" | ") for floor in contract["layers"]]
    own = next(number for number, floor in enumerate(floors) if "benchmarking" in floor)
    assert set(CODE_FOLDERS) == {"benchmarking"}.union(*floors[own + 1 :])


def test_selection_finds_the_better_model_inside_each_fold(tmp_path):
    metrics = zoo.benchmark(SMALL, "select={model: [majority, logistic]}", "protocol.groups=2", out=tmp_path)
    assert list(metrics["selected"].values()) == [{"model": "logistic"}] * 2
    assert (metrics["model"], metrics["adapter"]) == ("majority or logistic", None)


def test_selecting_an_adapter_counts_as_using_the_target(tmp_path):
    select = "select={adapter: [none, centre]}"
    metrics = zoo.benchmark(SMALL, select, "protocol.groups=2", out=tmp_path / "run")
    assert (metrics["adapter"], metrics["uses"]) == ("none or centre", "all-unlabelled")
    with pytest.raises(zoo.ZooError, match=r"centre needs a new person.*out of select"):
        zoo.train(SMALL, select, out=tmp_path / "model")


def test_selection_works_where_each_subject_has_one_class():
    recipe = load_recipe(SMALL, ["dataset.subjects=6", "select={model: [majority, logistic]}"])
    corpus = build_corpus(recipe)
    rows = ((corpus.table.person.cat.codes < 3) == (corpus.table.label == "rest")).to_numpy()
    assert train_on(corpus, recipe, rows, 0, LoggingOptions()).choice == {"model": "logistic"}


def test_a_change_to_a_wrapped_plugin_or_a_module_beside_it_runs_the_folds_again(tmp_path, monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "inner.py").write_text(INNER)
    (tmp_path / "inner_settings.py").write_text("from inner_more import C\n")
    (tmp_path / "inner_more.py").write_text("C = 1\n")
    corpus = build_corpus(load_recipe(SMALL))

    def key_after(file):
        with (tmp_path / file).open("a") as text:
            text.write("# changed\n")
        load_plugin(tmp_path / "inner.py")
        recipe = load_recipe(SMALL, ["model={name: undersampled, base: inner}"])
        return Job.of(corpus, recipe, False, LoggingOptions(), remote=False).key

    keys = [key_after(file) for file in ("unrelated.py", "unrelated.py", "inner.py", "inner_more.py")]
    assert keys[0] == keys[1] != keys[2] != keys[3]


def test_an_earlier_run_does_not_pass_for_the_last(finished, tmp_path, cli):
    out = shutil.copytree(finished, tmp_path / "run")
    with pytest.raises(zoo.ZooError, match="holds a single benchmark"):
        zoo.benchmark(SMALL, "grid={model.c: [1, 2]}", out=out)
    (out / "failures.log").touch()
    assert "from an earlier one" in cli("compare", out).err


def test_datasets_keep_their_subjects_apart_and_classes_are_mapped(tmp_path):
    other = {**SMALL["dataset"], "seed": 1, "task": "state", "classes": {"exercise": None}}
    metrics = zoo.benchmark({**SMALL, "dataset": [SMALL["dataset"], other]}, protocol="transfer", out=tmp_path)
    assert (metrics["subjects"], metrics["folds"], metrics["classes"]) == (8, 2, ["rest", "stress"])
    with pytest.raises(zoo.ZooError, match="would leak"):
        zoo.benchmark({**SMALL, "test_dataset": SMALL["dataset"]}, protocol="transfer", out=tmp_path)


def test_a_folder_of_other_things_is_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(zoo.ZooError, match="Choose a new or empty folder"):
        zoo.benchmark(SMALL, out=tmp_path)


def test_compare_pairs_runs_on_their_shared_decisions(finished, tmp_path, cli):
    zoo.benchmark(SMALL, "pipeline.window.length_s=60", model="majority", out=tmp_path / "majority")
    printed = cli("compare", tmp_path / "majority", finished, "--out", tmp_path / "board").out
    board, shared = json.loads((tmp_path / "board/leaderboard.json").read_text()), predictions(tmp_path / "majority")
    assert [run["label"] for run in board["runs"]] == ["logistic", "majority"]
    assert board["shared_decisions"] == len(shared) < len(predictions(finished))
    rows = pd.merge(predictions(finished), shared[["subject", "end_s"]])
    expected = np.mean([balanced_accuracy_score(part.label, part.predicted) for _, part in rows.groupby("subject")])
    assert board["tests"][0]["lead"] == pytest.approx(expected - 0.5)
    assert board["tests"][0]["p_holm"] == 2 / 2**4
    assert [row[-1] for row in pair_rows([board["tests"][0], board["tests"][0] | {"p_holm": 0.01}])[1]] == ["no", "yes"]
    assert "past" in printed and "simulated" in printed
    assert (tmp_path / "board/leaderboard.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "cause"),
    [("protocol=kfold", "one protocol"), ("dataset.subjects=3", "sim04"), ("dataset.task=state", "same classes")],
)
def test_compare_refuses_what_cannot_be_paired(finished, tmp_path, cli, change, cause):
    zoo.benchmark(SMALL, change, out=tmp_path)
    assert cause in cli("compare", finished, tmp_path, code=2).err


def test_the_validation_study_measures_each_protocol_against_transfer(tmp_path):
    grid = {"model.c": [0.001, 1], "protocol": [{"name": "kfold", "k": 2}, {"name": "losocv", "groups": 2}, "transfer"]}
    metrics = zoo.benchmark({**SMALL, "test_dataset": {**SMALL["dataset"], "seed": 1}, "grid": grid}, out=tmp_path)
    scores = np.reshape([variant["balanced_accuracy"] for variant in metrics["variants"]], (2, 3))
    assert metrics["validation"]["protocols"]["kfold"]["mean_error"] == pytest.approx(
        np.abs(scores[:, 0] - scores[:, 2]).mean()
    )
    assert "kfold leaks" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "lowest", "shortcut"), [("stress-exercise", 0.77, False), ("stress-predict", 0.70, True)]
)
def test_the_baseline_on_real_people(real, name, lowest, shortcut, tmp_path):
    real(name)
    metrics = zoo.benchmark("baselines/wrist-features", dataset=name, out=tmp_path)
    assert lowest <= metrics["balanced_accuracy"] < lowest + 0.05
    assert ("not clearly better than elapsed time" in (tmp_path / "report.html").read_text("utf-8")) == shortcut


@pytest.mark.parametrize(("key", "value"), [("select", "{model.c: [0.1, 1]}"), ("training.calibration_groups", 2)])
def test_one_training_subject_is_told_which_key_needs_more(key, value, tmp_path):
    alone = ("baselines/wrist-features", "dataset={name: simulated, subjects: 1, phase_s: 60}", f"{key}={value}")
    with pytest.raises(zoo.ZooError, match=f"or set {key}=null"):
        zoo.train(*alone, out=tmp_path)
    assert zoo.train(*alone, f"{key}=null", out=tmp_path).classes == ["rest", "stress"]
