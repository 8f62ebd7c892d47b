"""Format 1, as users stored it. Never regenerate v1/: if one of these fails, write a migration."""

import json
import shutil

import pandas as pd
import pytest
from helpers import predictions
from surface import V1

import zoo
from zoo.commands.compare import compare


@pytest.mark.parametrize("kind", ["network", "estimator"])
def test_a_checkpoint_gives_the_timeline_that_it_gave(kind):
    expected = pd.read_csv(V1 / f"{kind}.csv")
    found = zoo.load_pretrained(V1 / kind).predict(V1 / "wearer.zip")
    columns = ["start_s", "end_s", "label", "p_rest", "p_stress", "quality"]
    pd.testing.assert_frame_equal(found[columns], expected[columns], atol=1e-4, rtol=0, check_dtype=False)
    assert expected.p_stress.max() - expected.p_stress.min() > 0.3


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
