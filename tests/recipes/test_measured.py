"""The docs' figures come from benchmarks/results. Each must still be what its row's recipe would run."""

import json
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pytest

from benchmarks.accuracy import eeg, heart, joint, studies, wrist
from benchmarks.docs.table_parts import result
from zoo.recipes.variants import load_recipe, load_variants

# A method is compared apart from where it ran, so that each is resolved once, and no control's dataset is registered.
ANYWHERE = {"dataset": "simulated", "protocol": "losocv"}


@cache
def method(recipe, *overrides):
    """The settings of each variant. Options that were added since a result was recorded get their defaults."""
    variants = load_variants(json.loads(recipe) if recipe.startswith("{") else recipe, overrides)
    found = [asdict(variant) | {"card": None, "published": None} for _, variant in variants]
    for settings in found:
        if "wrist_quality" in settings["pipeline"][-1]:  # as the last step it only marks windows, and all are scored
            settings["pipeline"].pop()
    return found


@pytest.mark.parametrize("script", [wrist, eeg, studies, joint], ids=lambda script: script.__name__.rpartition(".")[2])
def test_each_result_was_measured_with_the_recipe_of_its_row(script, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    folder = script.__name__.rpartition(".")[2]
    measured = [(name, row, run) for name, row in script.rows() if (run := result(f"{folder}/{name}"))]
    assert measured
    for name, (recipe, *overrides), run in measured:
        assert all(override.startswith(("dataset", "test_dataset", "protocol")) for override in overrides), name
        if "recipe" not in run:
            assert method(recipe, *overrides) == method(*run["arguments"]), name
            continue
        targets = [override for override in overrides if override.startswith("test_dataset")]
        variants = method(recipe, *targets, *map("=".join, ANYWHERE.items()))
        assert len(variants) == len(run.get("variants", [run])), name
        recorded = run["recipe"] | ANYWHERE  # of a grid, that of the first variant
        if variants[0]["training"]["precision"] == "auto":  # a result records what the machine chose
            recorded["training"] = recorded["training"] | {"precision": "auto"}
        assert variants[:1] == method(json.dumps(recorded)), name


def test_the_heart_results_and_the_figures_on_its_card_are_current(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    for name, row in heart.rows():
        assert method(*row) == method(json.dumps(result(f"heart/{name}")["recipe"])), name
    limits = " ".join(load_recipe("baselines/heart-stress").card["limits"])
    cycling, devices = result("heart/cycling")["called_stress"], result("heart/devices")
    ecg, watch, e4 = (
        devices[key]["heart-stress"]["balanced_accuracy"] for key in ("eegmat", "cogwear-watch", "cogwear-e4")
    )
    assert f"{ecg:.2f} on the ECG" in limits and f"{watch:.2f} from a Galaxy Watch4 and {e4:.2f} from" in limits
    assert f"{cycling['hr']:.0%} of cycling as stress from a heart rate, and {cycling['ppg']:.0%} from" in limits
    assert f"With one, it labels {max(cycling['hr+acc'], cycling['ppg+acc']):.0%}" in limits
