"""The feature-based studies from end to end."""

import numpy as np
import pytest
from helpers import changed, only, predictions, simulated
from sklearn.metrics import f1_score, roc_auc_score

import zoo
from zoo.benchmarking.corpus import build_corpus
from zoo.evaluation.knockout import knockouts
from zoo.evaluation.metrics import random_scores
from zoo.io.formats.wearables.e4 import write_e4
from zoo.recipes.variants import load_recipe, load_variants

EMOTIONS = "dataset={name: simulated, task: emotion, subjects: 3, phase_s: 90}"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("study"), ["path,subject,start_s,end_s,label,phase,Age group"]
    for seed, age in enumerate(["Young", "young", "older", "older"]):
        write_e4(simulated(seed, rest=120, stress=60).recording, folder / str(seed))
        lines += [f"{seed},p{seed},0,120,audio,first,{age}", f"{seed},p{seed},120,180,maths,second,{age}"]
    (folder / "study.csv").write_text("\n".join(lines))
    return folder / "study.csv"


def test_the_grids_are_the_studies_tables(study):
    rows = {
        (r.model["base"]["name"], r.model["vote"], r.model["impute"]) for _, r in load_variants("arnrich2011/fusion")
    }
    assert len(rows) == 10
    runs = load_variants("kalimeri2016/mobility", dataset=study)
    assert len({(str(r.signals), r.model["one_against_all"], r.protocol["name"]) for _, r in runs}) == 6 * 2
    assert len({(str(r.signals), str(r.model)) for _, r in load_variants("gasparini2023/task")}) == 3 * 4


def test_a_base_model_is_checked_before_any_work():
    with pytest.raises(zoo.ZooError, match=r"model\.base\.trees=0: trees of the model random_forest cannot be 0"):
        load_recipe("lee2022/route-stress", ["grid=null", "model.base.trees=0"])


def test_labels_from_an_attribute_or_two_columns_crossed(study):
    def labels(**options):
        return [[segment.label for segment in item.segments] for item in zoo.load_dataset(study, **options)]

    assert labels(label="age_group", where={"label": "Maths"}) == [["young"], ["young"], ["older"], ["older"]]
    assert labels(label=["age_group", "label"], where={"subject": ["p0", "p3"]}) == [
        ["young-audio", "young-maths"],
        ["older-audio", "older-maths"],
    ]
    with pytest.raises(zoo.ZooError, match=r"study\.csv: .*'math'\. Did you mean 'maths'"):
        labels(where={"label": "math"})
    with pytest.raises(zoo.ZooError, match="Did you mean 'age_group'"):
        labels(where={"agegroup": "older"})


def test_the_age_recipe_takes_its_classes_from_a_manifests_age_column(study, tmp_path):
    metrics = zoo.benchmark("gasparini2023/age", "grid=null", dataset=study, out=tmp_path)
    table = predictions(tmp_path)
    assert metrics["classes"] == ["older", "young"] and metrics["balanced_accuracy"] is None
    assert table.groupby("subject").start_s.agg(list).tolist() == [[60, 90, 120, 150]] * 4
    assert metrics["weighted_f1"] == pytest.approx(f1_score(table.label, table.predicted, average="weighted"))


def test_two_datasets_may_share_a_recording_but_no_segment(study, monkeypatch):
    def corpus(phases):
        sides = ["dataset.label=age_group", "dataset.where={phase: first}"]
        sides.append(f"test_dataset={{name: study.csv, label: age_group, where: {{phase: {phases}}}}}")
        recipe = load_recipe("gasparini2023/arousal-transfer", ["grid=null", *sides], dataset="study.csv")
        return build_corpus(recipe, with_targets=True).table

    monkeypatch.chdir(study.parent)
    assert corpus("second").groupby("target").start_s.agg(set).tolist() == [{60}, {120}]
    with pytest.raises(zoo.ZooError, match="a segment in both study and study-2"):
        corpus("[first, second]")


def test_a_forest_reports_weighted_auroc_and_importances(tmp_path):
    smaller = ["grid=null", "model.trees=5", "dataset={name: simulated, task: condition, subjects: 2}"]
    metrics, table = zoo.benchmark("kalimeri2016/mobility", *smaller, out=tmp_path), predictions(tmp_path)
    expected = roc_auc_score(table.label, table.filter(like="p_"), multi_class="ovr", average="weighted")
    assert metrics["weighted_auroc"] == pytest.approx(expected, abs=1e-6)
    assert set(table.filter(like="p_").stack()) <= {0, 0.2, 0.4, 0.6, 0.8, 1}  # the five trees' votes
    assert len(metrics["importances"]) == 188 and sum(metrics["importances"].values()) == pytest.approx(1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "ROC curves" in page and "Feature importances" in page


def test_guessing_scores_what_gasparini_reports():
    # Table 2, reading: 96 young and 120 older instances, with F1 scores of 0.47 and 0.52.
    expected = {"accuracy": 0.5, "weighted_f1": (96 * 0.47 + 120 * 0.52) / 216}
    assert random_scores(np.array([96, 120])) == pytest.approx(expected, abs=0.005)


def test_knock_outs_have_their_share_and_leave_a_modality():
    present = np.random.default_rng(0).random((5000, 3)) < 0.7
    found = dict(knockouts(present, 0))
    assert list(found) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    for share, gone in found.items():
        assert gone.mean() == pytest.approx(share, abs=0.01)
        np.testing.assert_array_equal((present & ~gone).any(axis=1), present.any(axis=1))
    assert max(dict(knockouts(present[:, :2], 0))) == 0.5


def test_fusion_of_six_modalities_falls_as_they_are_knocked_out(tmp_path):
    metrics = zoo.benchmark("arnrich2011/fusion", "grid=null", EMOTIONS, "model.vote=majority", out=tmp_path)
    curve = [run["balanced_accuracy"] for run in metrics["knockout"].values()]
    assert curve[0] == metrics["balanced_accuracy"] > curve[-1] > 1 / 5
    assert "When sensors drop out" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fusion_checkpoint_answers_wherever_one_modality_is_left(study, recording, tmp_path):
    model = zoo.train("arnrich2011/fusion", "grid=null", dataset=study, out=tmp_path / "fusion")
    dying = changed(only(recording, "eda", "temp"), "eda", lambda x, times_s: np.where(times_s < 200, x, 40))
    timeline = model.predict(changed(dying, "temp", lambda x, times_s: np.where(times_s < 500, x, np.nan)))
    assert (timeline.label[timeline.end_s <= 500] != "unknown").all()
    assert (timeline.label[timeline.start_s > 501] == "unknown").all()


def test_the_conditions_of_noneeg(real):
    real("noneeg")
    labels = [segment.label for segment in zoo.load_dataset("noneeg", task="condition").items[0].segments]
    assert labels == ["rest", "physical", "rest", "cognitive", "rest", "emotional"]
