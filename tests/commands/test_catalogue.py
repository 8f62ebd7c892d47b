import json
import subprocess
import sys

import pytest

from zoo.core.outline import NeedsImportError, outlines
from zoo.models import MODELS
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


def test_models_are_listed_without_importing_them_and_the_list_is_the_registrys():
    program = "import sys, zoo.cli; sys.modules.update(torch=None, sklearn=None, pandas=None); zoo.cli.main()"
    listed = json.loads(subprocess.check_output([sys.executable, "-c", program, "list", "models", "--json"]))
    expected = [
        {"name": name, "summary": summary, "options": options}
        for name, (summary, options) in MODELS.outlines().items()
        if MODELS[name].build.__module__.startswith("zoo.")  # and not from a test's plugin
    ]
    assert listed == json.loads(json.dumps(expected))


@pytest.mark.parametrize(
    "source",
    [
        "for name in 'ab': register(name)",
        "register_model('a')(build)",
        "@register_model('a')\nclass Inherits(Base): pass",
        "@register_model('a')\ndef build(inputs, n_classes, width=helper()): pass",
    ],
)
def test_a_file_whose_source_does_not_say_it_all_is_imported(source, tmp_path):
    (tmp_path / "model.py").write_text(source)
    with pytest.raises(NeedsImportError):
        outlines(tmp_path / "model.py", "register_model")
