"""A fold on another machine. No path travels with its job, and its logs come back with its result."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.benchmarking.executors import Executor, Failure, Results
from zoo.benchmarking.folds import Result, run_fold
from zoo.benchmarking.job import Job
from zoo.core.files import write_files
from zoo.evaluation.protocols import Fold


def run_remotely(executor: Executor, job: Job, folds: Sequence[Fold]) -> Results:
    """What ``executor(run_fold, job, folds)`` yields. Each fold's logs are written here as it finishes."""
    logs = job.logging.logs
    earlier = [path.relative_to(logs).as_posix() for path in logs.glob("**/version_*")] if logs else []
    for position, answer in executor(_run_with_logs, (_without_paths(job), earlier), folds):
        if not isinstance(answer, Failure):
            answer, files = answer
            if logs:
                write_files(logs, files)
        yield position, answer


def _without_paths(job: Job) -> Job:
    """The windows are already cut, so a fold needs to know nothing of the datasets' files."""
    return replace(
        job,
        recipe=replace(job.recipe, dataset=None, test_dataset=None),
        corpus=replace(job.corpus, sources=[]),
        logging=replace(job.logging, logs=None),
    )


def _run_with_logs(shared: tuple[Job, list[str]], fold: Fold) -> tuple[Result, dict[str, bytes]]:
    job, earlier = shared
    with tempfile.TemporaryDirectory(prefix="zoo-", ignore_cleanup_errors=True) as folder:
        logs = Path(folder)
        for version in earlier:  # so that Lightning numbers this run after them
            (logs / version).mkdir(parents=True, exist_ok=True)
        result = run_fold(replace(job, logging=replace(job.logging, logs=logs)), fold)
        files = [path for path in logs.rglob("*") if path.is_file() and not path.is_symlink()]
        return result, {path.relative_to(logs).as_posix(): path.read_bytes() for path in files}
