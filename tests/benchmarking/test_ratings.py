"""Regression from end to end, on the simulator, whose EEG carries a planted arousal from 2 to 9."""

import json

import numpy as np
import pandas as pd
import pytest
import torch

import zoo
from zoo import ZooError
from zoo.commands.compare import compare
from zoo.commands.stream import play
from zoo.evaluation.agreement import concordance, correlation

DATASET = {"name": "simulated", "task": "arousal-rating", "subjects": 4, "rating": [1, 9]}
RECIPE = {
    "dataset": DATASET,
    "signals": ["eeg"],
    "pipeline": [{"window": {"length_s": 2}}, "band_power"],
    "model": {"name": "ridge", "c": 0.03},
    "protocol": {"name": "losocv", "groups": 2},
}
NETWORK = RECIPE | {"model": "mlp", "training": {"steps": 80, "batch_size": 32, "lr": 0.003}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("ridge")
    return out, zoo.benchmark(RECIPE, out=out)


@pytest.fixture(scope="module")
def stranger():
    return zoo.load_dataset("simulated", task="arousal-rating", subjects=1, seed=7).items[0]


def test_agreement_has_its_closed_forms():
    labels = np.array([1.0, 2, 3, 4, 5])  # of variance 2
    assert correlation(labels, labels + 2) == pytest.approx(1)
    assert concordance(labels, labels + 2) == pytest.approx(2 * 2 / (2 + 2 + 4))
    assert concordance(labels, 6 - labels) == pytest.approx(-1)
    assert correlation(labels, np.ones(5)) == concordance(labels, np.ones(5)) == 0
    assert np.isnan(correlation(np.ones(5), labels))


def test_the_planted_rating_is_found_and_the_scores_follow_from_the_predictions(run):
    out, metrics = run
    table = pd.read_csv(out / "predictions.csv")
    people = [rows for _, rows in table.groupby("subject")]
    assert metrics["mae"] == pytest.approx(np.mean([(one.label - one.predicted).abs().mean() for one in people]))
    assert metrics["correlation"] == pytest.approx(np.mean([one.label.corr(one.predicted) for one in people]))
    medians = [table.label[table.fold != one.fold.iloc[0]].median() for one in people]
    errors = [(one.label - median).abs().mean() for one, median in zip(people, medians, strict=True)]
    constant = metrics["controls"]["constant"]
    assert constant["mae"] == pytest.approx(np.mean(errors))
    assert metrics["training_mae"] < metrics["mae"] < constant["mae"] / 2
    assert (constant["matches_model"], constant["correlation"]) == (False, 0)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert f"{metrics['concordance']:.3f}" in page
    assert "accuracy" not in page


@pytest.mark.usefixtures("no_report")
def test_grid_select_and_compare_prefer_the_lower_error(run, cli, tmp_path):
    models = [
        "majority",
        "svm",
        "cart",
        "knn",
        {"name": "random_forest", "trees": 5},
        {"name": "boosting", "trees": 30},
    ]
    grid = zoo.benchmark(RECIPE | {"grid": {"model": models}}, out=tmp_path / "grid")["variants"]
    assert grid[0]["mae"] == pytest.approx(run[1]["controls"]["constant"]["mae"], abs=1e-5)
    assert max(one["mae"] for one in grid[1:]) < 0.75 * grid[0]["mae"]
    board = compare([tmp_path / "grid", run[0]], tmp_path / "board")
    assert board["runs"][-1]["model"] == "majority"
    assert min(test["lead"] for test in board["tests"]) >= 0
    assert "mean absolute error" in cli("compare", tmp_path / "grid").out
    chosen = zoo.benchmark(RECIPE | {"select": {"model": ["majority", "ridge"]}}, out=tmp_path / "select")["selected"]
    assert [choice["model"] for choice in chosen.values()] == ["ridge", "ridge"]


@pytest.mark.parametrize(
    "overrides",
    [
        ["training.loss=huber", "training.augment=[mixup]"],
        ["training.loss=mae", "training.validation_share=0.5"],
        ["adapter=dann", "training.adapt_steps=5"],
        ["adapter=centre", "model=ridge"],
        ["model.temporal=running"],
    ],
)
def test_the_trainer_s_options_serve_a_rating(tmp_path, overrides):
    assert zoo.benchmark(NETWORK, *overrides, out=tmp_path)["correlation"] > 0.6


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model=logistic", "cannot predict a rating"),
        ("model=undersampled", "cannot predict a rating"),
        ("adapter=self_training", "needs classes"),
        ("training.loss=focal", "focal is a loss for classes"),
        ("training.calibration_groups=2", "no probabilities"),
        ("dataset.rating=[1, 5]", "'7' is not a rating from 1 to 5"),
        ("dataset.rating=[9, 1]", "lowest and highest"),
        ("dataset.task=workload", "'rest' is not a rating"),
    ],
)
def test_what_cannot_regress_is_refused(tmp_path, override, message):
    with pytest.raises(ZooError, match=message):
        zoo.benchmark(RECIPE, override, out=tmp_path)


