"""heart-stress, from each kind of heart signal, and the choice of a checkpoint."""

import json

import numpy as np
import pandas as pd
import pytest
from exports import write_table
from helpers import assert_same_timeline, changed, only, simulated

import zoo
from zoo.commands.stream import play
from zoo.inference.choice import choose_for, choose_live

SECONDS = 720


def bpm_at(times_s):
    """A wandering rest at 66 bpm, which rises by 18 from 360 s to 540 s."""
    rise = np.interp(times_s, [360, 375, 540, 570], [0, 18, 18, 0])
    return 66 + rise + 1.5 * np.sin(times_s / 11) + np.sin(times_s / 37) + 2 * np.sin(times_s * 1.6)


def heart(kind):
    t = np.arange(SECONDS * 128) / 128
    cycles = np.cumsum(bpm_at(t)) / 60 / 128
    beats_s = np.interp(np.arange(0.5, cycles[-1]), cycles, t)
    noise = np.random.default_rng(0).normal(0, 0.02, len(t))
    signals = {
        "ecg": lambda: zoo.Signal(np.exp(-(((cycles % 1 - 0.5) / 0.015) ** 2)) + noise, 128, "mV"),
        "rr": lambda: zoo.beat_intervals(np.diff(beats_s), beats_s[1:], 0, SECONDS),
        "ppg": lambda: zoo.Signal(np.interp(cycles % 1, [0, 0.25, 1], [0, 1, 0]) + noise, 128),
        "hr": lambda: zoo.Signal(bpm_at(np.arange(SECONDS)).round(), 1, "bpm"),
    }
    return zoo.Recording({kind: signals[kind]()})


def watch_file(path, steps_s):
    times_s = np.cumsum(np.r_[0, steps_s])
    times_s = times_s[times_s < SECONDS]
    return write_table(path, {"time_s": times_s, "HR (bpm)": bpm_at(times_s).round()})


def assert_finds_the_rise(timeline):
    labels = timeline.set_index("end_s").label
    assert set(labels.loc[135:360]) == {"rest"}
    assert set(labels.loc[410:540]) == {"stress"}
    assert set(labels.loc[660:]) == {"rest"}


@pytest.fixture(scope="module")
def model():
    return zoo.load_pretrained("heart-stress")


@pytest.mark.parametrize("kind", ["ecg", "rr", "ppg", "hr"])
def test_each_kind_finds_a_rise_offline_live_and_cut_short(model, kind):
    recording = heart(kind)
    expected = model.predict(recording)
    assert_finds_the_rise(expected)
    assert_same_timeline(pd.concat(play(model, recording, None)), expected)
    early = model.predict(recording.crop(0, 401.3))
    assert_same_timeline(early, expected[: len(early)])


@pytest.mark.parametrize(
    "steps_s",
    [
        np.full(200, 10),
        np.random.default_rng(0).integers(1, 11, 400),
        np.random.default_rng(0).uniform(1, 10, 400),
        np.random.default_rng(0).choice([5, 10, 15], 400, p=[0.7, 0.2, 0.1]),
        np.r_[np.ones(200), np.full(100, 10)],
    ],
    ids=["every 10 s", "whole seconds", "any time", "fives", "quick, then slow"],
)
def test_a_watch_may_report_unevenly(model, steps_s, tmp_path):
    path = watch_file(tmp_path / "watch.csv", steps_s)
    assert_finds_the_rise(found := model.predict(path))
    assert_same_timeline(pd.concat(play(model, zoo.read(path), None)), found)


@pytest.mark.parametrize("step_s", [15, 60])
def test_a_slower_heart_rate_is_refused(step_s, tmp_path):
    with pytest.raises(zoo.ZooError, match=f"one value every {step_s} s.*at least one value every 10 s.*activity"):
        zoo.predict(watch_file(tmp_path / "watch.csv", np.full(200, step_s)))


