"""The names that files and users give to signals, such as ``BVP``, ``GSR (uS)``, ``acc_x`` and ``Fp1``."""

import re
import unicodedata
from typing import NamedTuple

from zoo.core.electrodes import electrode
from zoo.core.units import UNITLESS, UNITS, convertible

# Whole names, without their separators, so that eda_quality or ppg_peaks are not taken for the signal.
_NAMES = {
    "eda": r"(eda|gsr)+|(eda|gsr)?(skin)?(conductance|resistance)|electrodermalactivity|galvanicskinresponse",
    "ppg": r"(ppg|bvp|pleth)+(a\d+|green|red|ir)?|bloodvolumepulse|photoplethysmogra(m|phy)",
    "temp": r"(skin|wrist)?temp(erature)?(skin)?|skt",
    "acc": r"(mot)?(a|acc|accel|acceleration|accelerometer)(ln|wr)?(?P<axis>[xyz])",
    "hr": r"hr|heartrate",
    "spo2": r"s[pa]o2",
    "resp": r"(resp|rsp|respiration|breathing)+",
    "ecg": r"(ecg|ekg)+(lead)?(i{1,3}|av[rlf]|v|mlii|[lr][al][lr][al](24bit|16bit)?)?",
    "emg": r"(emg)+(ch)?",
    "eog": r"[hv]?(eog)+[hvlr]?",
}
PATTERNS = {
    name: re.compile(rf"(raw|e4|empatica)?({pattern})(raw|signal|value|cal)?\d?") for name, pattern in _NAMES.items()
}


class ParsedLabel(NamedTuple):
    signal: str
    channel: str  # an electrode, an axis or a lead
    unit: str


def normalise_text(text: str) -> str:
    """Trimmed, with full-width letters, digits and brackets, and no-break spaces, as the usual ones."""
    return unicodedata.normalize("NFKC", text).strip()


def column_key(header: str) -> str:
    """``"Start (s)"`` as ``"start_s"``."""
    return re.sub(r"\W+", "_", normalise_text(header).lower()).strip("_")


def split_unit(label: str) -> tuple[str, str]:
    """``"GSR (uS)"`` as ``("GSR", "uS")``."""
    found = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", normalise_text(label))
    return (found[1].strip(), found[2].strip()) if found else (normalise_text(label), "")


def parse_label(label: str, stated_unit: str = "") -> ParsedLabel | None:
    """The signal that a name stands for. Its unit may be in brackets or its last word."""
    label, unit = split_unit(label)
    readings = [(label, stated_unit or unit, False)]
    if not unit and (last := re.fullmatch(r"(.+?)(?:[_ ](?i:in))?[_ ]([^_ ]+)", label)) and not electrode(last[2]):
        readings.append((last[1], stated_unit or last[2], True))
    if not unit and (last := re.fullmatch(r"(.+?) ?[/-] ?(.+)", label)):
        readings.append((last[1], last[2], True))
    for label, unit, guessed in readings:
        if (site := electrode(label)) and (convertible("eeg", unit) or not (guessed or convertible("spo2", unit))):
            return ParsedLabel("eeg", site, unit)
        for name, pattern in PATTERNS.items():
            if found := pattern.fullmatch(column_key(label).replace("_", "")):
                if guessed and not convertible("ecg" if UNITS[name] == UNITLESS else name, unit):
                    continue
                return ParsedLabel(name, found.groupdict().get("axis") or label, unit)
    return None
