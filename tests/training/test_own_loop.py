"""The parts for a training loop of one's own."""

import copy
import json
import os
import pickle
import subprocess
import sys

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from helpers import ROOT, SMALL, predictions
from torch import nn
from torch.nn.functional import cross_entropy
from torch.utils.data import DataLoader, Subset

import zoo
from zoo.models import MODELS

RAW = {**SMALL, "signals": ["eda", "ppg"], "pipeline": [{"window": {"length_s": 30, "hop_s": 7.5, "label_s": 15}}]}
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
pytestmark = pytest.mark.filterwarnings("ignore:::lightning", "ignore:This (DataLoader will|process)")


@pytest.fixture(scope="module")
def windows():
    return zoo.load_windows(SMALL)


@pytest.fixture(scope="module")
def fold(windows):
    return next(windows.folds("losocv"))


@pytest.fixture
def own_class(monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})

    class Own(nn.Module):
        def __init__(self, inputs, n_classes, width: int = 4, gain: float = 1.0):
            super().__init__()
            self.body, self.head = nn.Linear(inputs["features"].channels, width), nn.Linear(width, n_classes)
            self.gain = gain

        def forward(self, batch):
            return self.gain * self.head(self.body(batch["features"].flatten(1)))

    return Own


class Classifier(lightning.LightningModule):
    def __init__(self, network):
        super().__init__()
        self.network, self.validated = network, 0

    def training_step(self, batch):
        return cross_entropy(self.network(batch[0]), batch[1])

    def validation_step(self, batch):
        self.validated += len(batch[1])

    def predict_step(self, batch):
        return self.network(batch[0]).softmax(dim=1)

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.01)


def mlp(windows, **options):
    torch.manual_seed(0)
    return zoo.create_model("mlp", inputs=windows.inputs, n_classes=len(windows.classes), **options)


def features(batches):
    return torch.cat([inputs["features"] for inputs, _ in batches])


def truth(windows):
    return np.eye(2)[windows[:][1]]


def test_an_item_is_its_stretch_of_the_recording_scaled_by_the_training_side():
    train, test = next(zoo.load_windows(RAW).folds("losocv"))
    eda = {
        item.name: item.load()["eda"].data.ravel() for item in zoo.load_dataset("simulated", subjects=4, phase_s=100)
    }

    def cut(side):
        return np.array([eda[row.recording][round(4 * row.start_s) :][:120] for row in side.table.itertuples()])

    expected = np.clip((cut(test) - cut(train).mean()) / cut(train).std(), -6, 6)
    assert not set(train.table.subject) & set(test.table.subject)
    np.testing.assert_allclose([inputs["eda"][0].numpy() for inputs, _ in test], expected, atol=1e-3)
    inputs, labels = next(iter(DataLoader(test, batch_size=len(test))))
    np.testing.assert_allclose(inputs["eda"][:, 0], expected, atol=1e-3)
    assert inputs["ppg"].shape == (len(test), test.inputs["ppg"].channels, 30 * 64)
    assert [test.classes[label] for label in labels] == test.table.label.tolist()


def test_memory_follows_the_recordings_and_not_the_overlap():
    sparse, dense = (
        next(zoo.load_windows({**RAW, "pipeline": [{"window": {"length_s": 30, "hop_s": hop_s}}]}).folds())[0]
        for hop_s in (30, 1)
    )
    assert len(dense) > 20 * len(sparse)
    assert len(pickle.dumps(dense)) < 2 * len(pickle.dumps(sparse))


def test_folds_and_scores_are_those_of_a_benchmark(windows, tmp_path):
    metrics = zoo.benchmark(SMALL, protocol="loscocv", out=tmp_path)
    table, tests = predictions(tmp_path), [test for _, test in windows.folds("loscocv")]
    columns = ["subject", "context", "end_s", "label"]
    assert pd.concat(test.table for test in tests)[columns].to_numpy().tolist() == table[columns].to_numpy().tolist()
    found = zoo.score(tests, [rows[["p_rest", "p_stress"]] for _, rows in table.groupby("fold", sort=False)])
    keys = ("balanced_accuracy", "interval", "per_subject", "confusion_matrix", "leaks")
    assert [found[key] for key in keys] == [metrics[key] for key in keys]


