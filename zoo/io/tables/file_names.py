"""What the name of a file says about its signal, and about whose it is."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher

from zoo.core.signal_names import PATTERNS, column_key

# Words that say what measured a signal, and where and how, but not whom.
_IMPERSONAL = re.compile(
    r"empatica|e4|embrace|embraceplus|plus|samsung|galaxy|watch\d?|apple|polar|h10|oh1|verity|sense|shimmer3?|muse"
    r"|emotibit|emotiv|openbci|bitalino|biopac|garmin|fitbit|zephyr|movesense|phone|band|wristband|strap"
    r"|wrist|chest|finger|ear|head|arm|skin|body|raw|data|signals?|sensors?|values?|samples|stream|export|log|csv"
    r"|green|red|ir|infrared|[\d.]+hz|us|bpm"
)
_EVENTS = re.compile(r"tags?|markers?|events?|triggers?|annotations?")
_MORE_NAMES = {
    "acc": r"acc|accel|acceleration|accelerometer|imu|motion|axis|[xyz]",
    "eeg": "eeg|exg",
    "ppg": "pulse",
    "rr": "rri?|ibi|ppi|intervals?|systolic|peaks",
}
_SHORT_NAMES = {"eda": "eda", "gsr": "eda", "ppg": "ppg", "bvp": "ppg", "temperature": "temp"}


def words_of(stem: str) -> list[str]:
    """``P1_HeartRate`` as ``p1`` and ``heartrate``: words that name a signal together are one."""
    parts = column_key(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=[A-Za-z]{3})", "_", stem)).split("_")
    words = []
    while parts:
        count = next((n for n in (3, 2) if _is_phrase(parts[:n])), 1)
        words.append("".join(parts[:count]))
        del parts[:count]
    return list(filter(None, words))


def _is_phrase(parts: Sequence[str]) -> bool:
    word = "".join(parts)
    return word.isalpha() and bool(_signal_named(word) or _IMPERSONAL.fullmatch(word))


def _signal_named(word: str) -> str | None:
    if word[-1:].isdigit() and word != "spo2":  # eda2 may be the second person's
        return None
    found = (name for name, pattern in PATTERNS.items() if pattern.fullmatch(word))
    return next(found, None) or next((name for name, more in _MORE_NAMES.items() if re.fullmatch(more, word)), None)


def signals_named(stem: str) -> set[str]:
    return {name for word in words_of(stem) if (name := _signal_named(word))}


def names_events(stem: str) -> bool:
    return any(map(_EVENTS.fullmatch, words_of(stem)))


def wearer_words(stem: str, signals: Collection[str], label: str = "") -> tuple[str, ...]:
    """The words that are left when those for the file's `signals`, their column's `label` and the device are gone."""
    words = words_of(stem)
    rest = [
        word
        for word in words
        if not (_signal_named(word) in signals or _IMPERSONAL.fullmatch(word) or _EVENTS.fullmatch(word))
    ]
    if signals_named(stem).isdisjoint(signals):
        # The signal goes by its column's name, or is mistyped.
        own = [word for word in rest if word == column_key(label) or mistyped_signal(word) in signals]
        rest = [word for word in rest if word not in own[-1:]]
    return tuple(rest)


def mistyped_signal(word: str) -> str | None:
    """The signal whose name is a letter away, as ``eda`` is from ``emda``."""
    alike = (name for short, name in _SHORT_NAMES.items() if SequenceMatcher(None, word[:20], short).ratio() > 0.85)
    return next(alike, None) if word.isalpha() else None
