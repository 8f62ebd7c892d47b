"""The shipped heart-stress on devices that it never saw, and on people who cycle. Run from heart.py."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

import zoo
from benchmarks.accuracy.running import Result, local
from zoo.core.recording import Recording, Segment, Signal
from zoo.datasets import download
from zoo.evaluation.metrics import halves, headline, person_scores
from zoo.features.heart_trace import heart_trace
from zoo.inference.pretrained import Pretrained

_LABEL_S = 15.0
_EEGMAT_FLAT_END_S = 2.0


class Case(NamedTuple):
    subject: str
    recording: Recording
    segments: Sequence[Segment]


def devices() -> Result:
    """Every window is scored, answered or not, as in a benchmark."""
    with tempfile.TemporaryDirectory() as scratch:
        control = zoo.train(local("heart/heart-logistic"), "training.calibration_groups=null", out=f"{scratch}/control")
    models = {"heart-stress": zoo.load_pretrained("heart-stress"), "heart-logistic": control}
    e4, watch = _cogwear()
    groups = {
        "eegmat": list(_eegmat(task_last=True)),
        "eegmat-task-between": list(_eegmat(task_last=False)),
        "noneeg": list(_noneeg()),
        "bidmc": [
            Case(i.subject, _only(i.load(), "ecg"), [Segment(0, np.inf, "rest")]) for i in zoo.load_dataset("bidmc")
        ],
        "cogwear-e4": e4,
        "cogwear-watch": watch,
        "cogwear-e4-rest-first": list(map(_rest_first, e4)),
        "cogwear-watch-rest-first": list(map(_rest_first, watch)),
    }
    return {
        key: {name: _scores(_labelled(model, cases)) for name, model in models.items()} for key, cases in groups.items()
    }


def galaxy() -> Result:
    """Where the watch's windows are gaps, and how well it agrees with the E4."""
    (e4, watch), found = _cogwear(), {}
    for name in ("wrist-stress", "heart-stress"):
        model = zoo.load_pretrained(name)
        tables = [pd.concat([_timeline(model, case) for case in cases], ignore_index=True) for cases in (e4, watch)]
        found[name] = {
            device: {
                "gap": float((table.quality == "gap").mean()),
                "gap_in_phases": float((table.quality[table.truth != ""] == "gap").mean()),
                "gaps_that_are_in_the_pause": float((table.truth[table.quality == "gap"] == "").mean()),
            }
            for device, table in zip(("e4", "watch"), tables, strict=True)
        }
        both = (tables[0].quality == "ok") & (tables[1].quality == "ok")
        found[name]["same_label"] = float((tables[0].label == tables[1].label)[both].mean())
    rates = [np.concatenate([heart_trace(case.recording.signals).data[0] for case in cases]) for cases in (e4, watch)]
    return found | {"median_difference_bpm": float(np.nanmedian(np.abs(rates[0] - rates[1]))), "visits": len(watch)}


def cycling() -> Result:
    """The share of the rides' windows that the timeline labels stress, averaged over people."""
    model, tables = zoo.load_pretrained("heart-stress"), {}
    for item in zoo.load_dataset("stress-exercise", task="state"):
        if item.segments[0].label == "exercise":
            recording = item.load()
            for signals in (("hr",), ("hr", "acc"), ("ppg",), ("ppg", "acc")):
                case = Case(item.subject, _only(recording, *signals), item.segments)
                tables.setdefault("+".join(signals), []).append(_labelled(model, [case]))
    joined = {key: pd.concat(parts) for key, parts in tables.items()}
    shares = {key: float((one.label == "stress").groupby(one.person).mean().mean()) for key, one in joined.items()}
    return {"called_stress": shares, "subjects": joined["hr"].person.nunique()}


def _timeline(model: Pretrained, case: Case) -> pd.DataFrame:
    logging.disable(logging.WARNING)  # that there is no accelerometer
    table = model.predict(case.recording)
    logging.disable(logging.NOTSET)
    inside = [(table.end_s - _LABEL_S >= one.start_s) & (table.end_s <= one.end_s) for one in case.segments]
    return table.assign(person=case.subject, truth=np.select(inside, [one.label for one in case.segments], ""))


def _labelled(model: Pretrained, cases: Sequence[Case]) -> pd.DataFrame:
    return pd.concat([_timeline(model, case) for case in cases], ignore_index=True).query("truth != ''")


def _scores(table: pd.DataFrame) -> Result:
    called = table.p_stress > 0.5
    shares = called.groupby([table.truth, table.person]).mean().groupby("truth").mean()
    found = {"called_stress": shares.to_dict(), "answered": float((table.quality == "ok").mean())}
    if len(shares) < 2:
        return found | {"subjects": table.person.nunique()}
    scores = person_scores(table.assign(label=table.truth, predicted=np.where(called, "stress", "rest")), ["person"])
    return found | headline(scores) | {"halves": halves(scores)}


def _only(recording: Recording, *names: str) -> Recording:
    return replace(recording, signals={name: recording[name] for name in names})


def _spliced(subject: str, name: str, parts: Sequence[tuple[str, Signal]]) -> Case:
    """Labelled pieces of one signal, end to end."""
    edges = [0.0, *accumulate(part.samples / part.rate_hz for _, part in parts)]
    signal = replace(parts[0][1], data=np.hstack([part.data for _, part in parts]), start_s=0.0)
    segments = [Segment(edges[i], edges[i + 1], label) for i, (label, _) in enumerate(parts)]
    return Case(subject, Recording({name: signal}, subject), segments)


def _eegmat(task_last: bool) -> Iterator[Case]:
    for path in sorted(download("eegmat").glob("Subject*_1.edf")):
        subject = path.stem.partition("_")[0]
        ecgs = (zoo.read(path.with_stem(f"{subject}_{number}"))["ecg"] for number in (1, 2))
        parts = list(
            zip(("rest", "stress"), (ecg.crop(0, ecg.end_s - _EEGMAT_FLAT_END_S) for ecg in ecgs), strict=True)
        )
        if task_last:
            yield _spliced(subject, "ecg", parts)
        else:  # a control for drift: the rest comes both before and after the task
            rest, task = parts[0][1], parts[1]
            if rest.end_s > 120:
                yield _spliced(subject, "ecg", [("rest", rest.crop(0, 60)), task, ("rest", rest.crop(60, np.inf))])


def _noneeg() -> Iterator[Case]:
    for item in zoo.load_dataset("noneeg"):
        yield Case(item.subject, _only(item.load(), "hr"), [one for one in item.segments if one.phase != "physical"])


def _cogwear() -> tuple[list[Case], list[Case]]:
    """The visits that have both devices, from the E4 and from the watch."""
    watch = {item.name: item for item in zoo.load_dataset("cogwear", ppg="watch")}
    e4 = [item for item in zoo.load_dataset("cogwear") if item.name in watch]
    return tuple([Case(i.subject, _only(i.load(), "ppg"), i.segments) for i in items] for items in (e4, watch.values()))


def _rest_first(case: Case) -> Case:
    parts = [(one.label, case.recording["ppg"].crop(one.start_s, one.end_s)) for one in case.segments]
    return _spliced(case.subject, "ppg", parts[::-1])
