"""Where folds run: in this process, in local processes or on a Dask cluster.

An executor takes a function, the data that all calls share, and each call's own argument. It yields
``(position, result or Failure)`` as calls finish, and one call's failure stops no other.
"""

import os
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError, import_extra

Work = Callable[[Any, Any], Any]
Results = Iterator[tuple[int, Any]]
Executor = Callable[[Work, Any, Sequence[Any]], Results]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_VISIBLE_GPUS = "CUDA_VISIBLE_DEVICES"
_CONNECT_S = 20
_shared: Any = None


@dataclass(frozen=True)
class Failure:
    message: str
    trace: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        message = str(error) if isinstance(error, ZooError) else f"{type(error).__name__}: {error}"
        return cls(message.strip().partition("\n")[0], "".join(traceback.format_exception(error)))


def choose_executor(jobs: int, scheduler: str | None) -> Executor:
    if jobs < 1 or (scheduler and jobs > 1):
        raise ZooError("Give either --jobs N, with N of 1 or more, or --scheduler ADDRESS.")
    if scheduler:
        return partial(on_cluster, scheduler)
    return in_process if jobs == 1 else partial(in_processes, jobs)


def is_cluster(executor: Executor) -> bool:
    """Whether its workers may be on other machines."""
    return isinstance(executor, partial) and executor.func is on_cluster


def _catch_failure(work: Work, shared: Any, argument: Any) -> Any:
    try:
        return work(shared, argument)
    except Exception as error:
        return Failure.of(error)


def in_process(work: Work, shared: Any, arguments: Sequence[Any]) -> Results:
    for position, argument in enumerate(arguments):
        yield position, _catch_failure(work, shared, argument)


def in_processes(jobs: int, work: Work, shared: Any, arguments: Sequence[Any]) -> Results:
    """The shared arrays are written once and memory-mapped. Each worker has a pool of its own, so that a crash
    costs only the call that it was running. The workers take the GPUs in turn."""
    import joblib
    from joblib.externals.loky import ProcessPoolExecutor

    # loky replaces a worker that has grown since its first call, as one does after a short recording. Nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    with tempfile.TemporaryDirectory(prefix="zoo-") as folder:
        path = Path(folder) / "shared"
        joblib.dump(shared, path)
        new_pool = partial(ProcessPoolExecutor, 1, initializer=_init_worker, initargs=(path, os.getpid()))
        waiting, running = list(enumerate(arguments))[::-1], dict[Future, tuple[int, Any, dict[str, str]]]()
        environments = _worker_environments(min(jobs, len(arguments)))
        idle = [(new_pool(env=env), env) for env in environments]
        try:
            while waiting or running:
                while waiting and idle:
                    (position, argument), (pool, env) = waiting.pop(), idle.pop()
                    running[pool.submit(_run_in_worker, work, argument)] = position, pool, env
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    position, pool, env = running.pop(future)
                    if error := future.exception():
                        pool.shutdown(kill_workers=True)
                    idle.append((new_pool(env=env) if error else pool, env))
                    yield position, Failure.of(error) if error else future.result()
        finally:
            for pool in [pool for pool, _ in idle] + [pool for _, pool, _ in running.values()]:
                pool.shutdown(kill_workers=True)


def _worker_environments(count: int) -> list[dict[str, str]]:
    """Each worker has one thread, and sees one of the GPUs that this process may use."""
    if (visible := os.environ.get(_VISIBLE_GPUS)) is not None:
        # CUDA reads the list only up to an invalid entry.
        gpus = list(takewhile(lambda gpu: gpu and not gpu.startswith("-"), map(str.strip, visible.split(","))))
    else:  # without a network, torch is neither imported nor needed
        gpus = list(map(str, range(sys.modules["torch"].cuda.device_count()))) if "torch" in sys.modules else []
    return [_ONE_THREAD | ({_VISIBLE_GPUS: gpus[i % len(gpus)]} if gpus else {}) for i in range(count)]


def _init_worker(path: Path, parent: int) -> None:
    import shutil

    import joblib

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        shutil.rmtree(path.parent, ignore_errors=True)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=exit_with_parent, daemon=True).start()
    global _shared
    _shared = joblib.load(path, mmap_mode="r")


def _run_in_worker(work: Work, argument: Any) -> Any:
    return _catch_failure(work, _shared, argument)


def on_cluster(address: str, work: Work, shared: Any, arguments: Sequence[Any]) -> Results:
    """Workers need the same affect-zoo, but no shared file system."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ZooError(f"{address}: no Dask scheduler answers ({error}). Start one, or check the address.") from error
    with client:
        with warnings.catch_warnings():
            # Sent as a task and not scattered, so that the scheduler can restore it when workers die.
            warnings.filterwarnings("ignore", "Sending large graph")
            data = client.submit(_SharedData(shared), pure=False)
        futures = {client.submit(_catch_failure, work, data, item, pure=False): i for i, item in enumerate(arguments)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except (Exception, distributed.client.CancelledError) as error:
                result = Failure.of(error)
            yield futures[future], result


@dataclass(eq=False)
class _SharedData:
    """Data as a function without arguments, which Dask sends as it is instead of searching it for tasks."""

    content: Any

    def __call__(self) -> Any:
        return self.content
