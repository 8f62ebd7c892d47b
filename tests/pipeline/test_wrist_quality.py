import numpy as np
import pandas as pd
import pytest
from helpers import changed, only, simulated

import zoo
from zoo.features.pulse_presence import lacks_pulse
from zoo.features.quality import signal_faults
from zoo.recipes.variants import load_recipe

PIPELINE = load_recipe("baselines/wrist-net").steps
NOISE = np.random.default_rng(0).normal(size=50_000)


def quality(recording):
    windows = PIPELINE(recording)
    return pd.Series(windows.notes["quality"], windows.end_s)


def spoilt(recording, names, change, start_s=200, end_s=320):
    for name in names.split():
        recording = changed(recording, name, lambda x, t: np.where((t >= start_s) & (t < end_s), change(x, t), x))
    return recording


def test_a_clean_recording_is_answered_after_two_minutes(recording):
    found = quality(recording)
    assert set(found.loc[:119]) == {"little_history"}
    assert set(found.loc[120:]) == {"ok"}


@pytest.mark.parametrize(
    ("names", "change", "reason"),
    [
        ("eda ppg temp", lambda x, t: np.nan, "gap"),
        ("ppg", lambda x, t: np.nan, "ppg_gap"),
        ("eda", lambda x, t: 0, "off_wrist"),
        ("eda", lambda x, t: 1.5, "eda_flat"),
        ("eda", lambda x, t: 65.5, "eda_saturated"),
        ("eda", lambda x, t: x * 1e5, "eda_fault"),
        ("eda", lambda x, t: -x, "eda_fault"),
        ("ppg", lambda x, t: 0, "ppg_flat"),
        ("ppg", lambda x, t: np.clip(x, *np.quantile(x, [0.3, 0.7])), "ppg_saturated"),
        ("ppg", lambda x, t: NOISE[: len(t)], "ppg_fault"),
        ("ppg", lambda x, t: 30 * np.sin(2 * np.pi * 60 * t), "ppg_fault"),
        ("temp", lambda x, t: x + 60, "temp_fault"),
        ("temp", lambda x, t: -273, "temp_fault"),
    ],
)
def test_each_fault_is_named_and_passes(recording, names, change, reason):
    found = quality(spoilt(recording, names, change))
    assert set(found.loc[262:320]) == {reason}
    assert set(found.loc[120:200]) == set(found.loc[380:]) == {"ok"}


def test_a_gap_is_noticed_at_once(recording):
    assert quality(spoilt(recording, "eda", lambda x, t: np.nan, start_s=203))[210] == "eda_gap"


def test_a_stuck_thermometer_takes_minutes_to_tell(recording):
    found = quality(spoilt(recording, "temp", lambda x, t: 33, end_s=720))
    assert (found[450], found[600]) == ("ok", "temp_flat")


def test_room_temperature_means_off_the_wrist_only_without_skin_contact(recording):
    cold = spoilt(recording, "temp", lambda x, t: x - 11)
    assert quality(cold)[300] == "ok"
    assert quality(only(cold, "ppg", "temp"))[300] == "off_wrist"


def test_exercise_and_the_minutes_after_it_get_no_answer():
    found = quality(simulated(rest=200, exercise=200, calm=300).recording)
    assert set(found.loc[240:540]) == {"exercise"}
    assert set(found.loc[120:200]) == set(found.loc[600:]) == {"ok"}


def test_gestures_are_no_exercise(recording):
    def gestures(x, t):
        return x + 0.4 * NOISE[: len(t)] * (t % 12 < 4)

    assert set(quality(spoilt(recording, "acc", gestures)).loc[120:]) == {"ok"}


@pytest.mark.parametrize("size_g", [0.04, 0.3])
@pytest.mark.parametrize("seconds", [20, 35, 50, 65, 120])
def test_exercise_lasts_a_minute_or_more_and_faint_rhythm_must_go_on(seconds, size_g, recording):
    def swaying(x, t):
        return x + size_g * np.sin(2 * np.pi * 1.5 * t) * (t > 200) * (t < 200 + seconds)

    flagged_s = 7.5 * (quality(changed(recording, "acc", swaying)) == "exercise").sum()
    is_exercise = seconds >= (35 if size_g > 0.1 else 65)
    assert flagged_s >= 60 if is_exercise else flagged_s == 0


def test_unusable_windows_stay_out_of_the_baseline(recording):
    """Whatever a faulty sensor reads, later windows are the same."""
    later = [
        PIPELINE(spoilt(recording, "eda", lambda x, t, level=level: level)).batch(slice(-20, None))["features"]
        for level in (35, 90)
    ]
    np.testing.assert_allclose(*later, atol=0.15)


def scattered(x, t):
    return np.where(np.random.default_rng(0).random(len(t)) < 0.02, np.nan, x)


def test_a_few_lost_samples_change_little(recording):
    pretrained = zoo.load_pretrained()
    clean, found = (pretrained.predict(one) for one in (recording, changed(recording, "ppg", scattered)))
    assert list(found.quality) == list(clean.quality)
    assert (found.p_stress - clean.p_stress).abs().mean() < 0.02


