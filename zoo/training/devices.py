"""Which device trains a network, in what precision, and which of several processes saves it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def choose_accelerator(accelerator: str) -> str:
    """``auto`` is CUDA or the processor. Apple's MPS has computed wrong gradients in silence, and must be asked for."""
    import torch

    if accelerator not in ("auto", "gpu"):
        return accelerator
    if torch.cuda.is_available():
        return "cuda"
    return "cpu" if accelerator == "auto" else "gpu"


def best_precision(accelerator: str) -> str:
    """bfloat16 where the hardware computes in it; elsewhere it is emulated, and slower than float32."""
    import torch

    if (chosen := choose_accelerator(accelerator)) == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        probes = (getattr(torch.cpu, name, None) for name in ("_is_avx512_bf16_supported", "_is_amx_tile_supported"))
        native = chosen != "mps" and any(probe() for probe in probes if probe)
    return "bfloat16" if native else "float32"


@contextmanager
def as_only_process() -> Iterator[None]:
    """Lightning takes its rank from variables such as ``SLURM_PROCID`` even for one device, and only rank 0 logs."""
    from lightning.pytorch.utilities import rank_zero_only

    before, vars(rank_zero_only)["rank"] = vars(rank_zero_only).get("rank", 0), 0
    try:
        yield
    finally:
        vars(rank_zero_only)["rank"] = before


@contextmanager
def without_gpu_searches() -> Iterator[None]:
    """Adam asks at every step whether there is a GPU. Lightning turns that into a new search for NVIDIA's library, so
    that a process can still be forked, which matters only where there is one."""
    import torch

    variable = "PYTORCH_NVML_BASED_CUDA_CHECK"
    before = None if torch.cuda.is_available() else os.environ.pop(variable, None)
    try:
        yield
    finally:
        if before is not None:
            os.environ[variable] = before


def is_first_process() -> bool:
    """False in all but one of the processes that have trained a network together."""
    distributed = sys.modules.get("torch.distributed")
    return not (distributed and distributed.is_available() and distributed.is_initialized() and distributed.get_rank())
