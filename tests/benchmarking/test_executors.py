"""Folds in other processes, which die in the middle of their work."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor

import cloudpickle
import pytest
from helpers import SHORT_PHASES, simulated, start_zoo, wait_for

import zoo
from zoo.benchmarking.executors import Failure, in_process, in_processes
from zoo.core.plugins import load_plugin
from zoo.io.formats.wearables.e4 import write_e4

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
    assert len(list(gate.glob("out/logs/*/*/metrics.csv"))) >= 4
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


@pytest.mark.parametrize(("visible", "expected"), [(None, "010"), ("3, 5", "353"), ("2,-1,4", "222")])
def test_workers_take_the_gpus_in_turn_and_keep_theirs_after_a_crash(visible, expected, monkeypatch):
    monkeypatch.setattr("torch.cuda.device_count", lambda: 2)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if visible:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    started = []

    class Pool:
        def __init__(self, *arguments, env, **keywords):
            self.gpu = env["CUDA_VISIBLE_DEVICES"]
            started.append(self.gpu)

        def submit(self, run, work, crashes):
            future = Future()
            future.set_exception(OSError(self.gpu)) if crashes else future.set_result(self.gpu)
            return future

        def shutdown(self, kill_workers):
            pass

    monkeypatch.setattr("joblib.externals.loky.ProcessPoolExecutor", Pool)
    crashed = dict(in_processes(3, None, {}, [False, True, False]))[1].message[-1]
    assert "".join(started) == expected + crashed


def test_a_real_worker_sees_its_gpu_alone(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,6")
    results = dict(in_processes(2, lambda *_: os.environ["CUDA_VISIBLE_DEVICES"], {}, range(2)))
    assert sorted(results.values()) == ["4", "6"]


@pytest.mark.usefixtures("no_report")
def test_no_path_travels_to_a_cluster_and_the_logs_come_back(tmp_path, monkeypatch):
    rows = [f"{name},{name},{span}" for name in "ab" for span in ("0,200,rest", "200,400,stress")]
    (manifest := tmp_path / "study.csv").write_text("\n".join(["path,subject,start_s,end_s,label", *rows]))
    for name in "ab":
        write_e4(simulated(ord(name), rest=200, stress=200).recording, tmp_path / name)
    sent = []

    def cluster(address, work, shared, arguments):
        sent.append(cloudpickle.dumps((work, shared, arguments)))
        return in_process(*cloudpickle.loads(sent[-1]))

    monkeypatch.setattr("zoo.benchmarking.executors.on_cluster", cluster)
    for seed in (0, 1):
        overrides = ("model=mlp", "training.steps=10", f"seed={seed}")
        zoo.benchmark(SHORT_PHASES, *overrides, dataset=manifest, out=tmp_path / "out", scheduler="stand-in")
    assert b"pathlib" not in sent[0] and os.fsencode(tmp_path) not in sent[0]
    logs = {path.parent.relative_to(tmp_path / "out/logs").as_posix() for path in tmp_path.rglob("metrics.csv")}
    assert logs == {f"{name}/version_{run}" for name in "ab" for run in (0, 1)}
    assert "train_loss_step" in (tmp_path / "out/training.json").read_text()


def test_a_worker_that_grows_is_replaced_without_a_warning(recwarn):
    pytest.importorskip("psutil")

    def work(_, megabytes):
        sys.ballast = b"x" * (megabytes << 20)
        time.sleep(1.1 * bool(megabytes))  # its memory is checked once a second
        return os.getpid()

    first, grown, last = (pid for _, pid in in_processes(1, work, None, [0, 350, 0]))
    assert first == grown != last and not recwarn.list
