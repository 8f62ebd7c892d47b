"""Training speed of DeepER on one thread, against the same network in stock layers. A part of ratios.py."""

import copy
import statistics
import time
import warnings
from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from benchmarks.speed.plain_deeper import PlainDeepER
from zoo.core.windows import Input
from zoo.models import create_model
from zoo.training.devices import best_precision

INPUTS = {"ppg": Input(1, 832, 64.0), "eda": Input(1, 52, 4.0), "temp": Input(1, 52, 4.0)}
WARM_UP_ROUNDS = 2


def check_agreement(inputs: dict[str, Input], batch: dict[str, Tensor], labels: Tensor) -> None:
    """Fail unless both networks give the same logits and gradients."""
    tuned, plain = create_model("deeper", inputs, dropout=0.0), PlainDeepER(inputs, 2, dropout=0.0)
    plain.load_state_dict(tuned.state_dict())
    logits, gradients = [], []
    for model in (tuned, plain):
        logits.append(model(batch))
        parts = torch.autograd.grad(F.cross_entropy(logits[-1], labels), list(model.parameters()))
        gradients.append(torch.cat([part.flatten() for part in parts]))
    torch.testing.assert_close(*logits, rtol=1e-3, atol=1e-4)
    # By norm, since rounding decides a few near-ties in the pooling differently.
    error = (gradients[0] - gradients[1]).norm() / gradients[1].norm()
    if not error < 0.01:
        raise AssertionError(f"The gradients of the tuned and the plain network differ by {error:.1%}.")


def trainer(model: nn.Module, batch: dict[str, Tensor], labels: Tensor, bfloat16: bool) -> Callable[[], float]:
    """A function that takes one training step and gives its processor time in seconds."""
    optimiser = torch.optim.Adam(model.parameters(), lr=1e-4)

    def step() -> float:
        start = time.process_time()
        optimiser.zero_grad()
        with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
            loss = F.cross_entropy(model(batch), labels)
        loss.backward()
        optimiser.step()
        return time.process_time() - start

    return step


def measure(batch_size: int = 256, signals: Sequence[str] = tuple(INPUTS), rounds: int = 9) -> dict:
    """Median windows per second and their ratios. The bfloat16 figures are None without processor support."""
    inputs = {name: INPUTS[name] for name in signals}
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Using padding='same' with even kernel")
            torch.manual_seed(0)
            batch = {name: torch.randn(batch_size, 1, spec.samples) for name, spec in inputs.items()}
            labels = torch.randint(2, (batch_size,))
            check_agreement(inputs, batch, labels)
            tuned = create_model("deeper", inputs)
            models = {"plain": PlainDeepER(inputs, 2), "float32": tuned}
            if best_precision("cpu") == "bfloat16":
                models["bfloat16"] = copy.deepcopy(tuned)
            steps = {name: trainer(model, batch, labels, name == "bfloat16") for name, model in models.items()}
            # Interleaved, so that a change in the machine's load meets every side alike.
            times = [{name: step() for name, step in steps.items()} for _ in range(WARM_UP_ROUNDS + rounds)]
    finally:
        torch.set_num_threads(threads)
    speed = {name: batch_size / statistics.median(t[name] for t in times[WARM_UP_ROUNDS:]) for name in steps}
    return {
        "batch_size": batch_size,
        "plain_windows_per_s": speed["plain"],
        "float32_windows_per_s": speed["float32"],
        "bfloat16_windows_per_s": speed.get("bfloat16"),
        "float32_ratio": speed["float32"] / speed["plain"],
        "bfloat16_ratio": speed["bfloat16"] / speed["plain"] if "bfloat16" in speed else None,
    }
