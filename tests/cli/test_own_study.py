"""What a newcomer meets with classes, files and a model of their own."""

import json

import numpy as np
import pytest
from exports import write_edf
from helpers import SMALL, changed, simulated

import zoo
from zoo.io.formats.wearables.e4 import write_e4
from zoo.models import MODELS
from zoo.reports.text import shared_caveats

RENAMED = "dataset.classes={rest: calm, stress: anxious}"
PLUGIN = """\
from torch import nn
import zoo

@zoo.register_model("raw")
def raw(inputs, n_classes):
    return nn.Linear(int(inputs["features"].rate_hz), n_classes)

@zoo.register_model("flat")
class Flat(nn.Module):
    def __init__(self, inputs, n_classes):
        super().__init__()

    def forward(self, batch):
        return batch["features"][:, 0, 0]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Three people with one schedule. One label has a typo, and c's times are in minutes."""
    folder, rows = tmp_path_factory.mktemp("study"), ["path,subject,start_s,end_s,label"]
    for seed, name in enumerate("abc"):
        write_e4(simulated(seed, rest=120, stress=120).recording, folder / "raw" / name)
        rows += [
            f"raw/{name},{name},{start},{start + 60},{'rest' if start < 120 else 'stress'}"
            for start in (0, 60, 120, 180)
        ]
    (folder / "typo.csv").write_text("\n".join(rows)[:-1])
    (folder / "minutes.csv").write_text("\n".join([*rows[:-4], "raw/c,c,0,2,stress", "raw/c,c,2,120,rest"]))
    return folder


def test_a_model_that_counts_arousal_is_not_reversed_by_the_alphabet(tmp_path):
    with pytest.raises(zoo.ZooError, match="calm: rest, anxious: stress"):
        zoo.benchmark(SMALL, "model=signed_logistic", RENAMED, out=tmp_path)


def test_a_fine_tuned_checkpoint_has_its_own_card_and_shades_the_aroused_class(cli, e4, tmp_path):
    options = ["dataset.subjects=2", RENAMED, "training.steps=30", "training.calibration_groups=null"]
    tuned = cli("train", "--from", "wrist-stress", "--dataset", "simulated", *options, "--out", tmp_path / "tuned")
    assert "anxious, " in tuned.err and " calm." in tuned.err
    card = (tmp_path / "tuned/README.md").read_text(encoding="utf-8")
    assert "| Licence | not stated |" in card and "Start with this one" not in card
    assert "- From wrist-stress: It was trained on short laboratory stress tasks" in card
    cli("predict", e4, "--checkpoint", tmp_path / "tuned", "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<td>anxious</td>" in page and "<td>calm</td>" not in page


def test_the_baseline_recipe_abstains_off_the_wrist_and_a_card_says_when_one_does_not(checkpoint, recording, tmp_path):
    model = zoo.train("baselines/wrist-features", "dataset.subjects=2", dataset="simulated", out=tmp_path)
    timeline = model.predict(changed(recording, "eda", lambda eda, times_s: eda * (times_s < 400)))
    assert set(timeline.quality[timeline.end_s > 430]) == {"off_wrist"}
    cards = [(folder / "README.md").read_text(encoding="utf-8") for folder in (tmp_path, checkpoint)]
    assert ["no quality step" in card for card in cards] == [False, True]


def test_a_typo_in_a_label_is_named_with_its_line(study, caplog):
    zoo.load_dataset(study / "typo.csv")
    assert "line 13: 'stres' is read as a separate class. Did you mean 'stress'?" in caplog.text


def test_a_subject_who_drops_out_of_the_score_is_named_and_a_grid_keeps_its_warnings(study, cli, tmp_path):
    grid = ["baselines/wrist-features", "--dataset", study / "minutes.csv", "grid={model.c: [0.01, 1]}"]
    ran = cli("benchmark", *grid, "--out", tmp_path)
    assert (
        "raw/c: 1 of 2 segments contain no window" in ran.err
        and "one class at a time, so they are left out of the score: c." in ran.err
    )
    shortcut = "No run is clearly better than elapsed time alone"
    assert shortcut in ran.out and shortcut in cli("compare", tmp_path).out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    first = json.loads((tmp_path / "metrics.json").read_text(encoding="utf-8"))["variants"][0]
    assert shortcut in page and "With only 2 subjects" in page and "001_c%3D0.01/report.html" in page
    assert "so their scores may come from that shortcut" in page
    led = first | {"label": "better", "controls": {}}
    assert "No run of [c=0.01] is clearly better than elapsed" in " ".join(shared_caveats([first, led]))


@pytest.mark.parametrize(
    ("model", "message"),
    [("raw", "mine.py, line 6: raw failed with TypeError"), ("flat", "must return logits shaped (3, 2)")],
)
def test_a_model_that_does_not_fit_is_refused_before_any_fold(model, message, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    flags = ["--plugin", plugin, "--model", model, "--dataset", "simulated", "--quick", "--out", tmp_path / "out"]
    assert message in cli("benchmark", "baselines/wrist-features", *flags, code=2).err
    assert not (tmp_path / "out").exists()


def test_a_near_miss_is_pointed_the_right_way(study, cli, tmp_path):
    assert "holds 3. Name each" in cli("predict", study / "raw", code=2).err
    assert "is a checkpoint, not a recipe" in cli("benchmark", "wrist-stress", "--out", tmp_path, code=2).err


def test_an_anonymised_edf_with_a_flat_end(cli, tmp_path):
    eeg = np.random.default_rng(0).normal(size=(3, 12 * 128)) * np.repeat([10, 0.05], [10 * 128, 2 * 128])
    path = write_edf(
        tmp_path / "a.edf", [(name, "uV", 128, x) for name, x in zip(["Fz", "C3", "O2"], eeg, strict=True)]
    )
    path.write_bytes(path.read_bytes().replace(b"14.11.23", b"01.01.85"))
    assert zoo.read(path).start_utc is None
    assert "--checkpoint eeg-workload" in cli("predict", path, "--checkpoint", "wrist-stress", code=2).err
    assert "Using the checkpoint eeg-workload" in cli("predict", path).err
    ran = cli("predict", path, "--checkpoint", "eeg-workload")
    assert [line.rpartition(",")[2] for line in ran.out.splitlines()[-2:]] == ["no_baseline", "flat"]
    assert "No --baseline was given" in ran.err


def test_adapting_takes_a_baseline(study, cli, tmp_path):
    (recipe := tmp_path / "recipe.yaml").write_text(json.dumps({**SMALL, "adapter": "centre"}))
    command = ["adapt", recipe, study / "raw/a", "--baseline", study / "raw/b", "--out", tmp_path / "out"]
    assert "would ignore it" in cli(*command, code=2).err
    command += ["pipeline.normalise.mode=baseline", "pipeline.normalise.baseline_s=45"]
    cli(*command)
    with_baseline = zoo.load_pretrained(tmp_path / "out").predict(study / "raw/a")
    cli(*command[:3], *command[5:])
    assert not with_baseline.equals(zoo.load_pretrained(tmp_path / "out").predict(study / "raw/a"))
