"""What the episodes of wrist-stress find, and how often they alarm. Writes benchmarks/results/episodes.json.

python -m benchmarks.accuracy.episodes [--card]

Each laboratory is predicted by the recipe trained on the others. The shipped weights saw neither cogwear nor nurses,
and predict those. The rule was set on the odd-numbered subjects. --card also puts the figures on the model card.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo.benchmarking.excerpts import CALM, FROM_START, SHORTEST_S, from_zero
from zoo.core.files import to_json, write_text
from zoo.evaluation.protocols import half_of
from zoo.inference.checkpoint import find_checkpoint
from zoo.inference.config import CARD, CONFIG, read_config
from zoo.inference.episodes import RULE, EpisodeRule, EpisodeTracker, decisions_of, find_episodes
from zoo.inference.pretrained import Pretrained
from zoo.reports.card import model_card

CHECKPOINT, CLASSES = "wrist-stress", ["rest", "stress"]
TRAINED_ON = ("stress-exercise", "stress-predict", "empatica-e4-stress")
RULES = {
    "shipped": RULE,
    "every run of the label": EpisodeRule(level=0.5, start_evidence_s=1e-9, end_evidence_s=1e-9, bridge_s=0),
    # What it takes to hit 80% of the odd-numbered subjects' stressors with under one episode an hour in calm.
    "lenient": EpisodeRule(level=0.35, start_evidence_s=110, end_evidence_s=22),
}


@dataclass(frozen=True)
class Timeline:
    """`source` is a laboratory, ``nurses``, or ``calm`` for a long rest that is predicted as a recording of its own."""

    source: str
    subject: str
    table: pd.DataFrame
    segments: tuple[zoo.Segment, ...] = ()


def timelines() -> Iterator[Timeline]:
    for name in (*TRAINED_ON, "cogwear"):
        model = trained_without(name) if name in TRAINED_ON else zoo.load_pretrained(CHECKPOINT)
        for item in zoo.load_dataset(name):
            yield Timeline(name, item.subject, model.predict(recording := item.load()), item.segments)
            for segment in item.segments:
                if segment.label == "rest" and segment.end_s - segment.start_s >= SHORTEST_S[CALM]:
                    yield Timeline("calm", item.subject, model.predict(from_zero(recording, segment)))
    for item in zoo.load_dataset("nurses", sessions="all"):
        yield Timeline("nurses", item.subject, model.predict(item.load()))


def trained_without(laboratory: str) -> Pretrained:
    datasets = ", ".join(f"{{name: {name}}}" for name in TRAINED_ON if name != laboratory)
    overrides = f"dataset=[{datasets}]", "training.calibration_groups=null"
    with tempfile.TemporaryDirectory() as folder:
        return zoo.train("baselines/wrist-joined", *overrides, out=Path(folder, "model"))


def measure(found: list[Timeline], rule: EpisodeRule) -> dict[str, Any]:
    recordings, segments, delays = [], [], []
    for one in found:
        episodes = find_episodes(one.table, CLASSES, rule)
        hours, inside_h = one.table.end_s.iloc[-1] / 3600, (episodes.end_s - episodes.start_s).sum() / 3600
        called_h = (one.table.label == "stress").sum() * one.table.end_s.diff().median() / 3600
        recordings.append((one.source, hours, len(episodes), inside_h, called_h))
        for segment in one.segments:
            shared_s = episodes.end_s.clip(upper=segment.end_s) - episodes.start_s.clip(lower=segment.start_s)
            length_s, shared_s = segment.end_s - segment.start_s, shared_s[shared_s > 0]
            segments.append((one.source, segment.label, length_s, len(shared_s), shared_s.sum()))
        tracker = EpisodeTracker(rule)
        for start_s, end_s, probability in decisions_of(one.table, CLASSES):
            if announced := tracker.update(start_s, end_s, probability):
                delays.append((announced.event, end_s - announced.time_s))
    sums = pd.DataFrame(recordings, columns=["source", "hours", "episodes", "inside", "called"]).groupby("source").sum()
    table = pd.DataFrame(segments, columns=["source", "label", "length_s", "episodes", "inside_s"])
    rests, stressors = table[table.label == "rest"], table[table.label == "stress"]
    stressors = stressors[stressors.length_s >= SHORTEST_S[FROM_START]]
    hit, delays_s = stressors.episodes > 0, pd.DataFrame(delays, columns=["event", "delay_s"]).groupby("event").delay_s
    return {
        "stressors": len(stressors),
        "hit": hit.mean(),
        "hit_by_laboratory": hit.groupby(stressors.source).mean().to_dict(),
        "hit_by_one": np.mean(stressors.episodes[hit] == 1),
        "stressors_in_episodes": stressors.inside_s.sum() / stressors.length_s.sum(),
        "rests_in_episodes": rests.inside_s.sum() / rests.length_s.sum(),
        **{f"{name}_hours": sums.hours[name] for name in ("calm", "nurses")},
        **{f"{name}_per_hour": sums.episodes[name] / sums.hours[name] for name in ("calm", "nurses")},
        **{f"{name}_in_episodes": sums.inside[name] / sums.hours[name] for name in ("calm", "nurses")},
        **{f"{name}_called_stress": sums.called[name] / sums.hours[name] for name in ("calm", "nurses")},
        **{f"{event}_delay_s": own.quantile([0.5, 0.9]).tolist() for event, own in delays_s},
    }


def seated_called_exercise(found: list[Timeline]) -> dict[str, float]:
    """The share of each laboratory's labelled windows, in all of which people sit."""
    flags: dict[str, list[bool]] = {}
    for one in (one for one in found if one.source in TRAINED_ON):
        for segment in one.segments:
            inside = one.table.end_s.between(segment.start_s, segment.end_s)
            flags.setdefault(one.source, []).extend(one.table.quality[inside] == "exercise")
    return {name: float(np.mean(own)) for name, own in flags.items()}


def write_card() -> None:
    """The figures join the checkpoint's scores, which are dropped whenever its weights change."""
    folder, results = find_checkpoint(CHECKPOINT), json.loads((RESULTS / "episodes.json").read_text(encoding="utf-8"))
    config = json.loads((folder / CONFIG).read_text(encoding="utf-8"))
    config["scores"][0]["episodes"] = {half: results["shipped"][half] for half in ("all", "held_out")}
    write_text(folder / CONFIG, to_json(config))
    write_text(folder / CARD, model_card(CHECKPOINT, read_config(folder / CONFIG)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--card", action="store_true")
    card, results, found = parser.parse_args().card, provenance().copy(), list(timelines())
    odd = [half_of(one.subject) == "odd" for one in found]
    halves = {
        "all": found,
        "odd": [one for one, designed_on in zip(found, odd, strict=True) if designed_on],
        "held_out": [one for one, designed_on in zip(found, odd, strict=True) if not designed_on],
    }
    for name, rule in RULES.items():
        results[name] = {"rule": asdict(rule)} | {half: measure(own, rule) for half, own in halves.items()}
        print(name, results[name])
    results["seated_called_exercise"] = seated_called_exercise(found)
    save(RESULTS / "episodes.json", results)
    if card:
        write_card()


if __name__ == "__main__":
    main()
