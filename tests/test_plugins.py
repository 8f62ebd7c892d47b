"""The plugin of docs/extending.md, which imports nothing of the zoo but its public names."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, predictions

import zoo
from zoo.adapters import ADAPTERS
from zoo.core.plugins import load_plugin
from zoo.datasets import DATASETS
from zoo.io import READERS
from zoo.pipeline import STEPS
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.losses import LOSSES

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")


def code(language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))


@pytest.fixture(autouse=True)
def _study(tmp_path, monkeypatch):
    """Three people whose EDA varies more under stress."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    for registry in (ADAPTERS, AUGMENTATIONS, DATASETS, LOSSES, READERS, STEPS):
        monkeypatch.setattr(registry, "_entries", {name: registry[name] for name in registry.names()})
    Path("mine.py").write_text(code("py"), encoding="utf-8")
    Path("mine.yaml").write_text(code("yaml"), encoding="utf-8")
    Path("lab").mkdir()
    for seed in range(3):
        eda = np.random.default_rng(seed).normal(5, np.repeat([0.02, 0.2], 1200))
        eda.astype("<f4").tofile(f"lab/p{seed}.band")


def test_every_kind_is_listed_and_takes_part_in_a_benchmark(cli):
    assert not re.search(r"from zoo|import zoo\.", code("py"))
    for kind, name in re.findall(r'register_(\w+)\("(\w+)"', code("py")):
        listed = cli("list", "losses" if kind == "loss" else f"{kind}s", "--json", "--plugin", "mine.py").out
        assert name in [thing["name"] for thing in json.loads(listed)]
    for line in code("console").splitlines():
        cli(*line.split()[1:])
    for folder in ("median", "embedding"):
        table = predictions(Path("runs", folder))
        assert (table.label == table.predicted).mean() > 0.9


def test_editing_a_reader_changes_the_key_of_what_it_read():
    def fingerprint(plugin):
        Path("mine.py").write_text(plugin, encoding="utf-8")
        load_plugin("mine.py")
        return zoo.Item("p0", "p0", [], "lab/p0.band").stored.fingerprint()

    assert fingerprint(code("py")) == fingerprint(code("py")) != fingerprint(code("py").replace(", 4, ", ", 8, "))


def test_an_item_in_memory_is_keyed_by_its_content():
    def item(level=1.0, rate_hz=4):
        return zoo.Item("a", "a", [], zoo.Recording({"eda": zoo.Signal(np.full(40, level), rate_hz, "µS")}))

    assert item().load()["eda"].samples == 40
    assert len({one.stored.fingerprint() for one in (item(), item(), item(level=2), item(rate_hz=8))}) == 3
    with pytest.raises(zoo.ZooError, match="path or a Recording"):
        zoo.Item("a", "a", [], np.zeros(40))
