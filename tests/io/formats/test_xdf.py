import numpy as np
import pytest
from exports import write_xdf

import zoo

UNIX, DAY_S = 1_700_000_000, 86_400
TIMES = 5000 + np.arange(1000) / 100
EEG = np.random.default_rng(0).normal(0, 20, (1, 1000)).astype(np.float32)
AMP = ("amp", "EEG", 100, {"Cz": "uV"}, TIMES, EEG)
CODES = np.where((TIMES >= 5002) & (TIMES < 5002.1), 4, 0) + np.where(TIMES == 5007, 4, 0)


def read(tmp_path, *streams, **options):
    return zoo.read(write_xdf(tmp_path / "a.xdf", streams), **options)


def gsr(times, name="band", level=2.0):
    return (name, "GSR", 4, {"value": "uS"}, times, [np.full(len(times), level)])


@pytest.mark.parametrize(
    "trigger",
    [
        ("t", "Markers", 100, {}, TIMES, [CODES]),
        ("t", "Markers", 0, {}, TIMES, [CODES]),
        ("t", "Trigger", 100, {}, TIMES, [np.where(CODES, CODES, -1)]),
        ("t", "stim", 100, {}, TIMES, [CODES + EEG[0] / 2000]),
        ("t", "Markers", 100, {}, TIMES, [CODES * (TIMES < 5005), CODES * (TIMES > 5005)]),
        ("t", "Markers", 100, {}, TIMES, ["go" if code else "0" for code in CODES]),
        ("t", "Markers", 100, {}, TIMES, ["go" if code else "" for code in CODES]),
        ("t", "Markers", 100, {}, [5002, 5007], ["go", "go"]),
        ("t", "Markers", 0, {}, [5002, 5007], [[4, 4]]),
        ("t", "misc", 100, {"Battery": "", "TRIGGER": ""}, TIMES, [TIMES, CODES]),
    ],
    ids=range(10),
)
def test_a_trigger_gives_a_tag_at_each_onset(tmp_path, trigger, caplog):
    assert (read(tmp_path, AMP, trigger).tags_s, caplog.text) == ((2, 7), "")


def test_markers_on_another_clock_are_left_out_and_the_others_kept(tmp_path, caplog):
    task, bridge = ("task", "Markers", 0, {}, [5005], ["a"]), ("bridge", "Markers", 0, {}, [UNIX + 3], ["b"])
    found = read(tmp_path, gsr(UNIX + np.arange(80) / 4), task, bridge)
    assert (found.tags_s, found.start_utc.timestamp()) == ((3,), UNIX)
    assert ["task: its markers" in message and "another clock" in message for message in caplog.messages] == [True]


def test_a_signal_on_another_clock_is_left_out_unless_it_is_named(tmp_path, caplog):
    streams = AMP, gsr(UNIX + np.arange(80) / 4), ("wave", "PPG", 100, {}, TIMES, EEG)
    assert list(read(tmp_path, *streams).signals) == ["eeg", "ppg"]
    assert "--column 'eda=band'" in caplog.text
    assert list(read(tmp_path, *streams, columns={"eda": "band"}).signals) == ["eda"]


@pytest.mark.parametrize("rate_hz", [None, 100])
@pytest.mark.parametrize("leaps_s", [(-3, 0), (-20, 0), (-2 * DAY_S, 0), (3 * DAY_S, 0), (UNIX, 0), (9, -9), (-9, 9)])
def test_a_clock_that_leaps_loses_no_sample(tmp_path, caplog, leaps_s, rate_hz):
    times = TIMES + leaps_s[0] * (TIMES >= 5006) + leaps_s[1] * (TIMES >= 5008)
    marks = [5001, 5007 + leaps_s[0] * (abs(leaps_s[0]) > 9)]
    found = read(tmp_path, (*AMP[:4], times, EEG), ("task", "Markers", 0, {}, marks, ["a", "b"]), rate_hz=rate_hz)
    np.testing.assert_array_equal(found["eeg"].data, EEG)
    assert (found["eeg"].rate_hz, found.tags_s) == (100, pytest.approx((1, 7), abs=1e-3))
    assert "leaps" in caplog.text and "--rate" not in caplog.text


@pytest.mark.parametrize(("others_s", "gap_s"), [(10, 0), (40, 30)])
def test_the_other_streams_tell_a_leap_forward_from_a_gap(tmp_path, others_s, gap_s):
    amp = (*AMP[:4], TIMES + 30 * (TIMES >= 5006), EEG)
    assert read(tmp_path, amp, gsr(5000 + np.arange(4 * others_s) / 4))["eeg"].samples == 1000 + 100 * gap_s


@pytest.mark.parametrize(("choice", "level"), [(None, 2), ("band", 2), ("band#1", 2), ("band#2", 7), ("2", 7)])
def test_streams_with_one_name_are_told_apart(tmp_path, caplog, choice, level):
    times = TIMES[::25]
    found = read(tmp_path, gsr(times), gsr(times, level=7), columns={"eda": choice} if choice else {})
    assert found["eda"].data.mean() == level
    assert ("--column 'eda=band#2'" in caplog.text) == (choice in (None, "band")) == bool(caplog.text)


def test_a_channel_is_chosen_within_a_stream(tmp_path):
    streams = [("hub", "misc", 100, {}, TIMES, [EEG[0] + first, EEG[0] + first + 1]) for first in (0, 10)]
    found = read(tmp_path, *streams, columns={"ppg": ["hub#2", "ch2"], "eeg": "hub#1", "Cz": "ch2"})
    np.testing.assert_allclose([found["ppg"].data, found["eeg"].data], [EEG + 11, EEG + 1], atol=1e-4)
    assert found["eeg"].channels == ("Cz",)


def test_emotibit(tmp_path, caplog):
    times, ones = TIMES[::4], np.ones(250)
    pulse = np.maximum(np.sin(times * 7), 0)
    streams = [("PPG_RED", "PPGRed", 25, {}, times, [ones]), ("PPG_GRN", "PPGGreen", 25, {}, times, [7000 - pulse])]
    streams += [
        (f"ACC_{a}", f"Accelerometer{a}", 25, {}, times, [g * ones]) for a, g in [("Z", 1), ("X", 0.25), ("Y", 0)]
    ]
    streams += [("EDA", "EDA", 25, {}, times, [ones]), ("TEMP1", "Temperature", 25, {}, times, [32 * ones])]
    found = read(tmp_path, *streams, ("HR", "HeartRate", 0, {}, [5003], [[70]]))
    assert {name: one.unit for name, one in found.signals.items() if name != "ppg"} == {
        "acc": "g",
        "eda": "µS",
        "temp": "°C",
    }
    assert found["acc"].data[:, 0].tolist() == [0.25, 0, 1]
    assert np.corrcoef(found["ppg"].data[0], pulse)[0, 1] > 0.999
    assert ["HR: holds a single sample, and is left out" in message for message in caplog.messages] == [True]


def test_three_streams_are_named_as_the_axes(tmp_path):
    streams = [(name, "misc", 100, {}, TIMES, [np.full(1000, g)]) for name, g in [("up", 1), ("left", 0.25), ("on", 0)]]
    assert read(tmp_path, *streams, columns={"acc": ["left", "on", "up"]})["acc"].data[:, 0].tolist() == [0.25, 0, 1]
