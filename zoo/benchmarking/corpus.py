"""A recipe's datasets through its pipeline, joined, with a row of labels for each window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import digest
from zoo.core.progress import log, track
from zoo.core.recording import UNKNOWN_UNIT, Segment
from zoo.core.registry import split_name
from zoo.core.windows import Windows
from zoo.datasets import DATASETS, is_manifest, load_dataset
from zoo.datasets.dataset import Dataset, Item
from zoo.pipeline.cache import Processed, item_key, pipeline_key, process
from zoo.pipeline.joining import join
from zoo.pipeline.windowing import LABEL_START
from zoo.recipes.recipe import Recipe, Spec
from zoo.training.examples import Examples

_QUICK_SUBJECTS = 4
_PAST_END_S = 10.0  # a device's signals end a few seconds apart


@dataclass(frozen=True, eq=False)
class Corpus:
    """Labelled windows. `person` is `subject`, prefixed by its dataset where there are several."""

    windows: Windows
    table: pd.DataFrame  # dataset, subject, person, context, phase, recording, segment, start_s, end_s, label, target
    classes: list[str]
    units: dict[str, str]
    sources: list[dict[str, Any]]
    key: str  # changes with the files, the labels, the steps and their code

    def examples(self, rows: np.ndarray, domain: Sequence[str]) -> Examples:
        table = self.table[rows]
        labels, people = (table[column].cat.codes.to_numpy(np.int64) for column in ("label", "person"))
        domains = table.groupby(list(domain), observed=True).ngroup().to_numpy()
        return Examples(self.windows.take(rows), labels, people, domains, len(self.classes))


def build_corpus(recipe: Recipe, *, with_targets: bool = False) -> Corpus:
    """`with_targets` adds the recipe's `test_dataset`."""
    specs = [(spec, False) for spec in _listed(recipe.dataset)]
    specs += [(spec, True) for spec in _listed(recipe.test_dataset) if with_targets]
    pipeline, steps_key = recipe.steps, pipeline_key(recipe.steps)
    parts, tables, keys = [], [], []
    sources: list[dict[str, Any]] = []
    units: dict[str, str] = {}
    seen: dict[str, str] = {}
    twins: dict[str, Item] = {}
    baselines: dict[str, Item] = {}
    owners: dict[str, list[tuple[str, Segment]]] = {}
    for spec, target in specs:
        dataset = _open(spec, recipe.quick, taken=[source["name"] for source in sources])
        loader_key = DATASETS["manifest" if is_manifest(spec["name"]) else spec["name"]].digest
        found = []
        for item in track(dataset.items, f"Preparing {dataset.name}"):
            content = item_key(item, pipeline)
            if seen.setdefault(content, dataset.name) != dataset.name:
                raise ZooError(
                    f"{item.name} is in both {seen[content]} and {dataset.name}, which would leak. Drop one."
                )
            shared = False
            if len(specs) > 1 and "spans" in pipeline.names:
                taken = owners.setdefault(item.stored.fingerprint(), [])
                shared = bool(taken)
                _refuse_shared_segments(item, dataset.name, taken)
            keys.append(digest([steps_key, loader_key, content]))
            processed = process(item, pipeline, keys[-1])
            rows, table = _labelled(item, processed)
            if is_manifest(spec["name"]):
                # With spans, two datasets may share a file, and its segments have been checked above.
                _refuse_twin(item, replace(processed, contents=[]) if shared else processed, twins, baselines)
                _report_empty_segments(item, table)
            parts.append((item.name, processed.windows.take(rows)))
            person = f"{dataset.name}/{item.subject}" if len(specs) > 1 else item.subject
            tables.append(table.assign(dataset=dataset.name, person=person, target=target))
            found.append(processed.units)
            _merge_units(units, processed.units)
        _report_absent(dataset, recipe.signals, found)
        about = {key: getattr(dataset, key) for key in ("name", "credit", "licence", "simulated")}
        own = [table for table in tables[-len(dataset) :] if len(table)]
        sources.append(about | {"subjects": len({t.subject.iloc[0] for t in own}), "windows": sum(map(len, own))})
    table = _joined(tables)
    key = digest([keys, int(pd.util.hash_pandas_object(table).sum())])
    return Corpus(join(parts), table, list(table.label.cat.categories), units, sources, key)


def _listed(specs: Spec | list[Spec] | None) -> list[Spec]:
    return specs if isinstance(specs, list) else [specs] if specs else []


def _open(spec: Spec, quick: bool, taken: list[str]) -> Dataset:
    """The dataset with its classes renamed, under a name of its own."""
    name, options = split_name(spec)
    renamed = options.pop("classes", {})
    dataset = load_dataset(name, **options)
    labels = {segment.label for item in dataset for segment in item.segments}
    for label in renamed:
        if label not in labels:
            raise unknown_name(f"class of {dataset.name}:", label, labels)
    kept = dataset.subjects[: _QUICK_SUBJECTS if quick else None]
    items = []
    for item in dataset:
        segments = (replace(segment, label=renamed.get(segment.label, segment.label)) for segment in item.segments)
        if (labelled := tuple(segment for segment in segments if segment.label)) and item.subject in kept:
            items.append(replace(item, segments=labelled))
    name = f"{dataset.name}-{len(taken) + 1}" if dataset.name in taken else dataset.name
    return replace(dataset, name=name, items=items)