def test_many_short_gaps_in_the_pulse_are_a_gap(recording):
    assert quality(spoilt(recording, "ppg", lambda x, t: np.where(t % 3 < 0.4, np.nan, x)))[300] == "ppg_gap"


@pytest.mark.parametrize("change", [scattered, lambda x, t: np.where(t % 15 < 2, np.nan, x)])
def test_exercise_is_seen_through_gaps(change):
    found = quality(changed(simulated(rest=200, exercise=200).recording, "acc", change))
    assert (set(found.loc[120:200]), set(found.loc[250:])) == ({"ok"}, {"exercise"})


def test_an_accelerometer_that_sees_nothing_is_named(recording, caplog):
    pretrained = zoo.load_pretrained()
    pretrained.predict(recording)
    assert "accelerometer" not in caplog.text
    for broken, fault in (
        (changed(recording, "acc", lambda x, t: x[:, t < 100]), "is missing for 620 s"),
        (changed(recording, "acc", lambda x, t: 0 * x + 0.5), "never changes"),
        (changed(recording, "acc", unit="unknown"), "has no known unit"),
    ):
        pretrained.predict(broken)
        assert fault in caplog.messages[-1]


def test_a_temperature_each_minute_is_no_gap(recording):
    assert "temp_gap" not in set(quality(changed(recording, "temp", lambda x, t: x[:, ::240], rate_hz=1 / 60)))


def faults(name, x, rate_hz):
    """The share of the windows with each fault."""
    end_s = np.arange(60, len(x) / rate_hz, 7.5)
    reasons, flags = zip(*signal_faults({name: zoo.Signal(x, rate_hz)}, end_s - 60, end_s), strict=True)
    return pd.Series(np.select(flags, reasons, "ok")).value_counts(normalize=True)


def wave(hz, t):
    return np.sin(2 * np.pi * hz * t + 1)


NO_PULSE = {
    "ramp": lambda t, noise: t,
    "slow wave": lambda t, noise: wave(0.05, t) + 0.02 * noise,
    "random walk": lambda t, noise: noise.cumsum(),
    "drifting counts": lambda t, noise: np.round(2e6 + 500 * wave(0.02, t) + noise),
    "50 Hz": lambda t, noise: wave(50.02, t),
    "60 Hz with noise": lambda t, noise: wave(59.97, t) + 0.2 * noise,
    "hum on drift": lambda t, noise: wave(50.02, t) + 0.3 * wave(100.04, t) + 3 * wave(0.03, t) + 0.02 * noise,
}


@pytest.mark.parametrize("rate_hz", [16, 25, 25.6, 51.2, 64, 128])
@pytest.mark.parametrize("kind", NO_PULSE)
def test_drift_or_hum_alone_is_a_fault_at_any_rate(kind, rate_hz):
    t = np.arange(round(360 * rate_hz)) / rate_hz
    assert faults("ppg", NO_PULSE[kind](t, NOISE[: len(t)]), rate_hz).get("ok", 0) < 0.05


@pytest.mark.parametrize("kind", ["random walk", "50 Hz"])
def test_drift_or_hum_alone_gets_no_answer_at_any_scale(recording, kind):
    for scale in (1e-6, 1e6):
        broken = changed(recording, "ppg", lambda x, t, scale=scale: scale * NO_PULSE[kind](t, NOISE[: len(t)]))
        assert "ok" not in set(quality(broken))


@pytest.mark.parametrize("rate_hz", [25, 25.6, 64])
def test_a_pulse_under_drift_or_hum_is_found(recording, rate_hz):
    ppg = recording["ppg"]
    t = np.arange(round(ppg.end_s * rate_hz)) / rate_hz
    pulse = np.interp(t, ppg.times_s, ppg.data[0] / ppg.data.std())
    for added in (0, 1e4 + 30 * wave(0.05, t), 5 * wave(60, t)):
        assert not lacks_pulse(zoo.Signal(pulse + added, rate_hz), np.arange(30, 720, 7.5)).any()


def test_later_samples_change_no_fault(recording):
    broken = spoilt(recording, "ppg", lambda x, t: t)
    broken = changed(broken, "eda", lambda x, t: np.round(x / x.mean() / 20, 2))
    for end_s in (225, 255, 330):
        pd.testing.assert_series_equal(quality(broken.crop(0, end_s)), quality(broken).loc[:end_s])


@pytest.mark.parametrize("level", [0.012, 0.05, 0.3])
def test_a_low_eda_with_two_decimals_is_no_fault(level):
    t = np.arange(2400) / 4
    eda = np.round(level + 0.004 + 0.006 * np.sin(t / 60), 2)
    eda[0] = eda[1] + 0.01
    assert faults("eda", eda, 4)["ok"] == 1


@pytest.mark.parametrize(
    ("before", "stuck", "within_s"),
    [([], 0.2, 60), ([0.201234], 0.2, 60), ([0.9], 0.2, 60), ([20.01], 20.0, 60), ([0.21], 0.2, 310)],
)
def test_a_stuck_eda_is_flat_though_its_value_is_round(before, stuck, within_s):
    end_s = np.array([within_s, 900.0])
    found = dict(signal_faults({"eda": zoo.Signal(np.r_[before, np.full(3600, stuck)], 4)}, end_s - 60, end_s))
    assert found["eda_flat"].all()
