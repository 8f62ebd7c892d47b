import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_timeline

import zoo
from zoo.commands.stream import play
from zoo.dsp.ectopic import correct_beats
from zoo.features.variability import variability
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps

NAN = np.nan


def swinging(seconds, noise=0.0):
    """Intervals with swings of 40 ms at 0.1 Hz and 30 ms at 0.25 Hz."""
    rng, times_s = np.random.default_rng(0), [0.0]
    while (now := times_s[-1]) < seconds:
        swings = 0.04 * np.sin(2 * np.pi * 0.1 * now) + 0.03 * np.sin(2 * np.pi * 0.25 * now)
        times_s.append(now + round(0.8 + swings + rng.normal(0, noise), 3))
    return np.diff(times_s)


def measures(rr, end_s):
    found = variability(rr, np.array([0.0]), np.array([float(end_s)]))
    return {feature.name.removeprefix("hrv_"): values[0] for feature, values in found.items()}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([2, 1], [1, 1]),  # one beat missed
        ([3.1, 1], [3.1 / 3, 1]),
        ([0.4, 0.6, 1], [NAN, 1, 1]),  # one too many
        ([0.65, 1.3, 1], [NAN, 0.975, 1]),  # ventricular, with its pause
        ([0.7, 1.05, 1], [NAN, 1.05, 1]),  # atrial, without one
        ([1.5, 1], [NAN, 1]),
        ([9, NAN, 1], [NAN, NAN, 1]),
        ([0.8, 0.68, 0.66], [0.8, 0.68, NAN]),
        ([1.2, 1.4, 1.1], [1.2, 1.4, 1.1]),  # a deep breath
    ],
)
def test_each_kind_of_wrong_beat(given, expected):
    intervals = np.r_[np.ones(8), given]
    found = correct_beats(np.cumsum(np.nan_to_num(intervals, nan=3)), intervals)
    np.testing.assert_allclose(found, np.r_[np.ones(8), expected])


def test_the_correction_follows_a_new_rate_and_forgets_an_old_one():
    intervals = np.r_[np.ones(10), np.full(15, 0.65)]
    np.testing.assert_array_equal(correct_beats(np.cumsum(intervals), intervals)[-10:], 0.65)
    np.testing.assert_array_equal(correct_beats(np.cumsum(intervals) + 60 * (intervals < 1), intervals), intervals)
    assert not len(correct_beats(np.empty(0), np.empty(0)))


def test_corrected_windows_need_only_their_recent_past():
    rng, intervals = np.random.default_rng(0), swinging(400, 0.02)
    intervals *= rng.choice([1, 0.5, 0.7, 2, 6], len(intervals), p=[0.8, 0.05, 0.05, 0.07, 0.03])
    recording = zoo.Recording({"rr": zoo.beat_intervals(intervals)})
    pipeline = Pipeline(["rr"], check_steps([{"window": {"length_s": 60, "hop_s": 7.5}}, {"hrv": {"source": "rr"}}]))
    whole = pipeline(recording)
    for row in range(8, len(whole), 3):
        part = pipeline(recording.crop(whole.end_s[row] - sum(pipeline.history_s), whole.end_s[row]))
        np.testing.assert_allclose(part.inputs["features"][:][-1], whole.inputs["features"][:][row], rtol=1e-4)


def test_the_power_of_two_swings_in_closed_form():
    found = measures(zoo.beat_intervals(swinging(300)), 300)
    assert (found["lf"], found["hf"], found["lf_nu"]) == pytest.approx((40**2 / 2, 30**2 / 2, 64), rel=0.02)
    assert found["vlf"] < 2
    short = measures(zoo.beat_intervals(swinging(60)), 60)
    assert np.isnan([short["vlf"], short["lf"]]).all() and short["hf"] == pytest.approx(450, rel=0.05)


