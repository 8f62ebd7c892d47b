import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import SMALL

import zoo
from zoo.recipes.draft import shipped_recipes
from zoo.recipes.variants import load_recipe, load_variants
from zoo.reports.benchmark import benchmark_page

# On simulated people these need no more than --quick gives them. Two steps teach a network nothing.
FINDS_THE_PLANTED_EFFECT = (
    *("baselines/wrist-features", "baselines/wrist-adapted", "baselines/eeg-bandpower", "baselines/eeg-adapted"),
    *("lee2022/svm", "siddharth2020/game"),
)
TEXT = """\
dataset: simulated
signals: [eda, ppg]
pipeline:
  - window: {length_s: 30}
  - wrist_features
model:
  name: svm
  c: 2
training: {lr: 1e-3}
"""


@pytest.mark.parametrize("name", [name for name in shipped_recipes() if name != "baselines/wrist-pretrain"])
def test_every_recipe_runs_on_simulated_people(name, tmp_path, monkeypatch):
    # Drawing is most of a small variant's time, so only the first gets its page.
    pages = [benchmark_page]
    monkeypatch.setattr("zoo.commands.benchmark.benchmark_page", lambda *run: pages.pop()(*run) if pages else "")
    assert shipped_recipes()[name].read_text(encoding="utf-8").startswith("# ")
    smaller = ["training.steps=2", "training.adapt_steps=2", "training.batch_size=8", "dataset.phase_s=80"]
    if name == "lee2022/eustress":  # half of one trial must hold a person's training windows of a class
        smaller.remove("dataset.phase_s=80")
    metrics = zoo.benchmark(name, *smaller, dataset="simulated", quick=True, out=tmp_path)
    reads_its_inputs, above_chance = False, []
    for run in metrics.get("variants", [metrics]):
        assert run["simulated"] and run["quick"]
        if "rating" in run:
            assert 0 < run["mae"] < run["rating"][1] - run["rating"][0]
            continue
        rows = pd.read_csv(tmp_path / run.get("folder", "") / "predictions.csv")
        probabilities = rows.filter(regex="^p_")
        np.testing.assert_allclose(probabilities.sum(axis=1, skipna=False), 1, atol=1e-5)
        # A model whose inputs are lost on the way gives all windows of a fold one answer.
        reads_its_inputs |= bool((probabilities.groupby(rows.fold).nunique() > 1).any(axis=None))
        above_chance.append((rows.label == rows.predicted).groupby(rows.label).mean().mean() - 1 / rows.label.nunique())
    if above_chance:
        assert reads_its_inputs
        assert name not in FINDS_THE_PLANTED_EFFECT or max(above_chance) > 0.15
    assert "not a result" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("signals", "signal", "line 2: .*Did you mean 'signals'"),
        ("ppg]", "pgg, temperatur, edaa]", "line 2: .*Did you mean 'eda'"),
        ("length_s", "lenght_s", "line 4: .*Did you mean 'length_s'"),
        ("30", "-30", "line 4: length_s .* cannot be -30"),
        ("wrist_features", "wrist_feature", "line 5: .*Did you mean 'wrist_features'"),
        ("svm", "svn", "line 7: .*Did you mean 'svm'"),
        ("c: 2", "c: high", "line 8: c of the model svm cannot be 'high'"),
        ("c: 2", "c: 2\n  c: 3", "line 9: c appears twice"),
        ("lr: 1e-3", "epoch: 3", "line 9: .*Did you mean 'epochs'"),
        ("  c: 2", "\tc: 2", "line 8: is not valid YAML"),
        ("simulated", "!!python/object/apply:os.getcwd []", "line 1: is not valid YAML"),
        ("dataset:", "format_version: 2\ndataset:", "line 1: .*Upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    (path := tmp_path / "mine.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(zoo.ZooError, match=f"mine.yaml, {message}"):
        load_recipe(path)


def test_overrides_and_flags():
    recipe = load_recipe(
        "lee2022/deeper", ["pipeline.window.hop_s=5", "training.lr=1e-2"], protocol="loscocv", model="mlp"
    )
    assert recipe.pipeline[-1]["window"] == {"length_s": 13, "hop_s": 5, "label_s": 15}
    assert (recipe.settings.lr, recipe.settings.epochs) == (0.01, 80)
    assert recipe.protocol == {"name": "loscocv", "groups": 5, "subjects": "all"}
    assert "lstm_hidden" not in recipe.model
    with pytest.raises(zoo.ZooError, match=r"training\.epoch=3: .*'epochs'"):
        load_recipe(SMALL, ["training.epoch=3"])


@pytest.mark.parametrize("name", [name for name in shipped_recipes() if name != "baselines/wrist-pretrain"])
def test_a_resolved_recipe_resolves_to_itself(name):
    recipe = load_variants(name)[-1][1]
    assert load_recipe(yaml.safe_load(recipe.to_yaml())) == recipe


def test_a_grid_is_every_combination_but_for_what_is_overridden():
    grid = {**SMALL, "grid": {"model.c": [1, 2, 3], "seed": [0, 1]}}
    assert {(r.model["c"], r.seed) for _, r in load_variants(grid)} == {(c, seed) for c in (1, 2, 3) for seed in (0, 1)}
    assert [(r.model["c"], r.seed) for _, r in load_variants(grid, ["model.c=9"])] == [(9, 0), (9, 1)]


def test_an_override_of_one_option_outlasts_a_grid_over_its_block():
    recipe = SMALL | {"grid": {"protocol": ["losocv", {"name": "loscocv", "groups": 3}]}}
    variants = load_variants(recipe, ["protocol.groups=2"])
    assert [(one.protocol["name"], one.protocol["groups"]) for _, one in variants] == [("losocv", 2), ("loscocv", 2)]
