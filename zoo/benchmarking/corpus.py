"""A recipe's datasets through its pipeline, joined, with a row of labels for each window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zoo.benchmarking.leaks import LeakChecks
from zoo.core.classes import resting_class
from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import digest
from zoo.core.outcomes import UNKNOWN, Outcome, Rating, outcome_of
from zoo.core.progress import log, track
from zoo.core.recording import UNKNOWN_UNIT, Segment
from zoo.core.registry import split_name
from zoo.core.windows import Recordings, Windows
from zoo.datasets import DATASETS, is_manifest, load_dataset
from zoo.datasets.dataset import Dataset, Item
from zoo.datasets.ratings import doubt_numeric_classes, rating_values
from zoo.models import temporal_of
from zoo.pipeline.cache import Processed, item_key, pipeline_key, process
from zoo.pipeline.degrading import heart_as
from zoo.pipeline.joining import join
from zoo.pipeline.run import Pipeline
from zoo.pipeline.windowing import LABEL_START
from zoo.recipes.recipe import Recipe, Spec
from zoo.recipes.variants import candidates
from zoo.training.examples import Examples

FINGERPRINT_DIGITS = 12
_QUICK_SUBJECTS = 4
_PAST_END_S = 10.0  # a device's signals end a few seconds apart
KeyedItems = dict[tuple[str, str], tuple[Item, str]]  # by dataset and recording: the item, and its cache key


@dataclass(frozen=True, eq=False)
class Corpus:
    """Labelled windows. `person` is `subject`, prefixed by its dataset where there are several."""

    windows: Windows
    table: pd.DataFrame  # dataset, subject, person, context, phase, recording, segment, start_s, end_s, label, target
    classes: list[str]
    units: dict[str, str]
    sources: list[dict[str, Any]]
    key: str  # changes with the files, the labels, the steps and their code
    rating: tuple[float, float] | None = None  # the scale, if the labels are ratings; there are then no classes

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.classes, self.rating)

    # Of each signal's samples, by dataset and recording. A checkpoint keeps them, to know its training data again.
    fingerprints: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    rates_hz: dict[str, float] = field(default_factory=dict)  # the slowest of each signal

    def examples(self, rows: np.ndarray, domain: Sequence[str]) -> Examples:
        table = self.table[rows]
        labels, people = self.outcome.encode(table.label), table.person.cat.codes.to_numpy(np.int64)
        domains = table.groupby(list(domain), observed=True).ngroup().to_numpy()
        rest = self.classes.index(name) if (name := resting_class(self.classes)) else None
        return Examples(self.windows.take(rows), labels, people, domains, self.outcome.outputs, rest)

    def take(self, rows: np.ndarray) -> "Corpus":
        """Some of the windows, with the counts of their sources. The table keeps its index; no sample is copied."""
        table = self.table.iloc[rows]
        sources = [
            source | {"subjects": own.subject.nunique(), "windows": len(own)}
            for source in self.sources
            if len(own := table[table.dataset == source["name"]])
        ]
        key = digest([self.key, table.index.tolist()])
        return replace(self, windows=self.windows.take(rows), table=table, sources=sources, key=key)


class _LabelledRecording(NamedTuple):
    name: str
    windows: Windows
    rows: np.ndarray  # those that have a label
    table: pd.DataFrame  # a row for each of those
    units: dict[str, str]
    cache_key: str
    contents: list[str]
    rates_hz: dict[str, float]


def build_corpus(recipe: Recipe, *, with_targets: bool = False, items: KeyedItems | None = None) -> Corpus:
    """Run the recipe's pipeline on its datasets, and keep the labelled windows. `with_targets` adds `test_dataset`.

    `items` is filled with the recordings behind the corpus. They are no part of it, since they cannot be pickled.
    """
    specs = [(spec, False) for spec in _as_list(recipe.dataset)]
    specs += [(spec, True) for spec in _as_list(recipe.test_dataset) if with_targets]
    leaks, several, scale = LeakChecks(), len(specs) > 1, _shared_scale([spec for spec, _ in specs])
    fingerprints, unlabelled = {}, bool(recipe.settings.pretrain)
    recordings, tables, sources = [], [], list[dict[str, Any]]()
    for spec, target in specs:
        plain = {key: value for key, value in spec.items() if key != "heart_as"}
        dataset = _open_unlabelled(plain) if unlabelled else _open_labelled(plain)
        dataset = heart_as(dataset, spec["heart_as"]) if "heart_as" in spec else dataset
        dataset = _among_others(dataset, recipe.quick, taken=[source["name"] for source in sources])
        own = list(_label_recordings(dataset, spec["name"], recipe.steps, leaks, several))
        _warn_of_absent_signals(dataset, recipe.signals, own)
        prefix = f"{dataset.name}/" if several else ""
        for item, one in zip(dataset.items, own, strict=True):
            tables.append(one.table.assign(dataset=dataset.name, person=prefix + item.subject, target=target))
            fingerprints[dataset.name, item.name] = [content[:FINGERPRINT_DIGITS] for content in one.contents]
        sources.append(_describe_source(dataset, own))
        recordings += own
        if items is not None:
            items |= {(dataset.name, item.name): (item, one.cache_key) for item, one in zip(dataset, own, strict=True)}
    if not unlabelled:
        _check_labels(tables, scale)
    units, table = _merge_units(recordings), _join_tables(tables, scale)
    windows = _join_windows(
        recordings, whole=unlabelled or any(temporal_of(one.model) for _, one in candidates(recipe))
    )
    key = digest([[one.cache_key for one in recordings], int(pd.util.hash_pandas_object(table).sum())])
    rates_hz = {name: min(one.rates_hz.get(name, np.inf) for one in recordings) for name in units}
    if scale:
        return Corpus(windows, table, [], units, sources, digest([key, scale]), scale, fingerprints, rates_hz)
    classes = [] if unlabelled else list(table.label.cat.categories)
    return Corpus(windows, table, classes, units, sources, key, None, fingerprints, rates_hz)


def _shared_scale(specs: Sequence[Spec]) -> tuple[float, float] | None:
    scales = {tuple(spec.get("rating") or ()) for spec in specs}
    if len(scales) > 1:
        raise ZooError(
            "The datasets have different rating scales. Give them all the same dataset.rating, or leave it out for all."
        )
    return scales.pop() or None


def _label_recordings(
    dataset: Dataset, source: str, pipeline: Pipeline, leaks: LeakChecks, several_datasets: bool
) -> Iterator[_LabelledRecording]:
    """Check each recording for leaks, process it or read it from the cache, and label its windows."""
    manifest = is_manifest(source)
    code = [pipeline_key(pipeline), DATASETS["manifest" if manifest else source].digest]
    for item in track(dataset.items, f"Preparing {dataset.name}"):
        content = item_key(item, pipeline)
        leaks.check_files(item, dataset.name, content)
        shared_file = several_datasets and "spans" in pipeline.names and leaks.check_segments(item, dataset.name)
        key = digest([*code, content])
        processed = process(item, pipeline, key)
        rows, table = _label_windows(item, processed)
        if manifest:
            leaks.check_samples(item, processed, shared_file=shared_file)
            _warn_of_empty_segments(item, table)
        yield _LabelledRecording(
            item.name, processed.windows, rows, table, processed.units, key, processed.contents, processed.rates_hz
        )


def _join_windows(recordings: Sequence[_LabelledRecording], *, whole: bool) -> Windows:
    """The labelled windows. With `whole` they remember the others too, which a temporal stage reads."""
    if not whole:
        return join([(one.name, one.windows.take(one.rows)) for one in recordings])
    everything = Recordings(
        join([(one.name, one.windows) for one in recordings]),
        np.repeat(np.arange(len(recordings)), [len(one.windows) for one in recordings]),
        np.concatenate([np.isin(np.arange(len(one.windows)), one.rows) for one in recordings]),
    )
    return everything.take(np.flatnonzero(everything.labelled))


def _describe_source(dataset: Dataset, recordings: Sequence[_LabelledRecording]) -> dict[str, Any]:
    about = {key: getattr(dataset, key) for key in ("name", "credit", "licence", "simulated", "altered")}
    tables = [one.table for one in recordings if len(one.table)]
    return about | {"subjects": len({table.subject.iloc[0] for table in tables}), "windows": sum(map(len, tables))}


def _as_list(specs: Spec | list[Spec] | None) -> list[Spec]:
    return specs if isinstance(specs, list) else [specs] if specs else []


def _open_unlabelled(spec: Spec) -> Dataset:
    """Load a dataset with each whole recording as one segment."""
    name, options = split_name({key: value for key, value in spec.items() if key != "classes"})
    if "rating" in options:
        raise ZooError("Pretraining reads no labels. Leave out dataset.rating.")
    dataset = load_dataset(name, **options | ({"label": None} if is_manifest(name) else {}))
    return replace(dataset, items=[replace(item, segments=(Segment(0.0, np.inf, "unlabelled"),)) for item in dataset])


def _open_labelled(spec: Spec) -> Dataset:
    """Load a dataset and rename its classes. An item that is left without a label has no segments."""
    name, options = split_name(spec)
    renamed, scale = options.pop("classes", {}), options.pop("rating", None)
    dataset = load_dataset(name, **options)
    labels = {segment.label for item in dataset for segment in item.segments}
    for label in renamed:
        if label not in labels:
            raise unknown_name(f"class of {dataset.name}:", label, labels)
    if scale:
        named = {label: new for label in labels if (new := renamed.get(label, label))}
        values = rating_values(set(named.values()), Rating(*scale), dataset.name)
        renamed = renamed | {label: repr(values[new]) for label, new in named.items()}
    elif not renamed:
        doubt_numeric_classes(labels, dataset.name)
    items = []
    for item in dataset:
        segments = (replace(segment, label=renamed.get(segment.label, segment.label)) for segment in item.segments)
        items.append(replace(item, segments=tuple(segment for segment in segments if segment.label)))
    return replace(dataset, items=items)


def _among_others(dataset: Dataset, quick: bool, taken: list[str]) -> Dataset:
    """The items that a run uses. If the dataset's name is `taken`, it gets a number."""
    kept = dataset.subjects[: _QUICK_SUBJECTS if quick else None]
    items = [item for item in dataset if item.segments and item.subject in kept]
    name = f"{dataset.name}-{len(taken) + 1}" if dataset.name in taken else dataset.name
    return replace(dataset, name=name, items=items)


