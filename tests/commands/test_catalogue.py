import json

import pytest

from zoo.recipes.variants import load_recipe


def test_a_copied_recipe_is_the_same_and_replaces_nothing(cli, tmp_path):
    cli("copy", "lee2022/svm", path := tmp_path / "mine.yaml")
    assert load_recipe(path) == load_recipe("lee2022/svm")
    assert "already exists" in cli("copy", "lee2022/deeper", path, code=2).err


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("models", "deeper"),
        ("adapters", "adaptive_mdan"),
        ("datasets", "noneeg"),
        ("recipes", "lee2022/svm"),
        ("steps", "window"),
        ("protocols", "loscocv"),
        ("checkpoints", "wrist-stress"),
    ],
)
def test_list(cli, kind, name):
    things = {thing["name"]: thing for thing in json.loads(cli("list", kind, "--json").out)}
    assert things[name]["summary"] in cli("list", kind).out
    assert things[name]["summary"]