def _refuse_shared_segments(item: Item, dataset: str, taken: list[tuple[str, Segment]]) -> None:
    """Two datasets may take different segments of one recording, as when a model is applied to unseen tasks."""
    for other, earlier in taken:
        if other != dataset and any(
            max(s.start_s, earlier.start_s) < min(s.end_s, earlier.end_s) for s in item.segments
        ):
            raise ZooError(f"{item.name} has a segment in both {other} and {dataset}, which would leak. Drop one.")
    taken += [(dataset, segment) for segment in item.segments]


def _refuse_twin(item: Item, processed: Processed, scored: dict[str, Item], resting: dict[str, Item]) -> None:
    """One signal in two places, such as a folder and its zip, which their files' bytes do not give away."""
    for content in processed.contents:
        if (first := scored.setdefault(content, item)) is not item:
            raise ZooError(f"{item.name} holds the same samples as {first.name}, which would leak. List one of them.")
    resting |= dict.fromkeys(processed.baseline_contents, item)
    for content in (*processed.contents, *processed.baseline_contents):
        if content in scored and content in resting:
            raise ZooError(
                f"{scored[content].name} is labelled, and is also the baseline of {resting[content].name}. Compared "
                "with itself it would give its class away. Use a separate resting recording as the baseline, or "
                "split this one in two."
            )


def _report_empty_segments(item: Item, table: pd.DataFrame) -> None:
    if len(table) and (empty := [one for number, one in enumerate(item.segments) if number not in table.segment.array]):
        log.warning(
            "%s: %d of %d segments hold no window, such as %s from %g to %g s. Check that the times are in seconds.",
            *(item.name, len(empty), len(item.segments), empty[0].label, empty[0].start_s, empty[0].end_s),
        )


def _labelled(item: Item, processed: Processed) -> tuple[np.ndarray, pd.DataFrame]:
    """The windows whose last seconds lie inside one segment."""
    windows, duration_s = processed.windows, processed.duration_s
    index = np.full(len(windows), -1)
    for number, segment in enumerate(item.segments):
        if segment.start_s >= duration_s or duration_s + _PAST_END_S < segment.end_s < np.inf:
            raise ZooError(
                f"{item.name}: a segment runs from {segment.start_s:g} s to {segment.end_s:g} s, but the "
                f"recording lasts {duration_s:g} s. Correct the times; they count from the recording's start."
            )
        index[(windows.notes[LABEL_START] >= segment.start_s - 1e-6) & (windows.end_s <= segment.end_s + 1e-6)] = number
    rows = np.flatnonzero(index >= 0)
    if not len(rows):
        log.warning("%s: none of its segments is long enough for a window, so it is left out.", item.name)
    columns = {key: [getattr(item.segments[i], key) for i in index[rows]] for key in ("label", "context", "phase")}
    times = {"start_s": windows.start_s[rows], "end_s": windows.end_s[rows], "segment": index[rows]}
    return rows, pd.DataFrame(columns | times).assign(subject=item.subject, recording=item.name)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    labels = sorted({label for table in tables for label in table.label})
    if len(labels) < 2:
        raise ZooError(
            f"The data gives windows of {f'one class, {labels[0]}' if labels else 'no class'}. Label at least "
            "two classes, with segments that are longer than the window's label_s."
        )
    if "unknown" in labels:
        raise ZooError("A class cannot be called 'unknown', which timelines use for no answer. Rename it.")
    table = pd.concat([table for table in tables if len(table)], ignore_index=True)
    table["segment"] = table.groupby(["dataset", "recording", "segment"]).ngroup()
    return table.astype(
        dict.fromkeys(("dataset", "subject", "person", "context", "phase", "recording", "label"), "category")
    )


def _merge_units(units: dict[str, str], more: dict[str, str]) -> None:
    for name, unit in more.items():
        if units.setdefault(name, unit) not in (unit, UNKNOWN_UNIT):
            log.warning(
                "Some recordings have %s in %s and some in %s; they are pooled as they are.",
                name,
                units[name],
                unit,
            )
            units[name] = UNKNOWN_UNIT


def _report_absent(dataset: Dataset, signals: Sequence[str], found: list[dict[str, str]]) -> None:
    for entry in signals:
        if absent := sum(not set(entry.split("|")) & set(units) for units in found):
            log.warning(
                "%s: %d of %d recordings have no %s; using their other signals.",
                dataset.name,
                absent,
                len(found),
                entry,
            )
