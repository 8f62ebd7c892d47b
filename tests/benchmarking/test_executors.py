"""Folds in other processes, which die in the middle of their work."""

import json
import os
import subprocess
import sys

import pytest
from helpers import SHORT_PHASES, start_zoo, wait_for

import zoo
from zoo.benchmarking.executors import Failure, in_processes
from zoo.core.plugins import load_plugin

# A network whose folds note that they began, and then wait or fail if a file tells them to.
PLUGIN = """
import os, time, uuid
from pathlib import Path

from zoo.adapters import ADAPTERS, register_adapter
from zoo.adapters.centre import Centre

@register_adapter("gated")
class Gated(Centre):
    def align(self, data):
        gate = Path(os.environ["GATE"])
        (gate / f"began-{os.getpid()}-{uuid.uuid4().hex}").touch()
        began = len(list(gate.glob("began-*")))
        while began > 2 and (gate / "hold").exists():
            (gate / f"holding-{os.getpid()}").touch()
            time.sleep(0.05)
        if began == 2 and (gate / "fail").exists():
            raise MemoryError("planted")
        return super().align(data)
"""
RECIPE = {**SHORT_PHASES, "model": "mlp", "adapter": "gated", "training": {"steps": 20, "precision": "auto"}}


@pytest.fixture
def gate(tmp_path, monkeypatch):
    (tmp_path / "gated.py").write_text(PLUGIN)
    (tmp_path / "recipe.yaml").write_text(json.dumps(RECIPE))
    monkeypatch.setenv("GATE", str(tmp_path))
    load_plugin(tmp_path / "gated.py")
    return tmp_path


@pytest.fixture
def expected(gate):
    zoo.benchmark(RECIPE, out=gate / "alone")
    assert "precision: auto" not in (gate / "alone/recipe.yaml").read_text()
    began(gate)
    return (gate / "alone/predictions.csv").read_bytes()


def began(gate):
    """How many folds began since this was last asked."""
    return len([path.unlink() for path in gate.glob("began-*")])


def holding(gate):
    return [int(path.name.partition("-")[2]) for path in gate.glob("holding-*")]


def arguments(gate):
    return "benchmark", gate / "recipe.yaml", "--plugin", gate / "gated.py", "--out", gate / "out"


def test_a_killed_run_of_two_jobs_leaves_no_worker_and_its_rerun_does_only_the_rest(gate, expected, cli):
    import psutil

    (gate / "hold").touch()
    with start_zoo(*arguments(gate), "--jobs", 2) as process:
        try:
            wait_for(lambda: len(holding(gate)) == 2 or process.poll())
            saved = len(list(gate.glob("out/folds/*.npz")))
            workers = list(map(psutil.Process, holding(gate)))
        finally:
            process.kill()
    wait_for(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers))
    assert saved and began(gate) == 4
    assert not (gate / "out/metrics.json").exists()
    (gate / "hold").unlink()
    assert f"{saved} of 4 folds are already done" in cli(*arguments(gate)).err
    assert began(gate) == 4 - saved
    assert (gate / "out/predictions.csv").read_bytes() == expected


@pytest.mark.usefixtures("no_report")
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_predictions(gate, expected):
    from concurrent.futures import ThreadPoolExecutor

    from distributed import LocalCluster

    (gate / "hold").touch()
    with LocalCluster(n_workers=0, processes=True, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--local-directory", gate]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        with ThreadPoolExecutor() as threads:
            try:
                cluster.wait_for_workers(2, timeout=120)
                run = threads.submit(zoo.benchmark, RECIPE, out=gate / "out", scheduler=address)
                wait_for(lambda: holding(gate) or run.done())
                next(worker for worker in workers if worker.pid in holding(gate)).kill()
                (gate / "hold").unlink()
                run.result(timeout=180)
            finally:
                for worker in workers:
                    worker.kill()
                    worker.wait()
    assert began(gate) > 4
    assert (gate / "out/predictions.csv").read_bytes() == expected


@pytest.mark.usefixtures("no_report")
def test_a_failing_fold_is_named_and_loses_no_other(gate, expected, cli):
    (gate / "fail").touch()
    assert "sim02: MemoryError: planted" in cli(*arguments(gate), code=2).err
    assert "Traceback" in (gate / "out/failures.log").read_text()
    assert began(gate) == 4
    cli(*arguments(gate))
    assert began(gate) == 1
    assert (gate / "out/predictions.csv").read_bytes() == expected
    assert not (gate / "out/failures.log").exists()
    (gate / "fail").touch()
    assert "those of an earlier run" in cli(*arguments(gate), "seed=1", code=2).err
    assert (gate / "out/predictions.csv").read_bytes() == expected


def test_workers_map_the_shared_data_use_one_thread_and_survive_a_crash():
    import numpy as np

    def work(shared, argument):
        return os._exit(9) if argument == 1 else (type(shared["data"]).__name__, os.environ["MKL_NUM_THREADS"])

    results = dict(in_processes(2, work, {"data": np.zeros(1000)}, range(4)))
    assert isinstance(results.pop(1), Failure)
    assert results == dict.fromkeys([0, 2, 3], ("memmap", "1"))
