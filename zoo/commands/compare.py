"""``zoo compare``: benchmark folders to a leaderboard."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.comparison import leaderboard
from zoo.benchmarking.results import read_runs
from zoo.core.files import check_output, to_json, write_files


def compare(folders: Sequence[Path], out: Path | None = None) -> dict[str, Any]:
    """A leaderboard and paired tests; with `out`, also written there, with a plot and a page."""
    runs = list({run.name: run for folder in folders for run in read_runs(folder)}.values())
    if len({Path(run.name).name for run in runs}) == len(runs):
        runs = [replace(run, name=Path(run.name).name or run.name) for run in runs]
    board = leaderboard(runs)
    if out is not None:
        from zoo.reports.leaderboard import leaderboard_files

        check_output(out, folder=True)
        write_files(out, {"leaderboard.json": to_json(board).encode(), **leaderboard_files(board)})
    return board
