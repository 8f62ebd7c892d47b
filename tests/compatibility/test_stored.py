"""Every format, as users stored it. Never regenerate v1/ or v2/: if one of these fails, write a migration."""

import json
import shutil
from zipfile import ZipFile

import pandas as pd
import pytest
from helpers import predictions
from surface import V1

import zoo
from zoo.commands.compare import compare
from zoo.inference.weights import dump_weights, load_weights


@pytest.mark.parametrize(("stored", "spread"), [("v1/network", 0.3), ("v1/estimator", 0.3), ("v2/temporal", 0.05)])
def test_a_checkpoint_gives_the_timeline_that_it_gave(stored, spread):
    expected = pd.read_csv(V1.parent / f"{stored}.csv")
    found = zoo.load_pretrained(V1.parent / stored).predict(V1 / "wearer.zip")
    columns = ["start_s", "end_s", "label", "p_rest", "p_stress", "quality"]
    pd.testing.assert_frame_equal(found[columns], expected[columns], atol=1e-4, rtol=0, check_dtype=False)
    assert expected.p_stress.max() - expected.p_stress.min() > spread


@pytest.mark.parametrize("name", sorted(path.stem for path in (V1 / "estimators").glob("*.csv")))
def test_every_estimator_predicts_as_it_did_and_is_saved_again_without_a_module_path(name, tmp_path):
    expected, pretrained = pd.read_csv(V1 / f"estimators/{name}.csv"), zoo.load_pretrained(V1 / "estimators" / name)
    found = pretrained.predict(V1 / "wearer.zip")
    pd.testing.assert_frame_equal(found[list(expected)], expected, atol=1e-4, rtol=0, check_dtype=False)
    assert name == "majority" or expected.p_stress.nunique() > 1
    (path := tmp_path / "model.skops").write_bytes(dump_weights(pretrained.model))
    with ZipFile(path) as saved:
        assert b"zoo." not in saved.read("schema.json")


@pytest.mark.parametrize("saved_again", [False, True])
def test_a_class_of_the_zoo_is_trusted_only_in_the_model_that_uses_it(saved_again, tmp_path):
    path = V1 / "estimators/baseline_logistic/model.skops"
    if saved_again:
        content = dump_weights(zoo.load_pretrained(path.parent).model)
        (path := tmp_path / "model.skops").write_bytes(content)
    with pytest.raises(zoo.ZooError, match=r"(?s)Untrusted types.*FallbackClassifier"):
        load_weights(zoo.create_model("fusion", {"features": zoo.Input(1, 1, None, ("eda_trend",))}), path)


def test_a_checkpoint_can_be_fine_tuned_from_its_own_recipe(tmp_path):
    zoo.train(None, "training.steps=2", start_from=V1 / "network", out=tmp_path / "tuned")
    assert json.loads((tmp_path / "tuned/config.json").read_text(encoding="utf-8"))["fine_tuned_from"] == "network"


@pytest.mark.parametrize("recipe", ["recipe.yaml", "benchmark/recipe.yaml"], ids=["as written", "resolved"])
def test_a_recipe_runs_again_into_its_old_folder(recipe, tmp_path):
    out = shutil.copytree(V1 / "benchmark", tmp_path / "again")
    zoo.benchmark(V1 / recipe, out=out)
    before = predictions(V1 / "benchmark")
    pd.testing.assert_frame_equal(predictions(out)[list(before)], before, atol=1e-3, rtol=0)


def test_a_benchmark_folder_is_compared_with_its_own_score():
    stored = json.loads((V1 / "benchmark/metrics.json").read_text(encoding="utf-8"))
    [run] = compare([V1 / "benchmark"])["runs"]
    assert (run["balanced_accuracy"], run["decisions"]) == (
        pytest.approx(stored["balanced_accuracy"]),
        stored["windows"],
    )


def test_a_manifest_gives_its_segments():
    [item] = zoo.load_dataset(V1 / "manifest.csv")
    found = [(s.start_s, s.end_s, s.label, s.context, s.phase) for s in item.segments]
    assert (item.subject, found) == (
        "007",
        [(0, 130, "rest", "speech", "before"), (130, 200, "stress", "speech", "talk")],
    )
