"""The fits of baselines/wrist-net in a bare PyTorch loop: what small_network.py times ``zoo benchmark`` against.

python -m benchmarks.speed.bare_loop FOLDER reads FOLDER/task.pickle, and writes each fit's logits to FOLDER/logits.npz.
Of the zoo it uses only the network's class.
"""

import math
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from zoo.models.networks.wrist_net import WristNet


def fit_and_predict(task: dict[str, Any], train: np.ndarray, test: np.ndarray, seed: int) -> np.ndarray:
    """The windows are scaled once and stay in memory. Random numbers are drawn as the zoo draws them."""
    values, steps, size = task["values"], task["steps"], task["batch_size"]
    known = values[train].astype(np.float64)
    mean, sd = np.nanmean(known, axis=0).astype(np.float32), np.nanstd(known, axis=0).astype(np.float32)
    scaled = torch.from_numpy(np.nan_to_num(np.clip((values - mean) / np.where(sd > 0, sd, 1), -6, 6)))
    x, y = scaled[train], torch.from_numpy(task["labels"][train])
    weights = (len(y) / (2 * y.bincount().double())).float()
    torch.manual_seed(seed)
    network = WristNet(task["inputs"], 2)
    optimiser = torch.optim.AdamW(network.parameters(), task["lr"], weight_decay=task["weight_decay"], fused=True)
    scheduler = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / (0.05 * steps), (1 + math.cos(math.pi * step / steps)) / 2)
    )
    per_epoch, signal_of = len(y) // size, task["signal_of"]
    for epoch in range(math.ceil(steps / per_epoch)):
        torch.manual_seed(seed + 1000 * epoch)
        rng, count = np.random.default_rng([seed, epoch]), min(per_epoch, steps - epoch * per_epoch)
        order = torch.from_numpy(rng.permutation(len(y))[: count * size])
        dropped = rng.random((len(order), signal_of.max() + 1)) < task["signal_dropout"]
        dropped[dropped.all(axis=1)] = False
        shuffled = x[order].masked_fill_(torch.from_numpy(dropped[:, signal_of, None]), 0)
        for inputs, labels in zip(shuffled.split(size), y[order].split(size), strict=True):
            optimiser.zero_grad()
            cross_entropy(network({"features": inputs}), labels, weights, reduction="none").mean().backward()
            optimiser.step()
            scheduler.step()
    with torch.no_grad():
        return network.eval()({"features": scaled[test]}).numpy()


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    torch.set_num_threads(1)
    task = pickle.loads((folder / "task.pickle").read_bytes())
    np.savez(folder / "logits.npz", *(fit_and_predict(task, *fit) for fit in task["fits"]))