def test_the_measures_equal_neurokits():
    peer = pytest.importorskip("neurokit2")
    intervals = swinging(300, 0.02)
    found = measures(zoo.beat_intervals(intervals), intervals.sum() + 0.01)
    peaks = np.round(np.r_[0, np.cumsum(intervals)] * 1000).astype(int)
    parts = peer.hrv_time(peaks), peer.hrv_frequency(peaks, normalize=False), peer.hrv_nonlinear(peaks)
    theirs = {key[4:].lower(): value for key, value in pd.concat(parts, axis=1).iloc[0].items()}
    exact = "mean_nn median_nn min_nn max_nn sdnn cvnn rmssd sdsd sd1 sd2 sd1_sd2".split()  # noqa: SIM905
    for name in exact:
        assert found[name] == pytest.approx(theirs[name.replace("_", "")], rel=1e-5), name
    assert found["ellipse_area"] == pytest.approx(theirs["s"], rel=1e-5)
    # Its rounding counts some steps of exactly 50 ms.
    assert (found["pnn50"], found["pnn20"]) == pytest.approx((theirs["pnn50"], theirs["pnn20"]), abs=0.6)
    assert (found["lf"], found["hf"], found["lf_hf"]) == pytest.approx([theirs[k] for k in ("lf", "hf", "lfhf")], 0.03)


@pytest.mark.filterwarnings("error")
def test_no_difference_is_taken_across_a_gap_and_no_spectrum_of_one():
    rr = zoo.beat_intervals([1, 1, 1, 0.5, 0.5, 0.5], [1, 2, 3, 50, 50.5, 51], 0, 120)
    found = measures(rr, 120)
    assert (found["rmssd"], found["pnn50"], found["mean_nn"], found["coverage"]) == (0, 0, 750, 4.5 / 120)
    assert np.isnan(found["hf"]) and np.isnan(list(measures(rr.crop(5, 40), 120).values())).all()


def test_an_ecg_gives_the_same_measures_as_its_beats():
    intervals, times_s = swinging(70), np.arange(72 * 130) / 130
    beats_s = np.cumsum(intervals)
    ecg = zoo.Signal(np.exp(-(((times_s - beats_s[:, None]) / 0.012) ** 2) / 2).sum(axis=0), 130, "mV")
    recording = zoo.Recording({"ecg": ecg, "rr": zoo.beat_intervals(intervals[1:], beats_s[1:], 0, 72)})
    found = [
        Pipeline([name], check_steps([*steps, {"window": {"length_s": 70}}, "hrv"])).run(recording).features
        for name, steps in (("rr", []), ("ecg", []), ("ecg", ["beat_intervals", "correct_beats"]))
    ]
    for other in found[1:]:
        for feature, values in found[0].items():
            np.testing.assert_allclose(other[feature], values, rtol=0.01, atol=3 * ("pnn" in feature.name))
    hr = Pipeline(["rr"], check_steps([{"heart_rate": {"source": "rr"}}])).run(recording).recording["hr"]
    assert np.nanmean(hr.data) == pytest.approx(75, abs=0.5)


def test_a_model_on_intervals_alone_trains_predicts_and_streams(tmp_path):
    rng, rows = np.random.default_rng(0), ["path,subject,start_s,end_s,label"]
    for person in "abc":
        ms = np.r_[rng.normal(900, 40, 200), rng.normal(650, 15, 300)].round()
        kept = np.r_[0:80, 130:500]
        table = pd.DataFrame({"time_ms": np.cumsum(ms), "rr_ms": ms}).iloc[kept]
        table.to_csv(tmp_path / f"{person}.csv", index=False)
        rows += [f"{person}.csv,{person},0,175,rest", f"{person}.csv,{person},185,365,stress"]
    (tmp_path / "study.csv").write_text("\n".join(rows))
    steps = [{"window": {"length_s": 30, "hop_s": 7.5}}, {"hrv": {"source": "rr"}}]
    recipe = {"dataset": str(tmp_path / "study.csv"), "signals": ["rr"], "pipeline": steps, "model": "logistic"}
    zoo.train(recipe, out=tmp_path / "model")
    model, recording = zoo.load_pretrained(tmp_path / "model"), zoo.read(tmp_path / "a.csv")
    timeline = model.predict(recording)
    assert (timeline.label.iloc[0], timeline.label.iloc[-1], "gap" in set(timeline.quality)) == ("rest", "stress", True)
    assert_same_timeline(pd.concat(play(model, recording, None)), timeline)
