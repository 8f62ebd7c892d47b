import json
from dataclasses import replace

import numpy as np
import pytest

from zoo import Input, Recording, Signal, ZooError
from zoo.core.features import Feature
from zoo.core.windows import FEATURES, feature_input, input_to_json, parse_input
from zoo.inference.checkpoint import shipped_checkpoints
from zoo.inference.config import Config, read_config
from zoo.pipeline import cache
from zoo.pipeline.joining import conform, join
from zoo.pipeline.run import Pipeline
from zoo.training.examples import signal_groups

# Their names would suggest other attributes.
STATED = [
    Feature("eda", "skin_level_10s"),
    Feature("eda", "change_points", horizon_s=7.5),
    *(Feature("eeg", f"ratio{i}", electrodes=sites) for i, sites in enumerate([("O1",), ("O1",), ("O1", "O2")])),
    Feature("eeg", "coupling", is_change=True, whole_montage=True),
]


def windows_of(features):
    state = Pipeline(["eda"], [{"window": {"length_s": 5}}]).run(Recording({"eda": Signal(np.ones(40), 4)}))
    return state.with_features({feature: np.arange(2.0) for feature in features}).windows


@pytest.mark.parametrize(
    ("spec", "kind"),
    [
        (Input(22, 1, None), "features"),
        (Input(3, 64, None, ("red", "green", "blue")), "image"),
        (Input(3, 64, 25.0, ("red", "green", "blue")), "signal"),
        (Input(3, 1, None, ("red", "green", "blue"), kind="features"), "features"),
    ],
)
def test_a_kind_is_inferred_unless_it_is_stated(spec, kind):
    assert spec.kind == kind


@pytest.mark.parametrize(("kind", "cause"), [("feature", "Did you mean 'features'"), ("signal", "rate_hz=None")])
def test_a_wrong_kind_is_refused(kind, cause):
    with pytest.raises(ZooError, match=cause):
        Input(1, 1, None, kind=kind)


def test_features_are_inferred_from_bare_names():
    names = ("pulse_bpm_7.5s", "eog_blink_s", "face-embedding_0_sd", "eeg_cov-beta_O1|O2", "change_eeg_alpha_Fz")
    spec = Input(5, 1, None, names)
    assert spec.features == (
        Feature("pulse", "pulse_bpm", horizon_s=7.5),
        Feature("eog", "eog_blink_s"),
        Feature("face-embedding", "face-embedding_0_sd"),
        Feature("eeg", "eeg_cov-beta_O1|O2", electrodes=("O1", "O2"), whole_montage=True),
        Feature("eeg", "change_eeg_alpha_Fz", is_change=True, electrodes=("Fz",)),
    )
    assert list(signal_groups({FEATURES: spec})) == ["pulse", "eog", "face-embedding", "eeg", "change"]
    assert replace(spec, channels=1, names=("temp_mean",)).features == (Feature("temp", "temp_mean"),)


def test_stated_attributes_survive_joining_and_the_cache(tmp_path):
    windows = join([("a", windows_of(STATED[:1])), ("b", windows_of(STATED[1:]))])
    cache._save(cache.Processed(windows, {}, 10.0, [], [], {}), [], tmp_path / "windows.npz")
    specs = cache._load(tmp_path / "windows.npz")[0].windows.specs
    assert specs[FEATURES].features == tuple(STATED)
    with pytest.raises(ZooError, match="lack the electrodes O2"):
        conform(windows_of(STATED[:3]), specs, "c")


def test_stated_attributes_survive_a_config(tmp_path):
    config = read_config(shipped_checkpoints()["wrist-stress"] / "config.json")
    stated = Config(**dict(config) | {"inputs": {FEATURES: feature_input(STATED)}})
    (tmp_path / "config.json").write_text(stated.model_dump_json())
    assert read_config(tmp_path / "config.json").inputs[FEATURES].features == tuple(STATED)


def test_format_1_becomes_format_2(tmp_path):
    fields = json.loads((shipped_checkpoints()["eeg-workload"] / "config.json").read_text(encoding="utf-8"))
    names = ["eeg_alpha_O1", "eeg_alpha_O2", "eeg_beta_O1", "eeg_beta_O2", "change_eeg_alpha_O1", "eda_trend_15s"]
    old = {"channels": 6, "samples": 1, "rate_hz": None, "names": names}
    (tmp_path / "config.json").write_text(json.dumps(fields | {"format_version": 1, "inputs": {FEATURES: old}}))
    config = read_config(tmp_path / "config.json")
    runs = [
        {"count": 4, "modality": "eeg", "electrodes": ["O1", "O2"]},
        {"count": 1, "modality": "eeg", "is_change": True, "electrodes": ["O1"]},
        {"count": 1, "modality": "eda", "horizon_s": 15},
    ]
    assert config.format_version == 2
    assert config.model_dump(mode="json")["inputs"] == {FEATURES: old | {"kind": "features", "features": runs}}
    assert parse_input(input_to_json(config.inputs[FEATURES])) == config.inputs[FEATURES]
