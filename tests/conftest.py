import os
from pathlib import Path

# Before any library reads them. Tests run side by side, and nothing may leave the machine.
os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
os.environ |= {"WANDB_MODE": "offline", "WANDB_ERROR_REPORTING": "false", "WANDB_SILENT": "true"}
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl.cfg"))

import pytest
from helpers import SMALL, Ran, simulated
from hypothesis import settings

import zoo
from zoo.cli import main
from zoo.io.formats.wearables.e4 import write_e4

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

_REAL_DATA = os.environ.get("ZOO_DATA")


@pytest.fixture(scope="session", autouse=True)
def _private_folders(tmp_path_factory):
    os.environ["ZOO_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["ZOO_DATA"] = _REAL_DATA or str(tmp_path_factory.mktemp("data"))


@pytest.fixture
def real():
    """A function from a dataset's name to its folder, which skips the test if that is not there."""

    def folder(name):
        if not _REAL_DATA or not Path(_REAL_DATA, name).is_dir():
            pytest.skip(f"ZOO_DATA holds no {name}")
        return Path(_REAL_DATA, name)

    return folder


@pytest.fixture
def cli(capsys):
    """Run ``zoo`` in this process, and check its exit code."""

    def run(*arguments, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        ran = Ran(*capsys.readouterr())
        assert (ended.value.code or 0) == code, ran.err
        return ran

    return run


@pytest.fixture
def no_report(monkeypatch):
    """For a test that never opens a benchmark's report: drawing it takes most of a small benchmark's time."""
    monkeypatch.setattr("zoo.commands.benchmark.benchmark_page", lambda *arguments: "")


@pytest.fixture(scope="session")
def recording():
    """Twelve simulated minutes: rest, stress, rest."""
    return simulated(rest=300, stress=240, calm=180).recording


@pytest.fixture(scope="session")
def e4(recording, tmp_path_factory):
    """That recording as an export. Do not change it."""
    folder = tmp_path_factory.mktemp("exports") / "wearer"
    write_e4(recording, folder)
    return folder


@pytest.fixture(scope="session")
def checkpoint(tmp_path_factory):
    """A small network on wrist features, trained on simulated people. Do not change it."""
    folder = tmp_path_factory.mktemp("checkpoints") / "small"
    zoo.train(SMALL, "model=mlp", "training.steps=60", out=folder)
    return folder