def test_a_wrong_protocol_or_option_is_refused_at_the_call(windows):
    for protocol, options, message in [("loso", {}, "losocv"), ("losocv", {"group": 2}, "groups")]:
        with pytest.raises(zoo.ZooError, match=message):
            windows.folds(protocol, **options)


def test_score_takes_tensors_batches_and_subsets(fold):
    test = fold[1]
    right = torch.tensor(truth(test), requires_grad=True)
    for given in (right, right.bfloat16(), list(right.split(7)), right.tolist()):
        assert zoo.score(test, given)["balanced_accuracy"] == 1
    rows = np.arange(len(test))[::-1].copy()
    assert zoo.score(Subset(Subset(test, rows), range(40)), 1 - right[rows[:40]])["accuracy"] == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: 4 * p - 2, "softmax"),
        (lambda p: p[:-1], "drop_last"),
        (lambda p: p[:, 1], "a column for each class"),
        (lambda p: p.T, "a column for each class"),
        (lambda p: p * np.nan, "NaN or infinite"),
        (lambda p: ["rest"] * len(p), "as numbers"),
    ],
)
def test_score_refuses_what_is_not_a_row_of_probabilities_for_each_window(fold, spoil, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.score(fold[1], spoil(truth(fold[1])))


def test_score_flags_windows_that_the_training_side_saw(windows, fold):
    shuffled = next(windows.folds("kfold"))[1]
    assert [zoo.score(side, truth(side))["leaks"] for side in (*fold, shuffled)] == [True, False, True]
    assert zoo.score(Subset(windows, range(50)), truth(windows)[:50])["leaks"]


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_give_the_same_items(fold, start):
    if start not in torch.multiprocessing.get_all_start_methods():
        pytest.skip(f"no {start} here")
    loader = DataLoader(fold[0], batch_size=50, num_workers=1, multiprocessing_context=start)
    assert torch.equal(features(loader), fold[0][:][0]["features"])


def test_the_datamodule_shuffles_each_epoch_whatever_its_workers(fold):
    half = Subset(fold[0], range(0, 128, 2))
    alone, helped = (zoo.DataModule(half, batch_size=16, num_workers=n).train_dataloader() for n in (0, 2))
    first, second = features(alone), features(alone)
    assert torch.equal(first, features(helped)) and torch.equal(second, features(helped))
    assert not torch.equal(first, second)
    assert torch.equal(first.unique(dim=0), features(DataLoader(half)).unique(dim=0))


def test_a_plain_trainer_learns_and_never_validates_on_the_test_side(fold):
    (train, validation), test = next(fold[0].folds("losocv")), fold[1]
    for held, validated in ((None, 0), (validation, 5 * len(validation))):
        module, data = Classifier(mlp(train)), zoo.DataModule(train, test, validation=held, batch_size=16)
        trainer = lightning.Trainer(max_epochs=5, accelerator="cpu", num_sanity_val_steps=0, **QUIET)
        trainer.fit(module, data)
        assert module.validated == validated
    as_train = train._transform(test._examples.windows.batch())["features"]
    assert np.array_equal(features(data.test_dataloader()), as_train)
    assert zoo.score(test, trainer.predict(module, data))["balanced_accuracy"] > 0.7


DDP_SCRIPT = """
import json, lightning, torch, zoo
from helpers import SMALL

class Module(lightning.LightningModule):
    def __init__(self, network):
        super().__init__()
        self.network, self.seen = network, []

    def training_step(self, batch):
        self.seen += batch[0]["features"].double().sum(dim=(1, 2)).tolist()
        return torch.nn.functional.cross_entropy(self.network(batch[0]), batch[1])

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters())

train, test = next(zoo.load_windows(SMALL).folds("losocv"))
module = Module(zoo.create_model("mlp", train.inputs))
trainer = lightning.Trainer(max_epochs=1, accelerator="cpu", devices=2, strategy="ddp", logger=False)
trainer.fit(module, zoo.DataModule(train, test, batch_size=8))
saved = zoo.save_pretrained(module.network, train, f"out{trainer.global_rank}")
with open(f"{trainer.global_rank}.json", "w") as file:
    json.dump([module.seen, [weights.tolist() for weights in saved.model.parameters()]], file)
trainer.strategy.barrier()
"""


def test_under_ddp_each_process_gets_its_own_half_and_the_first_one_saves(fold, tmp_path):
    (tmp_path / "loop.py").write_text(DDP_SCRIPT)
    paths = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    env = os.environ | {"GLOO_SOCKET_IFNAME": "lo", "MASTER_ADDR": "127.0.0.1", "PYTHONPATH": paths}
    ran = subprocess.run([sys.executable, "loop.py"], cwd=tmp_path, env=env, capture_output=True, timeout=240)
    assert ran.returncode == 0, ran.stderr.decode()
    (seen, weights), (other_seen, other_weights) = (json.loads((tmp_path / f"{n}.json").read_text()) for n in (0, 1))
    assert len(seen) == len(other_seen) == len(fold[0]) // 16 * 8
    everyone = pd.Series(fold[0][:][0]["features"].double().sum(dim=(1, 2))).round(6).value_counts()
    drawn = pd.Series(seen + other_seen).round(6).value_counts()
    assert (drawn <= everyone[drawn.index]).all()
    assert weights == other_weights
    assert [path.name for path in tmp_path.glob("out*")] == ["out0"]


@pytest.mark.parametrize("side", ["all", "train", "test", "subset"])
def test_a_checkpoint_predicts_from_the_recording_what_the_network_does_from_the_items(windows, fold, side, tmp_path):
    given = {"all": windows, "train": fold[0], "test": fold[1], "subset": Subset(fold[0], range(30))}[side]
    network = copy.deepcopy(mlp(windows))
    zoo.save_pretrained(network, given, tmp_path / "mine")
    assert network.training
    items = windows if side == "all" else fold[1]
    item = zoo.load_dataset("simulated", subjects=4, phase_s=100).items[0]
    rows = np.flatnonzero(items.table.recording == item.name)
    timeline = zoo.load_pretrained(tmp_path / "mine").predict(item.load()).set_index("end_s")
    expected = network.eval()(items[rows][0]).softmax(dim=1)[:, 1].detach()
    np.testing.assert_allclose(timeline.p_stress[items.table.end_s[rows]], expected, atol=1e-4)
    [data] = json.loads((tmp_path / "mine/config.json").read_text())["training_data"]
    counts = {"all": (4, len(windows)), "subset": (1, 30)}.get(side, (3, len(fold[0])))
    assert (data["subjects"], data["windows"]) == counts


def test_saving_draws_no_random_numbers(windows, tmp_path):
    network, state = mlp(windows), torch.get_rng_state()
    zoo.save_pretrained(network, windows, tmp_path)
    assert torch.equal(state, torch.get_rng_state())


def test_a_class_of_ones_own_is_saved_with_its_options_once_it_is_registered(windows, own_class, tmp_path):
    with pytest.raises(zoo.ZooError, match=r'@zoo.register_model\("own"\)'):
        zoo.save_pretrained(own_class(windows.inputs, 2), windows, tmp_path)
    zoo.register_model("own")(own_class)
    zoo.save_pretrained(nn.DataParallel(own_class(windows.inputs, 2, 7, gain=3)), windows, tmp_path)
    assert json.loads((tmp_path / "config.json").read_text())["model"] == {"name": "own", "width": 7, "gain": 3}


def test_a_network_that_would_not_come_back_is_refused_and_nothing_is_written(windows, own_class, tmp_path):
    zoo.register_model("own")(own_class)
    louder, deeper, diverged = (own_class(windows.inputs, 2) for _ in range(3))
    louder.gain, deeper.head = 2.0, nn.Sequential(nn.Linear(4, 4), nn.Linear(4, 2))
    nn.init.constant_(diverged.head.bias, np.nan)
    for network, message in [
        (louder, "other logits"),
        (deeper, r"checkpoint: the weights do not fit the model \(2 missing"),
        (diverged, "NaN or infinite"),
        (own_class(windows.inputs, 3), "n_classes=len"),
        (own_class({"features": zoo.Input(3, 1, None)}, 2), "fails on these windows"),
        (own_class(windows.inputs, 2, gain=torch.ones(())), "cannot store the option gain"),
        (Classifier(mlp(windows)), r"part \.network"),
        (type("Child", (own_class,), {})(windows.inputs, 2), "Child is not a registered"),
    ]:
        with pytest.raises(zoo.ZooError, match=message):
            zoo.save_pretrained(network, windows, tmp_path / "out")
    assert not list(tmp_path.iterdir())
