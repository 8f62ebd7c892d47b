import json

import pytest
import yaml
from helpers import SMALL, predictions
from sklearn.metrics import balanced_accuracy_score


def test_the_simulator_stands_in_for_the_laboratories(cli, tmp_path):
    recipe = SMALL | {
        "dataset": ["empatica-e4-stress", {"name": "nurses", "sessions": "all"}],
        "test_dataset": {"name": "cogwear", "ppg": "watch"},
        "protocol": "lodocv",
    }
    (path := tmp_path / "mine.yaml").write_text(yaml.safe_dump(recipe))
    out = tmp_path / "run"
    printed = cli("benchmark", path, "dataset.phase_s=80", "--dataset", "simulated", "--quick", "--out", out).out
    folds, metrics = (json.loads((out / file).read_text()) for file in ("folds.json", "metrics.json"))
    assert {fold["fold"]: {person.split("/")[0] for person in fold["train_subjects"]} for fold in folds} == {
        "simulated": {"simulated-2"},
        "simulated-2": {"simulated"},
        "simulated-3": {"simulated", "simulated-2"},
    }
    for name, rows in predictions(out).groupby("dataset"):
        own = {subject: balanced_accuracy_score(one.label, one.predicted) for subject, one in rows.groupby("subject")}
        even = (own["sim02"] + own["sim04"]) / 2
        assert metrics["per_dataset"][name]["halves"]["even"]["balanced_accuracy"] == pytest.approx(even)
        [line] = (line for line in printed.splitlines() if line.startswith(f"  {name} "))
        assert line.endswith(f"even {even:.3f}")


def test_one_dataset_in_place_of_the_list_leaves_out_its_subjects():
    from zoo.recipes.variants import load_recipe

    recipe = load_recipe("baselines/wrist-raw", ["protocol.groups=5"], dataset="stress-predict")
    assert (recipe.protocol["name"], recipe.protocol["groups"], recipe.test_dataset) == ("losocv", 5, None)
    assert load_recipe("baselines/wrist-raw", dataset="stress-predict", protocol="lodocv").test_dataset
