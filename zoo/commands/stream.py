"""``zoo stream``: decisions as they fall due, from Lab Streaming Layer or from a file that is played back."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.commands.predict import check_has_episodes, check_ignored
from zoo.commands.predict_session import NO_BASELINE_NOTE, drop_signals
from zoo.core.errors import ZooError, import_extra, unknown_name
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.inference.choice import choose_for, choose_live, live_signals
from zoo.inference.episodes import EpisodeTracker, decisions_of, episode_classes
from zoo.inference.live_buffer import BeatBuffer
from zoo.inference.lsl import find_streams, listen, open_inlets, open_outlet
from zoo.inference.pretrained import (
    Pretrained,
    check_baseline,
    config_of,
    lacks_baseline,
    load_predictor,
    pipeline_of,
    printable,
)
from zoo.inference.streaming import Stream, live_history_s
from zoo.io import read_with
from zoo.io.hints import NO_HINTS, Hints, assignments
from zoo.reports.text import minutes_and_seconds

_OUTLET = "affect-zoo"
_TICK_S, _FULL_SPEED_CHUNK_S = 0.1, 300.0


def stream_lines(
    checkpoint: str | None,
    *,
    replay: Path | None = None,
    speed: float | None = None,
    inlets: Sequence[str] = (),
    units: Sequence[str] = (),
    ignore: Sequence[str] = (),
    outlet: str | None = None,
    duration_s: float | None = None,
    rate_hz: float | None = None,
    columns: Sequence[str] = (),
    baseline: Path | None = None,
    episodes: bool = False,
) -> Iterator[str]:
    """One JSON line for each row of the timeline. A replay publishes to LSL only if `outlet` is given.

    Episodes are announced as messages, and with `episodes` also as keys of the rows, so that every line stays a row.
    Without a `checkpoint`, it takes the shipped one that suits the signals.
    """
    if inlets if replay else (speed or rate_hz or columns):
        raise ZooError(
            "--inlet works only with live streams, and --speed, --rate and --column only with --replay. "
            "Leave out the flag that does not apply."
        )
    if not all(0 < value < math.inf for value in (speed, duration_s) if value is not None):
        raise ZooError("--speed and --duration must be above 0. Leave them out for no limit.")
    hints = Hints.parse(rate_hz, units, columns) if replay else NO_HINTS
    read = cache(lambda: drop_signals(read_with(replay, hints), ignore)) if replay else None
    pretrained = load_predictor(checkpoint) if checkpoint else _choose(read, inlets, ignore, bool(baseline))
    live_history_s(pretrained)
    check_ignored(pretrained, ignore)
    check_baseline(pretrained, baseline)
    if episodes:
        check_has_episodes(pretrained)
    rest = read_with(baseline, hints) if baseline else None
    if lacks_baseline(config_of(pretrained), rest):
        log.warning(NO_BASELINE_NOTE)
    wanted = [name for name in pipeline_of(config_of(pretrained)).reads if name not in ignore]
    names = _by_signal(inlets, "--inlet", "eda=NAME", wanted)
    stated = _by_signal(() if replay else units, "--unit", "eda=kohm", wanted)
    decisions: Iterator[tuple[pd.DataFrame, float]]
    answers = config_of(pretrained).outcome.columns
    with open_outlet(outlet or _OUTLET, answers) if outlet or not replay else nullcontext() as publish:
        if read:
            recording = read().crop(0, duration_s or math.inf)
            zero = import_extra("pylsl", "live").local_clock() if publish else 0.0
            decisions = ((rows, zero) for rows in play(pretrained, recording, speed, rest))
        else:
            decisions = listen(pretrained, open_inlets(wanted, names, stated), duration_s or math.inf, rest)
        tracker = EpisodeTracker()
        for rows, zero in decisions:
            if publish:
                publish(rows, zero)
            announced = _announce(rows, tracker, pretrained.classes) if episode_classes(pretrained.classes) else rows
            yield from printable(announced if episodes else rows).to_json(orient="records", lines=True).splitlines()
        if last := tracker.finish():
            log.info("The episode ended at %s, when the stream ended.", minutes_and_seconds(last.time_s))


def _announce(rows: pd.DataFrame, tracker: EpisodeTracker, classes: Sequence[str]) -> pd.DataFrame:
    """Say which episodes these rows start or end, and return the rows with the same in three more columns."""
    announced = [tracker.update(*decision) for decision in decisions_of(rows, classes)]
    for one, now_s in zip(announced, rows.end_s, strict=True):
        if one:
            when = minutes_and_seconds(one.time_s)
            log.info("An episode %sed at %s, %.0f s ago.", one.event, when, now_s - one.time_s)
    times_s = np.array([one.time_s if one else np.nan for one in announced])
    return rows.assign(
        episode=[one and one.event for one in announced], episode_s=times_s, episode_delay_s=rows.end_s - times_s
    )


def _choose(
    read: Callable[[], Recording] | None, inlets: Sequence[str], ignore: Sequence[str], has_baseline: bool
) -> Pretrained:
    if read:
        chosen = choose_for(read(), has_baseline=has_baseline)
    else:
        wanted = [name for name in live_signals() if name not in ignore]
        chosen = choose_live(find_streams(wanted, _by_signal(inlets, "--inlet", "eda=NAME", wanted)))
    log.info("Using the checkpoint %s, which suits the signals.", chosen.name)
    return chosen


def play(
    pretrained: Pretrained, recording: Recording, speed: float | None, baseline: Recording | None = None
) -> Iterator[pd.DataFrame]:
    """Feed a recording to a stream at `speed` times real time, or else without waiting."""
    stream = Stream(pretrained, recording.signals, recording.name, recording.start_utc, baseline)
    chunk_s, started, decided = _TICK_S * speed if speed else _FULL_SPEED_CHUNK_S, time.monotonic(), False
    for number in range(math.ceil(recording.duration_s / chunk_s)):
        start_s, end_s = np.array([number, number + 1]) * chunk_s
        if speed:
            time.sleep(max(0, started + end_s / speed - time.monotonic()))
        for name, signal in recording.crop(start_s, end_s).signals.items():
            (buffer := stream.buffers[name]).push(signal.times_s, signal.data)
            if isinstance(buffer, BeatBuffer):  # the time after the last beat was recorded too
                buffer.end_s = max(buffer.end_s, signal.end_s)
        for rows in stream.decide(stream.complete_s):
            decided = True
            yield rows
    last = list(stream.finish())
    yield from last if decided or last else [pretrained.predict(recording, baseline)]  # which says that it is too short


def _by_signal(texts: Sequence[str], flag: str, example: str, signals: Sequence[str]) -> dict[str, str]:
    pairs = dict(assignments(texts, flag, example))
    if stray := [signal for signal in pairs if signal not in signals]:
        raise unknown_name(f"signal in {flag}:", stray[0], signals)
    return pairs
