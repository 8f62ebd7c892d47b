"""Whoever pastes the options that a message suggests gets the right signal, and is not told the same again."""

import re
import shlex

import numpy as np
import pytest
from exports import write_edf, write_table, write_xdf

import zoo
from zoo.io import read_with
from zoo.io.hints import Hints

TIME = np.arange(400) / 100
WAVE = np.sin(TIME * 20)
EDA, ZERO = 2 + TIME / 7, 0 * TIME
COUNTS = np.round(500 + 30 * WAVE)
_OPTIONS = re.compile(r"(?:--(?:rate [\d.]*\d|(?:unit|column) (?:'[^']+'|\w+=(?!NAME)[\w/]+))(?: (?=--))?)+")


def table(columns, timed=True):
    return lambda folder: write_table(folder / "a.csv", ({"time_s": TIME} if timed else {}) | columns, digits=12)


def edf(*channels):
    return lambda folder: write_edf(folder / "a.edf", channels)


def xdf(*streams):
    return lambda folder: write_xdf(folder / "a.xdf", streams)


def wfdb(folder):
    (folder / "a.hea").write_text("a 2 100 400\n" + "a.dat 16 1000/uS 16 0 0 0 0 EDA\n" * 2)
    (folder / "a.dat").write_bytes(np.round(np.c_[EDA + 5, EDA] * 1000).astype("<i2").tobytes())
    return folder / "a.hea"


def e4_file(folder):
    (path := folder / "wrist.csv").write_text("\n".join(map(str, [1_700_000_000, 100, *EDA, ""])))
    return path


def axes(prefix, scale=1.0, unit=""):
    return {f"{prefix}_{axis}{unit}": g * scale + ZERO for axis, g in zip("xyz", [0.6, 0, 0.8], strict=True)}


def attempt(path, options, caplog):
    """The recording, or None; and all that was said."""
    words, given = shlex.split(options), {"--rate": [], "--unit": [], "--column": []}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        given[flag].append(value)
    caplog.clear()
    try:
        hints = Hints.parse(next(map(float, given["--rate"]), None), given["--unit"], given["--column"])
        return read_with(path, hints), " ".join(caplog.messages)
    except zoo.ZooError as error:
        return None, str(error)


