"""Speed, as ratios of two things that are measured in turn in one run. Writes benchmarks/results/speed.json.

python -m benchmarks.speed.ratios [deeper] [trainer] [small_network] [features] [variability] [commands]
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch.nn.functional import cross_entropy

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from benchmarks.speed import deeper as speed_deeper
from benchmarks.speed import features as speed_features
from benchmarks.speed import small_network
from benchmarks.speed import variability as speed_variability
from zoo.benchmarking.corpus import build_corpus
from zoo.io.formats.wearables.e4 import write_e4
from zoo.models.fitted import InputTransform
from zoo.recipes.variants import load_recipe
from zoo.training.devices import without_gpu_searches
from zoo.training.fit import build
from zoo.training.module import TrainingModule
from zoo.training.networks import fit_network
from zoo.training.settings import LoggingOptions

ROUNDS = 5


def in_turn(**sides: Callable[[], float]) -> dict[str, float]:
    """Each side's median over rounds in which all take a turn, after one round of warming up."""
    rounds = [{name: side() for name, side in sides.items()} for _ in range(1 + ROUNDS)][1:]
    return {name: statistics.median(found[name] for found in rounds) for name in sides}


def trainer() -> dict[str, Any]:
    """A step of zoo train, with its batching, logs and saves, against a loop over batches that are ready."""
    recipe = load_recipe("lee2022/deeper", ["training.epochs=2", "training.precision=float32"], dataset="simulated")
    corpus, settings = build_corpus(recipe), recipe.settings
    examples = corpus.examples(np.ones(len(corpus.table), bool), ["person"])
    transform, per_epoch = InputTransform.standardising(examples.windows), len(examples) // settings.batch_size
    weights, networks = torch.tensor(examples.class_weights("balanced"), dtype=torch.float32), {}

    def ours() -> float:
        marks, begin = [], TrainingModule.on_train_epoch_start
        TrainingModule.on_train_epoch_start = lambda self: (marks.append(time.process_time()), begin(self))[1]
        networks["ours"] = build(recipe.model, examples.windows.specs, 2, 0)
        try:
            with tempfile.TemporaryDirectory() as folder:
                options = LoggingOptions(logs=Path(folder), resume=Path(folder, "last.ckpt"), bar=True)
                fit_network(networks["ours"], examples, settings, 0, options)
        finally:
            TrainingModule.on_train_epoch_start = begin
        return (marks[1] - marks[0]) / per_epoch

    def bare() -> float:
        network = networks["bare"] = build(recipe.model, examples.windows.specs, 2, 0)
        optimiser = torch.optim.Adam(network.parameters(), settings.lr, weight_decay=settings.weight_decay, fused=True)
        seconds = []
        for epoch in range(settings.epochs):
            order = np.random.default_rng([0, epoch]).permutation(len(examples))[: per_epoch * settings.batch_size]
            batches = [
                (
                    {k: torch.from_numpy(x) for k, x in transform(examples.windows.batch(rows)).items()},
                    examples.labels[rows],
                )
                for rows in order.reshape(per_epoch, -1)
            ]
            torch.manual_seed(1000 * epoch)
            started = time.process_time()
            for inputs, labels in batches:
                optimiser.zero_grad()
                cross_entropy(network(inputs), torch.from_numpy(labels), weights, reduction="none").mean().backward()
                optimiser.step()
            seconds.append(time.process_time() - started)
        return seconds[0] / per_epoch

    with without_gpu_searches():  # which importing Lightning would cost the bare loop too
        step_s = in_turn(zoo_step_s=ours, bare_step_s=bare)
    torch.testing.assert_close(networks["ours"].state_dict(), networks["bare"].state_dict())
    return {**step_s, "steps_per_epoch": per_epoch, "overhead": step_s["zoo_step_s"] / step_s["bare_step_s"] - 1}


def commands() -> dict[str, Any]:
    """Whole processes, in processor time, on a real hour of E4."""
    compileall.compile_dir(Path(zoo.__file__).parent, quiet=1)  # as pip does, and did for torch
    recording, printed = speed_features.real_hour(), {}
    with tempfile.TemporaryDirectory() as folder:
        write_e4(recording, Path(folder))
        program = str(Path(sys.executable).with_name("zoo"))

        def timed(*command: str) -> Callable[[], float]:
            def run() -> float:
                started = sum(os.times()[2:4])
                printed[command[1]] = subprocess.run(command, capture_output=True, text=True, check=True).stdout
                return sum(os.times()[2:4]) - started

            return run

        seconds = in_turn(
            import_torch=timed(sys.executable, "-c", "import torch"),
            help=timed(program, "--help"),
            inspect=timed(program, "inspect", folder, "--json"),
            list_models=timed(program, "list", "models"),
            predict=timed(program, "predict", folder),
        )
        assert json.loads(printed["inspect"]) == zoo.read(folder).describe()
        assert all(name in printed["list"] for name in zoo.list_models())
        found = [float(line.split(",")[6]) for line in printed["predict"].splitlines()[1:]]
        np.testing.assert_allclose(found, zoo.load_pretrained().predict(folder).p_stress, atol=1e-5)
    base = seconds.pop("import_torch")
    return {"import_torch_s": base, **{f"{name}_ratio": value / base for name, value in seconds.items()}}


PARTS = {
    "deeper": speed_deeper.measure,
    "trainer": trainer,
    "small_network": small_network.measure,
    "features": speed_features.measure,
    "variability": speed_variability.measure,
    "commands": commands,
}

if __name__ == "__main__":
    path = RESULTS / "speed.json"
    results = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    for part in sys.argv[1:] or PARTS:
        with threadpool_limits(1):
            results[part] = PARTS[part]() | provenance()
        print(part, results[part], flush=True)
        save(path, results)