def _warn_of_empty_segments(item: Item, table: pd.DataFrame) -> None:
    if len(table) and (empty := [one for number, one in enumerate(item.segments) if number not in table.segment.array]):
        log.warning(
            "%s: %d of %d segments contain no window, such as %s from %g to %g s. Check that the times are in seconds.",
            *(item.name, len(empty), len(item.segments), empty[0].label, empty[0].start_s, empty[0].end_s),
        )


def _label_windows(item: Item, processed: Processed) -> tuple[np.ndarray, pd.DataFrame]:
    """The indices of the windows whose last `label_s` seconds lie inside one segment, and a table row for each."""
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


def _check_labels(tables: list[pd.DataFrame], scale: tuple[float, float] | None) -> None:
    labels = sorted({label for table in tables for label in table.label})
    if len(labels) < 2:
        kind, kinds = ("rating", "ratings") if scale else ("class", "classes")
        raise ZooError(
            f"The data has windows of {f'only one {kind}, {labels[0]}' if labels else f'no {kind}'}. "
            f"Label at least two {kinds}, with segments that are longer than the window's label_s."
        )
    if UNKNOWN in labels:
        raise ZooError(
            "A class cannot be called 'unknown', because that label marks windows without a prediction. "
            "Rename the class."
        )


def _join_tables(tables: list[pd.DataFrame], scale: tuple[float, float] | None) -> pd.DataFrame:
    table = pd.concat([table for table in tables if len(table)], ignore_index=True)
    table["segment"] = table.groupby(["dataset", "recording", "segment"]).ngroup()
    names = dict.fromkeys(("dataset", "subject", "person", "context", "phase", "recording"), "category")
    return table.astype(names | {"label": "float64" if scale else "category"})


def _merge_units(recordings: Sequence[_LabelledRecording]) -> dict[str, str]:
    units: dict[str, str] = {}
    for name, unit in (pair for one in recordings for pair in one.units.items()):
        if (first := units.setdefault(name, unit)) not in (unit, UNKNOWN_UNIT):
            message = "Some recordings have %s in %s and others in %s. They are used together without conversion."
            log.warning(message, name, first, unit)
            units[name] = UNKNOWN_UNIT
    return units


def _warn_of_absent_signals(dataset: Dataset, signals: Sequence[str], recordings: Sequence[_LabelledRecording]) -> None:
    for entry in signals:
        if absent := sum(not set(entry.split("|")) & set(one.units) for one in recordings):
            message = "%s: %d of %d recordings have no %s, so only their other signals are used."
            log.warning(message, dataset.name, absent, len(recordings), entry)