CLOCK = [f"2024-03-05 09:30:{time:05.2f}" for time in TIME]
# The file, its signal, the right first channel, and which of the suggestions applies to it.
CASES = {
    "kilohms": (table({"GSR": 1000 / EDA}), "eda", EDA, 0),
    "nanosiemens": (table({"GSR": 1000 * EDA}), "eda", EDA, 1),
    "nanosiemens by name": (table({"Skin conductance": 1000 * EDA}), "eda", EDA, 0),
    "ohms": (table({"GSR": 1e6 / EDA}), "eda", EDA, 0),
    "ohms by name": (table({"Skin resistance": 1e6 / EDA}), "eda", EDA, 0),
    "ohms that are called kilohms": (table({"GSR (kOhm)": 1e6 / EDA * 9}), "eda", EDA / 9, 0),
    "siemens": (table({"GSR": EDA / 1e6}), "eda", EDA, 0),
    "no unit": (table({"GSR": EDA}), "eda", EDA, 0),
    "kelvin": (table({"Temp (F)": EDA + 303.15}), "temp", EDA + 30, 0),
    "m/s2": (table(axes("acc", 9.80665)), "acc", 0.6 + ZERO, 0),
    "mg": (table(axes("acc", 1000)), "acc", 0.6 + ZERO, 0),
    "volts": (table({"Cz": WAVE * 2e-5}), "eeg", 20 * WAVE, 0),
    "millivolts that are called microvolts": (edf(("ECG", "uV", 100, WAVE)), "ecg", WAVE, 0),
    "microvolts that are called volts": (edf(("Cz", "V", 100, 20 * WAVE)), "eeg", 20 * WAVE, 0),
    "milliseconds": (table({"time": TIME * 1e3, "eda_us": EDA}, False), "eda", EDA, 1),
    "microseconds": (table({"time": TIME * 1e6, "eda_us": EDA}, False), "eda", EDA, 1),
    "seconds": (table({"time": TIME, "eda_us": EDA}, False), "eda", EDA, 0),
    "a clock under another name": (table({"Uhrzeit": CLOCK, "eda_us": EDA}, False), "eda", EDA, 0),
    "coarse times": (table({"time_s": TIME // 0.05 / 20, "eda_us": EDA}), "eda", EDA, 0),
    "an unknown name": (table({"left gsr (uS)": EDA, "ppg": WAVE}), "eda", EDA, 0),
    "heart rates as a pulse": (table({"PPG (bpm)": 70 + TIME // 1}), "hr", 70 + TIME // 1, 0),
    "two columns": (table({"eda1_us": EDA + 5, "eda2_us": EDA}), "eda", EDA, 0),
    "two accelerometers": (table(axes("acc_ln", 1.1, "_g") | axes("acc_wr", 1, "_g")), "acc", 0.6 + ZERO, 0),
    "two names of an electrode": (table({"T3 (uV)": 20 * WAVE, "T7 (uV)": WAVE}), "eeg", 20 * WAVE, 0),
    "two rates": (edf(("Fz", "uV", 50, WAVE[::2]), ("Cz", "uV", 100, 20 * WAVE)), "eeg", 20 * WAVE, 0),
    "one label twice": (edf(("EDA", "uS", 100, EDA + 5), ("EDA", "uS", 100, EDA)), "eda", EDA, 0),
    "one label twice in WFDB": (wfdb, "eda", EDA, 0),
    "an E4's file under another name": (e4_file, "eda", EDA, 0),
    "one stream twice": (xdf(*(("a", "GSR", 100, {"v": "uS"}, TIME, [x]) for x in (EDA + 5, EDA))), "eda", EDA, 0),
}


@pytest.mark.parametrize("case", CASES)
def test_the_suggested_options_give_the_right_signal(tmp_path, caplog, case):
    write, name, expected, choice = CASES[case]
    options = _OPTIONS.findall(attempt(path := write(tmp_path), "", caplog)[1])[choice]
    found, said = attempt(path, options, caplog)
    assert (found[name].rate_hz, said) == (pytest.approx(100, 1e-3), "")
    np.testing.assert_allclose(found[name].data[0], expected, atol=2e-3)


@pytest.mark.parametrize("label", ["EDA", "GSR (uS)", "Skin resistance", "ECG"])
def test_counts_are_offered_no_unit(tmp_path, caplog, label):
    [options] = _OPTIONS.findall(attempt(path := table({label: COUNTS})(tmp_path), "", caplog)[1])
    found, said = attempt(path, options, caplog)
    [signal] = found.signals.values()
    assert (signal.unit, signal.data[0].tolist(), said) == ("unknown", COUNTS.tolist(), "")


@pytest.mark.parametrize(
    "times",
    [ZERO, TIME % 2.505, TIME / 1e9, TIME + 9e7 * (TIME > 2), np.where(TIME < 1, TIME, np.nan), ["09:30"] * 400],
    ids=["still", "back", "too fast", "years ahead", "mostly empty", "minutes"],
)
def test_a_rate_is_asked_for_once(tmp_path, caplog, times):
    writers = [table({"time_s": times, "eda_us": EDA})]
    writers += [xdf(("a", "GSR", 0, {"v": "uS"}, times, [EDA]))] * (times is ZERO)
    for path in (write(tmp_path) for write in writers):
        found, said = attempt(path, "", caplog)
        assert (found, "--rate" in said) == (None, True)
        found, said = attempt(path, "--rate 100", caplog)
        assert (found["eda"].rate_hz, "--rate" in said) == (100, False)
        np.testing.assert_allclose(found["eda"].data[0], EDA, rtol=1e-6)


@pytest.mark.parametrize("label", ["min", "Zeit in min", "Zeit [min]"])
def test_a_named_time_column_keeps_its_unit(tmp_path, label):
    path = table({label: TIME / 60, "eda_us": EDA}, False)(tmp_path)
    assert zoo.read(path, columns={"time": label})["eda"].rate_hz == 100


@pytest.mark.parametrize("label", ["Uhrzeit", "beat at", "ms since start", "date"])
def test_beats_whose_times_have_an_unknown_name_are_not_closed_up_in_silence(label, tmp_path, caplog):
    ms = np.random.default_rng(0).integers(700, 900, 60)
    kept, times_s = np.r_[0:30, 40:60], np.cumsum(ms) / 1000
    times = {"beat at": times_s, "ms since start": times_s * 1000}.get(label)
    times = np.array([f"2024-03-05 09:30:{time:06.3f}" for time in times_s]) if times is None else times
    path = table({label: times[kept], "rr_ms": ms[kept]}, False)(tmp_path)
    found, said = attempt(path, "", caplog)
    if label != "date":  # which HRV Logger writes
        found, said = attempt(path, *_OPTIONS.findall(said), caplog)
    assert (np.ptp(found["rr"].times_s), said) == (pytest.approx(np.ptp(times_s), abs=1e-3), "")


@pytest.mark.parametrize("label", ["BPM", "Pulse rate", "avg_heart_rate", "beats per minute"])
def test_a_column_like_a_heart_rate_is_advised_as_one(label, tmp_path, caplog):
    path = table({"steps": ZERO, label: 70 + ZERO})(tmp_path)
    [options] = _OPTIONS.findall(attempt(path, "", caplog)[1])
    assert attempt(path, options, caplog)[0]["hr"].data.mean() == 70
