import json
import math

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import SMALL

import zoo
from zoo import ZooError
from zoo.benchmarking.corpus import build_corpus
from zoo.models.fitted import InputTransform
from zoo.recipes.variants import load_recipe
from zoo.training.pretraining import NeighboursData, neighbour_loss

RECIPE, DATA = "baselines/wrist-pretrain", {"name": "simulated", "subjects": 2, "phase_s": 100}
ON_SIMULATED = {"extends": RECIPE, "dataset": DATA}
FINE_TUNING = {"extends": "baselines/wrist-raw", "dataset": DATA, "test_dataset": None, "protocol": "losocv"}
BRIEF = {"steps": 2, "calibration_groups": None}


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    out = tmp_path_factory.mktemp("pretraining") / "encoder"
    zoo.train(ON_SIMULATED, "training.steps=40", "training.stretches=4", "training.log_every_steps=5", out=out)
    return out


def test_the_loss_is_chance_for_one_code_per_wearer_and_low_for_a_smooth_path():
    present = torch.ones(3, 20, dtype=torch.bool)
    assert neighbour_loss(torch.randn(3, 1, 8).expand(3, 20, 8), present) == pytest.approx(math.log(19))
    path = (torch.eye(20, 21) + torch.eye(21)[1:]).expand(3, 20, 21)  # neighbours' cosine is 0.5, and others' 0
    inner, edge = (math.log(n + (19 - n) * math.exp(-0.5 / 0.2)) for n in (2, 1))
    assert neighbour_loss(path, present) == pytest.approx((36 * inner + 2 * edge) / 38, rel=1e-5)


def test_absent_windows_do_not_count():
    values, present = torch.randn(2, 10, 4), (torch.arange(10) < 6).expand(2, 10)
    torch.testing.assert_close(neighbour_loss(values, present), neighbour_loss(values[:, :6], present[:, :6]))


def test_neighbours_share_no_sample():
    recipe = load_recipe(ON_SIMULATED, [])
    corpus = build_corpus(recipe)
    examples = corpus.examples(np.ones(len(corpus.table), bool), ["person"])
    data = NeighboursData(examples, InputTransform.standardising(corpus.windows), recipe.settings, 0)
    pulse = data.batch(data.recordings[:1])[0]["pulse"][0, :, 0]
    assert len(pulse) >= 4 and np.isin(pulse[1], pulse[2]).mean() < 0.02


def test_the_loss_falls_and_the_encoder_changes(encoder):
    losses = pd.read_csv(next(encoder.glob("logs/*/metrics.csv"))).train_loss_step.dropna()
    assert losses.iloc[-1] < 0.9 * losses.iloc[0]
    assert zoo.load_pretrained(encoder).model.network.skin.filters.change.any()


def test_it_embeds_and_refuses_to_predict(encoder, recording, e4, cli, tmp_path):
    pretrained = zoo.load_pretrained(encoder)
    assert pretrained.classes == [] and pretrained.embed(recording).std(axis=0).all()
    assert "zoo predict" not in (encoder / "README.md").read_text(encoding="utf-8")
    for refused in (
        lambda: pretrained.predict(recording),
        lambda: zoo.evaluate(encoder, dataset="simulated", quick=True, out=tmp_path),
    ):
        with pytest.raises(ZooError, match="encoder: was pretrained without labels"):
            refused()
    assert "zoo train --from" in cli("predict", e4, "--checkpoint", encoder, code=2).err


def test_fine_tuning_starts_from_its_weights_and_knows_its_recordings(encoder, recording, tmp_path):
    training = BRIEF | {"freeze": True}
    tuned = zoo.train(None, start_from=encoder, training=training, out=tmp_path / "tuned")
    filters = [one.model.network.skin.filters() for one in (tuned, zoo.load_pretrained(encoder))]
    assert torch.equal(*filters) and tuned.predict(recording).p_stress.notna().all()
    metrics = zoo.benchmark(FINE_TUNING, "dataset.subjects=3", start_from=encoder, training=BRIEF, out=tmp_path / "run")
    assert len(metrics["checkpoint"]["seen_subjects"]) == 2 and "scratch" in metrics["controls"]


def test_any_network_pretrains_on_a_manifest_without_labels(e4, tmp_path):
    (tmp_path / "mine.csv").write_text(f"path,subject\n{e4},me\n", encoding="utf-8")
    training = {"pretrain": "contrastive", "steps": 2}
    zoo.train(SMALL, dataset=tmp_path / "mine.csv", model="mlp", training=training, out=tmp_path / "out")
    [data] = json.loads((tmp_path / "out/config.json").read_text(encoding="utf-8"))["training_data"]
    assert data["name"] == "mine" and data["fingerprints"]


@pytest.mark.parametrize(
    ("command", "override", "message"),
    [
        (zoo.benchmark, "seed=0", "has no score"),
        (zoo.train, "training.loss=focal", "cannot use training.loss"),
        (zoo.train, "training.stretch_windows=12", "needs 4 non-overlapping windows of 38 s"),
    ],
)
def test_what_needs_labels_or_longer_recordings_is_refused(command, override, message, tmp_path):
    with pytest.raises(ZooError, match=message):
        command(ON_SIMULATED, override, out=tmp_path / "out")
