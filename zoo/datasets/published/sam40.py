"""Ghosh et al. 2022 (SAM 40): 25 s of EEG for each of three trials of rest and of three rated tasks."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from zoo.core.bounds import Natural
from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.recording import UNITS, Recording, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.published.trials import one_class, read_mat
from zoo.io.decoding import read_text

_RATE_HZ = 128
# As the files name them, in the order of the ratings' columns.
_TASKS = {"Arithmetic": "arithmetic", "Mirror_image": "mirror", "Stroop": "stroop"}
_REST = "Relax"
_FILE = re.compile(rf"({'|'.join([*_TASKS, _REST])})_sub_(\d+)_trial([123])")
_HIGHEST_LOW_RATING = 5
_ROUNDED_UV = 0.5
_BY_HAND = (
    "Get it from figshare (doi:10.6084/m9.figshare.14562090.v1), and unpack it there, so that the folder holds "
    "filtered_data, Coordinates.locs and scales.xls."
)


@register_dataset("sam40", source=_BY_HAND)
def sam40(
    folder: Path,
    task: Literal["workload", "rating", "condition", "self-rating"] = "workload",
    baseline: bool = False,
    min_trials: Natural = 0,
) -> Dataset:
    """32 EEG channels; 40 people. Rest against task, against low- and high-rated task, or the four conditions.

    The task ``self-rating`` labels each task's trial with its rating from 1 to 10, and leaves out the unrated rest.
    A person's rest trials are shared out among the three tasks as their contexts, in an order that turns with the
    person's number. With `baseline`, the first rest trial is the baseline, and is not scored.
    People with fewer than `min_trials` trials of any class are left out, as a model for each person needs.
    """
    found = [(_FILE.fullmatch(path.stem), path) for path in folder.glob("filtered_data/*.mat")]
    trials = {(int(match[2]), int(match[3]), match[1]): path for match, path in found if match}
    if not trials:
        raise ZooError(f"{folder}: holds no filtered_data/Relax_sub_1_trial1.mat or the like. {_BY_HAND}")
    channels = _channels(folder / "Coordinates.locs")
    ratings = _ratings(folder / "scales.xls") if task.endswith("rating") else {}

    def stored(path: Path) -> Loader:
        return Loader.of_files(partial(_load, path, channels), [path], " ".join(channels))

    items = []
    for (number, trial, condition), path in sorted(trials.items()):
        first_rest = path.with_name(f"{_REST}_sub_{number}_trial1.mat")
        if (baseline and path == first_rest) or (condition == _REST and task == "self-rating"):
            continue
        phase = _TASKS.get(condition, "rest")
        context = _TASKS.get(condition) or list(_TASKS.values())[(number + trial) % len(_TASKS)]
        if condition == _REST or task == "condition":
            label = phase
        elif task == "workload":
            label = "task"
        elif (rating := ratings.get((number, trial, condition))) is None:
            raise ZooError(f"{folder / 'scales.xls'}: has no rating for {path.name}. Restore the publisher's file.")
        elif task == "self-rating":
            label = f"{rating:g}"
        else:
            label = "high-rated" if rating > _HIGHEST_LOW_RATING else "low-rated"
        companion = stored(first_rest) if baseline else None
        items.append(Item(path.stem, f"sub{number:02d}", one_class(label, context, phase), stored(path), companion))
    counts = Counter((item.subject, item.segments[0].label) for item in items)
    classes = {label for _, label in counts}
    items = [item for item in items if all(counts[item.subject, label] >= min_trials for label in classes)]
    if min_trials and not items:
        raise ZooError(f"{folder}: no subject has {min_trials} trials of every class. Lower min_trials.")
    return Dataset(
        "sam40", items, "Ghosh et al. 2022, doi:10.1016/j.dib.2021.107772", "CC BY 4.0", altered=_alterations(items)
    )


def _alterations(items: Sequence[Item]) -> str:
    """Filtering leaves values on no grid, so values on one have been rounded since."""
    on_grid = items and not (items[0].load()["eeg"].data % _ROUNDED_UV).any()
    return f"it is rounded to {_ROUNDED_UV} µV" if on_grid else ""


def _channels(path: Path) -> tuple[str, ...]:
    labels = [line.split()[-1] for line in read_text(path).splitlines() if line.strip()]
    return tuple(electrode(label) or label for label in labels)


def _ratings(path: Path) -> dict[tuple[int, int, str], float]:
    """By subject, trial and task. Under two header rows, each row is a subject and then three tasks a trial."""
    import xlrd

    try:
        sheet = xlrd.open_workbook(path).sheet_by_index(0)
        rows = [sheet.row_values(i) for i in range(2, sheet.nrows)]
        return {
            (int(row[0]), trial, condition): float(row[1 + len(_TASKS) * (trial - 1) + column])
            for row in rows
            for trial in (1, 2, 3)
            for column, condition in enumerate(_TASKS)
        }
    except Exception as error:
        raise ZooError(f"{path}: cannot be read ({error}). Restore the publisher's file.") from error


def _load(path: Path, channels: tuple[str, ...]) -> Recording:
    [data] = read_mat(path, "Clean_data")
    if data.ndim != 2 or len(data) != len(channels):
        raise ZooError(
            f"{path}: is shaped {data.shape}, but Coordinates.locs names {len(channels)} channels. "
            "Restore the publisher's files."
        )
    return Recording({"eeg": Signal(data, _RATE_HZ, UNITS["eeg"], channels)}, path.stem, format="sam40")