def test_a_manifest_s_numbers_are_classes_with_a_warning_or_ratings_by_a_rule(tmp_path, caplog):
    rows = ["path;subject;felt"]
    for number, felt in enumerate(["1,5", "10", "2", "n/a"]):
        values = np.random.default_rng(number).uniform(1, 2, 80)
        pd.DataFrame({"time_s": np.arange(80) / 4, "eda_uS": values}).to_csv(tmp_path / f"{number}.csv", index=False)
        rows.append(f"{number}.csv;p{number};{felt}")
    (tmp_path / "study.csv").write_text("\n".join(rows))
    recipe = RECIPE | {"dataset": {"name": str(tmp_path / "study.csv"), "label": "felt"}, "signals": ["eda"]}
    recipe["pipeline"] = [{"window": {"length_s": 20}}]
    assert zoo.load_windows(recipe).classes == ["1,5", "10", "2", "n/a"]
    assert """dataset.rating='[1.5, 10]'. For classes, name them, as in dataset.classes='{"1,5": low""" in caplog.text
    caplog.clear()
    assert "low" in zoo.load_windows(recipe, 'dataset.classes={"1,5": low, "10": high}').classes
    windows = zoo.load_windows(recipe, "dataset.rating=[0, 10]", 'dataset.classes={"n/a": null}')
    assert windows.table.label.tolist() == [1.5, 10, 2]
    np.testing.assert_allclose(windows[:][1], [-0.7, 1, -0.6], atol=1e-6)
    assert "labels are numbers" not in caplog.text


@pytest.mark.parametrize("recipe", [RECIPE, NETWORK], ids=["ridge", "mlp"])
def test_a_checkpoint_rates_a_stranger_offline_and_live(recipe, stranger, cli, tmp_path):
    metrics = zoo.train(recipe, out=tmp_path / "rater", evaluate=True)._config.scores[0]
    pretrained, recording = zoo.load_pretrained(tmp_path / "rater"), stranger.load()
    assert f"| Mean absolute error | {metrics['mae']:.3f}" in (tmp_path / "rater/README.md").read_text(encoding="utf-8")
    recording["eeg"].data[:, : round(4 * recording["eeg"].rate_hz)] = np.nan
    timeline = pretrained.predict(recording)
    assert list(timeline) == ["recording", "start_s", "end_s", "time_utc", "rating", "quality"]
    assert timeline.rating.isna().tolist() == (timeline.end_s <= 4).tolist()
    truth = [next(float(one.label) for one in stranger.segments if end <= one.end_s) for end in timeline.end_s]
    assert timeline.rating.corr(pd.Series(truth)) > 0.7
    np.testing.assert_allclose(pd.concat(play(pretrained, recording, None)).rating, timeline.rating, atol=1e-4)

    eeg = recording["eeg"]
    frame = pd.DataFrame(eeg.data.T, columns=[f"{name} (uV)" for name in eeg.channels]).assign(time_s=eeg.times_s)
    frame.dropna().to_csv(tmp_path / "eeg.csv", index=False)
    files = ["--out", tmp_path / "timeline.csv", "--report", tmp_path / "page.html"]
    assert "mean rating" in cli("predict", tmp_path / "eeg.csv", "--checkpoint", tmp_path / "rater", *files).out
    assert "mean rating" in (tmp_path / "page.html").read_text(encoding="utf-8")
    lines = cli("stream", "--replay", tmp_path / "eeg.csv", "--checkpoint", tmp_path / "rater").out.splitlines()
    assert json.loads(lines[-1])["rating"] == pytest.approx(timeline.rating.iloc[-1], abs=1e-3)


