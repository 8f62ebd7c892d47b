"""One wearer, saved in each format at its device's rates and in its units."""

import numpy as np
import pandas as pd
import pytest
from exports import write_avro, write_edf, write_shimmer, write_table, write_xdf
from helpers import SMALL, changed, only, simulated

import zoo
from zoo.features.sets import wrist_features
from zoo.pipeline.run import Pipeline

UNIX = 1_700_000_000


@pytest.fixture(scope="module")
def wearer():
    return only(simulated(rest=200, stress=160).recording, "eda", "ppg", "temp")


def at(signal, rate_hz, start_s=0, end_s=360):
    """What a sensor gives that reports the mean over each of its periods."""
    part = signal.crop(start_s, end_s)
    return zoo.dsp.resample(part.data[0], part.rate_hz, to_hz=rate_hz, causal=rate_hz != 25)


def embraceplus(folder, r):
    for start_s, eda_hz in ((0, 4.0023), (180, 3.9991)):
        eda = r["eda"].crop(start_s, start_s + 180).data[0]
        streams = {
            "eda": (UNIX + start_s, eda_hz, eda),
            "bvp": (UNIX + start_s, 64, at(r["ppg"], 64, start_s, start_s + 180) / 5000),
            "temperature": (UNIX + start_s, 0.99988, at(r["temp"], 1, start_s, start_s + 180)),
        }
        write_avro(folder / f"{start_s}.avro", streams)
    return folder


def shimmer(folder, r):
    columns = {"Timestamp_Unix": ("ms", UNIX * 1000 + np.arange(360 * 128) / 0.128)}
    columns["GSR_Skin_Resistance"] = ("kOhms", 1000 / at(r["eda"], 128))
    columns["PPG_A13"] = ("mV", 1500 + at(r["ppg"], 128) / 3)
    return write_shimmer(folder / "a.csv", columns | {"Skin_Temperature": ("Degrees Celsius", at(r["temp"], 128))})


def table(folder, r):
    times_s = np.arange(360 * 32) / 32 + np.random.default_rng(0).uniform(0, 0.02, 360 * 32)
    columns = {"Temp (°F)": at(r["temp"], 32) * 1.8 + 32, "BVP": at(r["ppg"], 32), "time_s": times_s}
    return write_table(folder / "a.tsv", columns | {"GSR (nS)": at(r["eda"], 32) * 1000}, separator="\t")


def bdf(folder, r):
    channels = [("Temp", "degC", 8, at(r["temp"], 8)), ("Pleth", "", 25, at(r["ppg"], 25))]
    return write_edf(folder / "a.bdf", [*channels, ("GSR1", "uS", 16, at(r["eda"], 16))], bdf=True)


def xdf(folder, r):
    units = {"eda": "uS", "ppg": "", "temp": "celsius"}
    streams = [(n, n, s.rate_hz, {n: units[n]}, 5000 + s.times_s, s.data) for n, s in r.signals.items()]
    return write_xdf(folder / "a.xdf", streams)


@pytest.mark.parametrize("write", [embraceplus, shimmer, table, bdf, xdf])
def test_the_same_signal_from_any_device_gives_the_same_prediction(wearer, tmp_path, write):
    model = zoo.load_pretrained("wrist-stress")
    expected = model.predict(wearer)
    found = model.predict(write(tmp_path, wearer))
    assert len(found) >= len(expected) - 1  # a device with a faster clock ends a moment early
    expected = expected[: len(found)]
    assert set(expected.label) == {"unknown", "rest", "stress"}
    assert found.quality.tolist() == expected.quality.tolist()
    differences = np.abs(found.p_stress - expected.p_stress)
    assert differences.max() < 0.05
    assert (found.label == expected.label)[np.abs(expected.p_stress - 0.5) > 0.05].all()


def test_a_checkpoint_for_raw_windows_takes_any_channel_order_and_never_another_rate(tmp_path):
    recipe = SMALL | {"signals": ["acc"], "pipeline": [{"window": {"length_s": 4}}], "model": "mlp"}
    model, still = zoo.train(recipe, "training.steps=5", out=tmp_path), simulated(rest=20, exercise=20).recording
    turned = changed(still, "acc", lambda x, _: x[::-1], channels=("z", "y", "x"))
    pd.testing.assert_frame_equal(model.predict(turned), model.predict(still))
    assert not model.predict(changed(still, "acc", lambda x, _: x[::-1])).equals(model.predict(still))
    with pytest.raises(zoo.ZooError, match="at 64 Hz, but the model takes 32 Hz"):
        model.predict(changed(still, "acc", rate_hz=64))


@pytest.mark.parametrize("rate_hz", [8, 32, 128])
def test_a_smooth_signal_sampled_at_any_rate_gives_the_same_features(rate_hz):
    def features(rate_hz):
        t = np.arange(300 * rate_hz) / rate_hz
        since = np.maximum(t - np.arange(10, 300, 23)[:, None], 0)
        eda = 3 + t / 300 + (0.4 * (np.exp(-since / 4) - np.exp(-since / 1)) * (1 - np.exp(-since))).sum(axis=0)
        signals = {"eda": zoo.Signal(eda, rate_hz), "temp": zoo.Signal(33 + np.sin(t / 50) / 5, rate_hz)}
        ends = np.arange(90, 300, 7.5)
        return pd.DataFrame(wrist_features(zoo.Recording(signals), ends - 60, ends)).rename(
            columns=lambda feature: feature.name
        )

    differences = (features(rate_hz) - features(4)).abs()
    assert (differences < 0.03).all(axis=None)


@pytest.mark.filterwarnings("error")
def test_a_minute_of_eda_without_a_response_is_answered(wearer):
    noise = np.random.default_rng(0).normal(0, 0.0005, wearer["eda"].samples)
    quiet = changed(wearer, "eda", lambda x, t: 2 - t / 2000 + noise)
    features = {one.name: x for one, x in wrist_features(quiet, np.array([120.0]), np.array([180.0])).items()}
    assert features["eda_responses_per_min"] == 0 and np.isfinite(list(features.values())).all()
    found = zoo.load_pretrained("wrist-stress").predict(quiet)
    assert found.p_stress.notna().all() and found.quality.iloc[-1] == "ok"


@pytest.mark.filterwarnings("error")
def test_five_seconds_of_noise_between_beats_get_no_heart_rate():
    t = np.arange(30 * 250) / 250
    beats = np.exp(-(((t % 1 - 0.5) / 0.012) ** 2)) * ((t < 12) | (t > 17))
    ecg = zoo.Signal(beats + np.random.default_rng(0).normal(0, 0.05, len(t)), 250, "mV")
    hr = Pipeline(["ecg"], [{"heart_rate": {"source": "ecg"}}]).run(zoo.Recording({"ecg": ecg})).recording["hr"]
    assert np.isnan(hr.crop(12, 17).data).all()
    np.testing.assert_allclose(hr.crop(1, 11).data, 60, atol=1)
