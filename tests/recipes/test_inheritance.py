import pytest
import yaml

import zoo
from zoo.recipes.variants import load_recipe

BASE = """\
dataset: study.csv
signals: [eda, ppg]
pipeline:
  - window: {length_s: 30}
  - wrist_features
model:
  name: svm
  c: 2
training: {lr: 0.5, epochs: 3}
card: {summary: The base., licence: MIT}
"""


@pytest.fixture
def extend(tmp_path):
    def write(text, base=BASE):
        (tmp_path / "shared").mkdir(exist_ok=True)
        (tmp_path / "shared/base.yaml").write_text(base)
        (path := tmp_path / "mine.yaml").write_text(f"extends: shared/base.yaml  # ours\n{text}")
        return path

    return write


def test_mappings_merge_and_lists_replace(extend):
    recipe = load_recipe(
        extend("model: {kernel_width: 4}\ntraining: {epochs: 7}\nsignals: [eda]\nprotocol: {groups: 3}")
    )
    assert (recipe.model["name"], recipe.model["c"], recipe.model["kernel_width"]) == ("svm", 2, 4)
    assert (recipe.settings.lr, recipe.settings.epochs, recipe.signals) == (0.5, 7, ["eda"])
    assert (recipe.protocol["name"], recipe.protocol["groups"], recipe.card["summary"]) == ("losocv", 3, "The base.")


def test_another_name_starts_from_its_own_defaults(extend):
    recipe = load_recipe(extend("model: logistic"))
    assert recipe.model == load_recipe(yaml.safe_load(BASE) | {"model": "logistic"}).model
    assert recipe.card["summary"] == ""
    assert load_recipe(extend("model: logistic\ncard: {summary: Mine.}")).card["licence"] == "MIT"
    assert load_recipe(extend("model: svm")).model["c"] == 2


def test_a_manifest_is_beside_the_file_that_names_it(extend, tmp_path):
    assert load_recipe(extend("dataset: {label: mood}")).dataset["name"] == str(tmp_path / "shared/study.csv")
    assert load_recipe(extend("dataset: study.csv")).dataset["name"] == str(tmp_path / "study.csv")


@pytest.mark.parametrize(
    ("text", "base", "message"),
    [
        ("model: {kernel_width: 4}", BASE.replace("c: 2", "c: high"), r"base\.yaml, line 8: c of the model"),
        ("seed: 1\nmodel: {c: high}", BASE, r"mine\.yaml, line 3: c of the model"),
        ("pipeline: [windw]", BASE, r"mine\.yaml, line 2: .*'window'"),
        ("", BASE.replace("length_s", "lenght_s"), r"base\.yaml, line 4: .*'length_s'"),
        ("", "extends: lee2022/svn", r"base\.yaml, line 1: .*'lee2022/svm'"),
        ("", "extends: gone.yaml", r"base\.yaml, line 1: .*gone\.yaml: no such recipe"),
        ("", "extends: [a, b]", r"base\.yaml, line 1: .*Give one name"),
        ("", "extends: ../mine.yaml", r"mine\.yaml, line 1: .*circle"),
        ("", "extends: base.yaml", r"base\.yaml, line 1: .*circle"),
    ],
)
def test_a_mistake_is_named_with_its_own_file_and_line(extend, text, base, message):
    with pytest.raises(zoo.ZooError, match=message):
        load_recipe(extend(text, base))


def test_a_copy_works_elsewhere_and_the_resolved_recipe_stands_alone(extend, cli, tmp_path):
    path = extend("seed: 5", "extends: lee2022/svm\nmodel: {c: 3}")
    recipe = load_recipe(path)
    assert recipe == load_recipe("lee2022/svm", ["seed=5", "model.c=3"])
    assert recipe == load_recipe({"extends": "lee2022/svm", "seed": 5, "model": {"c": 3}})
    cli("copy", path, copy := tmp_path / "elsewhere/copy.yaml")
    assert load_recipe(copy) == recipe
    assert "# ours" in copy.read_text()
    (tmp_path / "shared/base.yaml").unlink()
    assert load_recipe(yaml.safe_load(recipe.to_yaml())) == recipe


def test_a_mapping_changes_the_options_of_inherited_steps(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("extends: lee2022/svm\npipeline:\n  window: {hop_s: 5}\n  wrist_features: {temp: false}\n")
    assert load_recipe(path) == load_recipe(
        "lee2022/svm", ["pipeline.window.hop_s=5", "pipeline.wrist_features.temp=false"]
    )
    for mistake, message in (("window: {hop: 5}", "hop_s"), ("spans: {max_s: 5}", "'spans'"), ("window: 5", "options")):
        path.write_text(f"extends: lee2022/svm\npipeline:\n  {mistake}\n")
        with pytest.raises(zoo.ZooError, match=f"mine.yaml, line 3: .*{message}"):
            load_recipe(path)
