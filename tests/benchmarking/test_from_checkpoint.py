"""``zoo evaluate`` and ``zoo benchmark --from``."""

import json
import shutil

import numpy as np
import pytest
from helpers import SMALL, predictions, simulated
from sklearn.metrics import balanced_accuracy_score

import zoo
from zoo.io.formats.wearables.e4 import write_e4

FEW_STEPS = ("training.steps=2", "training.lr=1e-9")


def manifest(path, people, labels=("rest", "stress")):
    rows = [
        f"{one},{one},{times},{label}\n"
        for one in people
        for times, label in zip(("0,120", "120,240"), labels, strict=True)
    ]
    path.write_text("path,subject,start_s,end_s,label\n" + "".join(rows))
    return path


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for number in (1, 2, 3):
        write_e4(simulated(20 + number, rest=120, stress=120).recording, folder / f"p{number}")
    return manifest(folder / "study.csv", ["p1", "p2", "p3"])


@pytest.fixture(scope="module")
def evaluated(checkpoint, study, tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "as-is"
    return out, zoo.evaluate(checkpoint, dataset=study, out=out)


def test_evaluate_scores_what_predict_gives(checkpoint, study, evaluated):
    out, metrics = evaluated
    scores = []
    for subject, rows in predictions(out).groupby("subject"):
        timeline = zoo.load_pretrained(checkpoint).predict(study.parent / subject).set_index("end_s").loc[rows.end_s]
        np.testing.assert_allclose(rows.p_stress, timeline.p_stress, atol=1e-5)
        scores.append(balanced_accuracy_score(rows.end_s > 120, timeline.p_stress > 0.5))
    assert metrics["balanced_accuracy"] == pytest.approx(np.mean(scores))
    assert metrics["checkpoint"]["seen_recordings"] == 0 and "clock" in metrics["controls"]
    assert not any(fold["train_subjects"] for fold in json.loads((out / "folds.json").read_text()))


def test_it_pairs_with_a_run_of_any_protocol(study, evaluated, tmp_path, cli):
    zoo.benchmark(SMALL, "protocol.k=2", dataset=study, protocol="lopocv", out=tmp_path / "trained")
    printed = cli("compare", evaluated[0], tmp_path / "trained").out
    assert "no training" in printed and "Wilcoxon" in printed and "was trained on" not in printed


def test_a_copy_of_a_training_recording_is_noticed_and_no_path_is_stored(study, tmp_path, cli):
    zoo.train(SMALL, dataset=manifest(study.with_name("first.csv"), ["p1", "p2"]), out=tmp_path / "model")
    for file in ("config.json", "README.md"):
        assert str(study.parent) not in (tmp_path / "model" / file).read_text("utf-8")
    shutil.make_archive(tmp_path / "renamed", "zip", study.parent / "p2")
    shutil.copytree(study.parent / "p3", tmp_path / "new")
    # Under the same name as the training data, which must not count once there are fingerprints.
    other = manifest(tmp_path / "first.csv", ["renamed.zip", "new"])
    printed = cli("evaluate", tmp_path / "model", "--dataset", other, "--out", tmp_path / "run").out
    metrics = json.loads((tmp_path / "run/metrics.json").read_text("utf-8"))
    assert metrics["checkpoint"]["seen_subjects"] == ["renamed.zip"]
    assert metrics["checkpoint"]["unseen"]["balanced_accuracy"] == metrics["per_subject"]["new"]
    for shown in (printed, (tmp_path / "run/report.html").read_text("utf-8"), cli("compare", tmp_path / "run").out):
        assert "model was trained on 1 of these 2 recordings" in shown


def test_an_old_checkpoint_goes_by_the_datasets_name(checkpoint, tmp_path, cli):
    old = shutil.copytree(checkpoint, tmp_path / "old")
    config = json.loads((old / "config.json").read_text("utf-8"))
    del config["training_data"][0]["fingerprints"]
    (old / "config.json").write_text(json.dumps(config))
    arguments = ["--dataset", "simulated", "dataset.subjects=1", "dataset.seed=9", "--out", tmp_path / "run"]
    assert "trained on simulated (judging by the dataset's name)" in cli("evaluate", old, *arguments).out
    assert "was trained on" not in cli("evaluate", checkpoint, *arguments).out


def test_evaluate_takes_fewer_classes_and_refuses_others(study, tmp_path):
    metrics = zoo.evaluate("wrist-state", dataset=study, out=tmp_path)
    assert metrics["per_class"]["exercise"]["windows"] == 0 and metrics["subjects"] == 3
    for override, cause in (("dataset.classes={stress: tense}", "tense: CLASS"), ("training.lr=1", "as it is")):
        with pytest.raises(zoo.ZooError, match=cause):
            zoo.evaluate("wrist-state", override, dataset=study, out=tmp_path)


def test_a_model_that_was_changed_in_memory_is_scored_anew(checkpoint, study, evaluated, tmp_path):
    out, pretrained = shutil.copytree(evaluated[0], tmp_path / "run"), zoo.load_pretrained(checkpoint)
    for parameter in pretrained.model.head.parameters():
        parameter.data.neg_()
    score = zoo.evaluate(pretrained, dataset=study, out=out)["balanced_accuracy"]
    assert score == pytest.approx(1 - evaluated[1]["balanced_accuracy"]) and score != 0.5


def test_the_controls_of_fine_tuning_equal_their_own_runs(checkpoint, study, evaluated, tmp_path, cli):
    options = [*FEW_STEPS, "training.freeze=true"]  # which also holds the batch norms still
    printed = cli("benchmark", "--from", checkpoint, "--dataset", study, *options, "--out", tmp_path / "tuned").out
    tuned = json.loads((tmp_path / "tuned/metrics.json").read_text("utf-8"))
    scratch = zoo.benchmark(SMALL, "model=mlp", *FEW_STEPS, dataset=study, out=tmp_path / "scratch")
    found = [tuned["controls"][name]["balanced_accuracy"] for name in ("untouched", "scratch")]
    assert found == [evaluated[1]["balanced_accuracy"], scratch["balanced_accuracy"]] and found[0] > found[1]
    # With a learning rate of nearly 0, each fold must give the checkpoint's own answers.
    np.testing.assert_allclose(predictions(tmp_path / "tuned").p_stress, predictions(evaluated[0]).p_stress, atol=1e-4)
    assert "not clearly better than the untouched checkpoint" in printed


def test_a_fold_learns_only_from_its_training_side(checkpoint, study, tmp_path):
    lines = study.read_text().splitlines(keepends=True)
    lines[1:3] = lines[1].replace("rest", "stress"), lines[2].replace("stress", "rest")
    (flipped := study.with_name("flipped.csv")).write_text("".join(lines))
    for dataset in (study, flipped):
        zoo.benchmark(None, "training.steps=5", start_from=checkpoint, dataset=dataset, out=tmp_path / dataset.stem)
    first, second = (predictions(tmp_path / name).set_index("subject").p_stress for name in ("study", "flipped"))
    np.testing.assert_array_equal(first["p1"], second["p1"])
    assert not np.allclose(first["p2"], second["p2"])


def test_the_card_has_the_controls_and_the_overlap(checkpoint, tmp_path):
    zoo.train(None, *FEW_STEPS, "protocol.groups=2", start_from=checkpoint, evaluate=True, out=tmp_path)
    card = (tmp_path / "README.md").read_text("utf-8")
    assert "| Control: the untouched checkpoint |" in card and "| Control: training from scratch |" in card
    assert "small was trained on all these" in card


def test_other_classes_have_no_untouched_control_and_the_manifest_is_found_again(checkpoint, study, tmp_path):
    renamed = manifest(study.with_name("renamed.csv"), ["p1", "p2"], ("calm", "tense"))
    zoo.train(None, *FEW_STEPS, start_from=checkpoint, dataset=renamed, out=tmp_path / "tuned")
    metrics = zoo.benchmark(None, start_from=tmp_path / "tuned", out=tmp_path / "again")
    assert (metrics["datasets"], metrics["checkpoint"]["seen_recordings"]) == (["renamed"], 2)
    controls = zoo.benchmark(None, *FEW_STEPS, start_from=checkpoint, dataset=renamed, out=tmp_path / "run")["controls"]
    assert "scratch" in controls and "untouched" not in controls


def test_a_classifier_is_fine_tuned_on_ratings_and_then_evaluated(checkpoint, study, tmp_path):
    rated, scale = manifest(study.with_name("rated.csv"), ["p1", "p2"], (2, 8)), "dataset.rating=[1, 9]"
    with pytest.raises(zoo.ZooError, match="knows only the classes"):
        zoo.evaluate(checkpoint, scale, dataset=rated, out=tmp_path / "run")
    zoo.train(None, scale, "training.steps=20", start_from=checkpoint, dataset=rated, out=tmp_path / "tuned")
    as_is = zoo.evaluate(tmp_path / "tuned", dataset=rated, out=tmp_path / "run")
    errors = predictions(tmp_path / "run").eval("abs(label - predicted)")
    assert as_is["mae"] == pytest.approx(errors.mean())
    again = zoo.benchmark(None, *FEW_STEPS, start_from=tmp_path / "tuned", out=tmp_path / "again")
    assert again["controls"]["untouched"]["mae"] == pytest.approx(as_is["mae"])


def test_a_temporal_stage_is_evaluated_on_whole_recordings(study, tmp_path):
    pretrained = zoo.train(SMALL, "model={name: mlp, temporal: running}", "training.steps=5", out=tmp_path / "model")
    zoo.evaluate(tmp_path / "model", dataset=study, out=tmp_path / "run")
    rows = predictions(tmp_path / "run").query("subject == 'p2'")
    timeline = pretrained.predict(study.parent / "p2").set_index("end_s")
    assert len(timeline) > len(rows)  # a window without a label lies between the two segments
    np.testing.assert_allclose(rows.p_stress, timeline.p_stress.loc[rows.end_s], atol=1e-5)
