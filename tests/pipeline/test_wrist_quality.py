import numpy as np
import pandas as pd
import pytest
from helpers import changed, only, simulated

import zoo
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
