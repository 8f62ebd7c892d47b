"""Which recordings of a corpus a checkpoint was trained on."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from zoo.benchmarking.corpus import Corpus
from zoo.datasets import DATASETS
from zoo.evaluation.metrics import headline
from zoo.inference.config import Config


@dataclass(frozen=True)
class Overlap:
    """`recordings` are ``(dataset, recording)`` pairs. Those of the datasets in `by_name` are only presumed seen."""

    recordings: frozenset[tuple[str, str]]
    by_name: tuple[str, ...]

    def describe(self, table: pd.DataFrame, scores: pd.Series) -> dict[str, Any]:
        """How much of a table of predictions was seen, and the mean of `scores` over the other subjects."""
        tested = table.drop_duplicates(["dataset", "recording"])
        seen = tested[[pair in self.recordings for pair in zip(tested.dataset, tested.recording, strict=True)]]
        return {
            "tested_recordings": len(tested),
            "seen_recordings": len(seen),
            "seen_subjects": sorted(set(seen.person)),
            "seen_by_name": [name for name in self.by_name if name in set(seen.dataset)],
            "unseen": headline(scores[~scores.index.isin(seen.person)]),
        }


def find_overlap(config: Config, corpus: Corpus) -> Overlap:
    """Match recordings by the fingerprints of their samples, and a dataset by its name where those cannot tell."""
    known = {fingerprint for data in config.training_data for fingerprint in data.fingerprints}
    seen = {pair for pair, fingerprints in corpus.fingerprints.items() if known.intersection(fingerprints)}
    by_name = []
    for source in corpus.sources:
        name = source["name"]
        namesakes = [data for data in config.training_data if data.name == name]
        unmarked = any(not data.fingerprints for data in namesakes)
        # A published dataset stays the same even if a mended reader has changed its samples.
        reread = namesakes and name in DATASETS.names() and not source["simulated"] and name not in dict(seen)
        if unmarked or reread:
            by_name.append(name)
    seen |= {pair for pair in corpus.fingerprints if pair[0] in by_name}
    return Overlap(frozenset(seen), tuple(by_name))