def test_an_own_loop_scores_saves_and_exports(run, stranger, cli, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    folds = list(zoo.load_windows(RECIPE).folds())
    perfect = zoo.score([test for _, test in folds], [test[:][1][:, None] for _, test in folds])
    assert (perfect["mae"], perfect["concordance"]) == pytest.approx((0, 1))
    assert perfect["controls"]["constant"]["mae"] == pytest.approx(run[1]["controls"]["constant"]["mae"])
    train, test = folds[0]
    with pytest.raises(ZooError, match="one output for each window"):
        zoo.score(test, np.zeros((len(test), 2)))
    torch.manual_seed(0)
    model = zoo.create_model("mlp", inputs=train.inputs, n_classes=1).eval()
    pretrained = zoo.save_pretrained(model, train, tmp_path / "mine")
    with torch.no_grad():
        expected = 5 + 4 * model(pretrained.transform(stranger.load()))[:, 0].clamp(-1, 1)
    np.testing.assert_allclose(pretrained.predict(stranger.load()).rating, expected, atol=1e-5)
    assert (
        "Output rating: (batch, 1), from 1 to 9" in cli("export", tmp_path / "mine", "--out", tmp_path / "m.onnx").out
    )
    assert [node.name for node in onnxruntime.InferenceSession(tmp_path / "m.onnx").get_outputs()] == ["rating"]


def test_a_checkpoint_is_evaluated_and_fine_tuned(tmp_path):
    pretrained = zoo.train(NETWORK, out=tmp_path / "rater")
    others = ("dataset.seed=7", "dataset.subjects=2")
    scored = zoo.evaluate(tmp_path / "rater", *others, dataset="simulated", out=tmp_path / "scored")
    assert scored["mae"] < scored["controls"]["constant"]["mae"] / 2
    first = pd.read_csv(tmp_path / "scored/predictions.csv").query("subject == 'sim01'").set_index("end_s").predicted
    item = zoo.load_dataset("simulated", task="arousal-rating", subjects=1, seed=7).items[0]
    np.testing.assert_allclose(first, pretrained.predict(item.load()).set_index("end_s").rating[first.index], atol=1e-4)
    tuned = zoo.benchmark(None, *others, "training.steps=5", start_from=tmp_path / "rater", out=tmp_path / "tuned")
    assert tuned["controls"]["untouched"]["mae"] == pytest.approx(scored["mae"], abs=1e-4)
    assert tuned["mae"] < tuned["controls"]["scratch"]["mae"]
    assert len(compare([tmp_path / "scored", tmp_path / "tuned"], tmp_path / "board")["tests"]) == 1
    classes = ("dataset.rating=null", "dataset.task=arousal", "training.steps=2")
    assert zoo.train(None, *classes, start_from=tmp_path / "rater", out=tmp_path / "classes").classes == ["high", "low"]
    again = zoo.train(NETWORK, "training.steps=2", start_from=tmp_path / "classes", out=tmp_path / "again")
    assert (again.rating, again.classes) == ((1, 9), [])


def test_a_grid_over_seeds_gives_the_spread_of_the_error(cli, tmp_path):
    cli("copy", "baselines/eeg-rating", tmp_path / "seeds.yaml")
    with (tmp_path / "seeds.yaml").open("a") as file:
        file.write("grid: {seed: [0, 1]}\n")
    ran = cli("benchmark", tmp_path / "seeds.yaml", "--dataset", "simulated", "--quick", "--out", tmp_path / "out")
    assert "SD" in ran.out
    assert "accuracy" not in ran.out + (tmp_path / "out/report.html").read_text(encoding="utf-8")
