"""Which shipped checkpoint a recording gets when the user names none."""

from collections.abc import Collection
from functools import cache

from zoo.core.recording import Recording
from zoo.inference.pretrained import Pretrained, config_of, load_predictor, pipeline_of
from zoo.inference.rates import slow_signals_of

_WRIST, _HEART, _EEG = "wrist-stress", "heart-stress", "eeg-workload"
_EVIDENCE = {_WRIST: ("eda", "ppg"), _HEART: ("ecg", "rr", "hr"), _EEG: ("eeg",)}


def choose_for(recording: Recording, *, has_baseline: bool = False) -> Pretrained:
    """The first that can use one of its signals. If none can, the one whose refusal fits it best.

    Only ``eeg-workload`` reads a baseline, so with one it is preferred to ``heart-stress``.
    """
    order = (_WRIST, _EEG, _HEART) if has_baseline else (_WRIST, _HEART, _EEG)
    suited = [name for name in order if set(_EVIDENCE[name]) & set(recording.signals)]
    for name in suited:
        slow = slow_signals_of(config_of(_shipped(name)), recording)
        if any(signal in recording and signal not in slow for signal in _EVIDENCE[name]):
            return _shipped(name)
    return _shipped(suited[0] if suited else _WRIST)


def live_signals() -> list[str]:
    """All that a checkpoint of `choose_live` may read."""
    reads = (pipeline_of(config_of(_shipped(name))).reads for name in (_WRIST, _HEART))
    return list(dict.fromkeys(signal for signals in reads for signal in signals))


def choose_live(signals: Collection[str]) -> Pretrained:
    """`choose_for`, among the checkpoints that can run live, by the names of the signals."""
    return _shipped(next((name for name in (_WRIST, _HEART) if set(_EVIDENCE[name]) & set(signals)), _WRIST))


@cache
def _shipped(name: str) -> Pretrained:
    return load_predictor(name)
