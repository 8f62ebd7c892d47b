"""Other people's hardware and launchers, with stand-ins for what this machine lacks."""

import pandas as pd
import pytest
import torch
from helpers import SMALL, feature_windows
from lightning.pytorch.accelerators import MPSAccelerator
from lightning.pytorch.utilities import rank_zero_only
from torch import nn
from torch.overrides import TorchFunctionMode

import zoo
from zoo.core.windows import Input
from zoo.models.layers.blocks import Tower
from zoo.training.devices import best_precision, choose_accelerator
from zoo.training.examples import Examples
from zoo.training.networks import fit_network
from zoo.training.settings import LoggingOptions, TrainingSettings

NETWORK = {**SMALL, "model": "mlp", "training": {"steps": 10}}


@pytest.mark.parametrize("variable", ["SLURM_PROCID", "LOCAL_RANK"])
def test_a_later_task_of_a_launcher_writes_its_own_checkpoint_and_logs(variable, monkeypatch, tmp_path, cli):
    monkeypatch.setenv(variable, "1")
    monkeypatch.setenv("SLURM_NTASKS", "4")
    monkeypatch.setattr(rank_zero_only, "rank", 1)  # as Lightning reads it from the variable when it is imported
    (recipe := tmp_path / "recipe.yaml").write_text(str(NETWORK).replace("False", "false"))
    ran = cli("train", recipe, "--out", tmp_path / "out")
    assert "Checkpoint:" in ran.out and "Training on" in ran.err
    assert zoo.load_pretrained(tmp_path / "out").classes == ["rest", "stress"]
    assert pd.read_csv(next(tmp_path.glob("out/logs/*/metrics.csv"))).step.max() == 9
    assert rank_zero_only.rank == 1


def test_auto_leaves_out_apples_gpu_and_mps_asks_for_it(monkeypatch, tmp_path):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(MPSAccelerator, "is_available", staticmethod(lambda: True))
    devices = []

    def note_and_stop(trainer, *arguments, **keywords):
        devices.append(type(trainer.accelerator).__name__)
        raise InterruptedError

    monkeypatch.setattr("lightning.pytorch.Trainer.fit", note_and_stop)
    monkeypatch.setattr("lightning.fabric.accelerators.mps.MPSAccelerator.is_available", staticmethod(lambda: True))
    for accelerator in ("auto", "mps", "gpu"):
        with pytest.raises(InterruptedError):
            zoo.train(NETWORK, f"training.accelerator={accelerator}", out=tmp_path / "out")
    assert devices == ["CPUAccelerator", "MPSAccelerator", "MPSAccelerator"]
    assert best_precision("mps") == "float32"
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert [choose_accelerator(one) for one in ("auto", "gpu", "cpu")] == ["cuda", "cuda", "cpu"]


class OnMps(torch.Tensor):
    is_cpu, is_mps = False, True


class Layouts(TorchFunctionMode):
    """Notes each function that is called, and whether all its tensors were contiguous."""

    def __init__(self):
        super().__init__()
        self.seen = set()

    def __torch_function__(self, function, types, arguments=(), keywords=None):
        self.seen.add((function.__name__, all(one.is_contiguous() for one in arguments if torch.is_tensor(one))))
        return function(*arguments, **keywords or {})


@pytest.mark.parametrize("training", [False, True])
def test_on_mps_a_tower_computes_the_same_from_contiguous_stock_layers(training):
    torch.manual_seed(0)
    tower, x = Tower(2, 5, (10, 7, 3), 0).double().train(training), torch.randn(4, 2, 45, dtype=torch.float64)
    with Layouts() as layouts:
        plain = tower(x.as_subclass(OnMps)).as_subclass(torch.Tensor)
    assert ("conv1d", True) in layouts.seen and all(contiguous for _, contiguous in layouts.seen)
    results = [[y, torch.autograd.grad(y.sin().sum(), list(tower.parameters()))] for y in (plain, tower(x))]
    torch.testing.assert_close(*results)


@pytest.fixture
def recurrent_types(monkeypatch):
    """The processor stands in for CUDA. The list gets the input's type, and whether autocast was on, for each call."""
    monkeypatch.setattr("zoo.models.layers.recurrent._UNSAFE_DEVICE", "cpu")
    seen = []

    def note(layer, x, *arguments):
        seen.append((x.dtype, torch.is_autocast_enabled("cpu")))

    monkeypatch.setattr(nn.RNNBase, "check_input", note)
    return seen


@pytest.mark.parametrize("name", ["deeper", "trend_lstm"])
def test_our_networks_keep_their_lstm_out_of_autocast(name, recurrent_types):
    network = zoo.create_model(name, {"eda": Input(1, 52, 4.0)}).eval()
    with torch.autocast("cpu", torch.bfloat16):
        assert network({"eda": torch.ones(2, 1, 52)}).dtype == torch.bfloat16
    assert set(recurrent_types) == {(torch.float32, False)}


def test_the_trainer_keeps_a_users_gru_out_of_autocast(recurrent_types):
    class Mine(nn.Module):
        def __init__(self):
            super().__init__()
            self.first, self.gru = nn.Linear(1, 3), nn.GRU(3, 2, batch_first=True)

        def forward(self, batch):
            return self.gru(self.first(batch["features"]))[0][:, -1]

    labels = torch.arange(8).numpy() % 2
    examples = Examples(feature_windows(torch.rand(8, 4).numpy()), labels, labels, labels, 2)
    fitted = fit_network(Mine(), examples, TrainingSettings(steps=2, precision="bfloat16"), 0, LoggingOptions())
    assert set(recurrent_types) == {(torch.float32, False)}
    assert "forward" not in vars(fitted.model.gru)