@pytest.mark.parametrize(
    ("kind", "broken", "reason"),
    [
        ("hr", lambda x: x * np.nan, "gap"),
        ("hr", lambda x: x * 0 + 70, "hr_flat"),
        ("hr", lambda x: x * 0 + 400, "hr_fault"),
        ("ecg", lambda x: np.random.default_rng(0).normal(size=x.shape), "ecg_fault"),
        ("ppg", lambda x: np.random.default_rng(0).normal(size=x.shape), "ppg_fault"),
    ],
)
def test_a_broken_sensor_gets_no_answer(model, kind, broken, reason):
    found = model.predict(changed(heart(kind), kind, lambda x, t: np.where((t > 150) & (t < 340), broken(x), x)))
    assert set(found.set_index("end_s").quality.loc[300:335]) == {reason}
    assert set(found.set_index("end_s").label.loc[440:540]) == {"stress"}


def test_another_source_fills_the_gaps_of_the_first(model):
    ecg = changed(heart("ecg"), "ecg", lambda x, t: np.where(t > 200, np.nan, x))
    assert_finds_the_rise(model.predict(zoo.Recording({**ecg.signals, **heart("hr").signals})))


def test_ectopic_and_missed_beats_change_no_label(model):
    beats_s = heart("rr")["rr"].times_s.copy()
    beats_s[20::23] -= 0.3
    beats_s = np.delete(beats_s, slice(9, None, 46))
    assert_finds_the_rise(model.predict(zoo.Recording({"rr": zoo.beat_intervals(np.diff(beats_s), beats_s[1:], 0)})))


def test_exercise_needs_an_accelerometer_and_the_output_says_so(model, caplog):
    cycling = simulated(rest=240, exercise=240).recording
    assert set(model.predict(only(cycling, "ppg", "acc")).set_index("end_s").quality.loc[330:]) == {"exercise"}
    assert "accelerometer" not in caplog.text
    assert set(model.predict(only(cycling, "ppg")).set_index("end_s").label.loc[330:]) == {"stress"}
    assert "has no accelerometer" in caplog.text


def test_a_recording_gets_the_checkpoint_that_suits_it(recording):
    def chosen(has_baseline=False, **signals):
        return choose_for(zoo.Recording(signals), has_baseline=has_baseline).name

    hr, ecg, eeg = heart("hr")["hr"], heart("ecg")["ecg"], zoo.Signal(np.ones((1, 256)), 128, "µV", ("Cz",))
    assert chosen(ppg=recording["ppg"], hr=hr, ecg=ecg) == chosen(eda=recording["eda"], hr=hr) == "wrist-stress"
    assert chosen(temp=recording["temp"]) == "wrist-stress"
    assert chosen(ecg=ecg, temp=recording["temp"]) == chosen(ecg=ecg, eeg=eeg) == "heart-stress"
    assert chosen(ppg=zoo.Signal(np.arange(600), 1), hr=hr) == "heart-stress"
    assert chosen(eeg=eeg) == chosen(True, ecg=ecg, eeg=eeg) == "eeg-workload"
    assert [choose_live(names).name for names in (["rr", "acc"], ["hr", "eda"])] == ["heart-stress", "wrist-stress"]


def test_the_commands_choose_and_say_so_unless_a_checkpoint_is_named(cli, tmp_path):
    path = watch_file(tmp_path / "watch.csv", np.full(200, 5))
    predicted = cli("predict", path, "--out", tmp_path / "timeline.csv", "--report", tmp_path / "page.html")
    streamed = cli("stream", "--replay", path)
    assert all("Using the checkpoint heart-stress" in ran.err for ran in (predicted, streamed))
    assert all(
        "no accelerometer" in text
        for text in (predicted.err, streamed.err, (tmp_path / "page.html").read_text("utf-8"))
    )
    rows = pd.DataFrame(map(json.loads, streamed.out.splitlines()))
    assert_same_timeline(rows, pd.read_csv(tmp_path / "timeline.csv"))
    assert "--checkpoint heart-stress" in cli("predict", path, "--checkpoint", "wrist-stress", code=2).err
