"""Summaries get no predictions."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SMALL, changed, only

import zoo
from zoo.inference.pretrained import config_of
from zoo.inference.rates import slowest_rates
from zoo.inference.streaming import Stream

FORMAT_1 = ROOT / "tests/compatibility/v1/estimator"


def slowed(recording, name, every):
    return changed(recording, name, lambda x, t: x[:, ::every], rate_hz=recording[name].rate_hz / every)


@pytest.mark.parametrize("checkpoint", ["wrist-stress", "deeper-stress", FORMAT_1])
def test_one_value_a_minute_is_refused(checkpoint, recording):
    minutes = slowed(slowed(slowed(recording, "eda", 240), "temp", 240), "ppg", 3840)
    with pytest.raises(zoo.ZooError, match=r"one value every 60 s.*needs at least.*raw"):
        zoo.load_pretrained(checkpoint).predict(minutes)


def test_a_summary_on_a_fast_grid_is_refused_and_so_is_its_stream(recording):
    model, sparse = zoo.load_pretrained(), changed(recording, "eda", lambda x, t: np.where(t % 60, np.nan, x))
    with pytest.raises(zoo.ZooError, match=r"every 60 s, which is too seldom.*Avro"):
        model.predict(only(sparse, "eda"))
    with pytest.raises(zoo.ZooError, match="every 60 s"):
        Stream(model, {"eda": zoo.Signal(np.empty((1, 0)), 1 / 60, "µS")}, "live")


def test_heart_rates_called_ppg_are_refused():
    table = pd.DataFrame({"time_s": np.arange(1200) / 2, "PPG": 70 + 5 * np.sin(np.arange(1200) / 20)})
    with pytest.raises(zoo.ZooError, match=r"2 values a second, which is too slow to show a pulse wave.*--column hr="):
        zoo.load_pretrained().predict(table)


def test_one_slow_signal_among_others_is_left_out(recording, caplog):
    model = zoo.load_pretrained()
    found = model.predict(slowed(recording, "ppg", 32))
    assert "Its ppg is left out" in caplog.text
    pd.testing.assert_frame_equal(found, model.predict(only(recording, "eda", "temp", "acc")))


def test_a_checkpoint_takes_the_rate_that_it_was_trained_on(recording, tmp_path):
    rows = []
    for subject in "ab":
        eda = recording["eda"].data[0, ::40] + (subject == "b")
        pd.DataFrame({"time_s": 10 * np.arange(len(eda)), "EDA (uS)": eda}).to_csv(
            tmp_path / f"{subject}.csv", index=False
        )
        rows += [(f"{subject}.csv", subject, 0, 300, "rest"), (f"{subject}.csv", subject, 300, 540, "stress")]
    pd.DataFrame(rows, columns=["path", "subject", "start_s", "end_s", "label"]).to_csv(tmp_path / "m.csv", index=False)
    model = zoo.train(SMALL | {"signals": ["eda"]}, dataset=tmp_path / "m.csv", out=tmp_path / "slow")
    assert slowest_rates(config_of(model)) == {"eda": pytest.approx(0.1)}
    assert model.predict(tmp_path / "a.csv").p_stress.notna().all()
    with pytest.raises(zoo.ZooError, match=r"m: in at least one recording, its eda has one value every 10 s"):
        zoo.evaluate("wrist-stress", dataset=tmp_path / "m.csv", out=tmp_path / "scores")
