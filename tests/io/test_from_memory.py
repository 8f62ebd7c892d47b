"""DataFrames and arrays give what the same samples give from a file."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo import Recording, Signal, ZooError

START = pd.Timestamp("2024-03-01 14:00:00", tz="UTC")
SECONDS = np.arange(800) / 4
TIMES = START + pd.to_timedelta(SECONDS, unit="s")
FRAME = pd.DataFrame({"GSR (kohm)": np.linspace(500, 250, 800), "Temp [F]": 91.4})


@pytest.mark.parametrize(
    ("frame", "options", "start"),
    [
        (FRAME, {"rate_hz": 4}, None),
        (FRAME.astype(str), {"rate_hz": 4}, None),
        (FRAME.astype("Float64"), {"rate_hz": 4}, None),
        (FRAME.assign(time_ms=SECONDS * 1000), {}, None),
        (FRAME.assign(clock=SECONDS), {"columns": {"time": "clock"}, "units": {"time": "s"}}, None),
        (FRAME.set_axis(pd.Index(SECONDS, name="time_s")), {}, None),
        (FRAME.set_axis(TIMES - START), {}, None),
        (FRAME.set_axis(TIMES), {}, START),
        (FRAME.set_axis(TIMES.tz_localize(None).as_unit("ms")), {}, START),
        (FRAME.assign(date=START.normalize(), when=TIMES.tz_convert("Asia/Tokyo")), {}, START),
        (FRAME.assign(time=TIMES).set_index("time", drop=False), {}, START),
        (FRAME.assign(timestamp=TIMES.strftime("%Y-%m-%d %H:%M:%S.%f")), {}, START),
    ],
)
def test_a_frame_is_read_with_its_times_and_units(frame, options, start):
    before = frame.copy()
    recording = zoo.read(frame, **options)
    assert (recording.start_utc, recording["eda"].rate_hz, recording["eda"].unit) == (start, 4, "µS")
    np.testing.assert_allclose(recording["eda"].data[0], 1000 / np.linspace(500, 250, 800), rtol=1e-6)
    np.testing.assert_allclose(recording["temp"].data, 33, rtol=1e-6)
    pd.testing.assert_frame_equal(frame, before)


def test_gaps_and_markers_are_those_of_the_same_table_in_a_file(tmp_path):
    frame = FRAME.assign(time_s=SECONDS, marker=(SECONDS == 170) * 1).drop(range(600, 640))
    frame.to_csv(tmp_path / "same.csv", index=False)
    found, expected = zoo.read(frame), zoo.read(tmp_path / "same.csv")
    assert found.tags_s == expected.tags_s == (170,)
    assert np.isnan(found["eda"].data).sum() == 40
    np.testing.assert_array_equal(found["eda"].data, expected["eda"].data)


def test_dropped_rows_without_times_get_a_warning(caplog):
    zoo.read(FRAME.drop(range(600, 640)), rate_hz=4)
    assert "skips rows" in caplog.text


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zoo.read(FRAME), "no time column.*rate_hz"),
        (lambda: zoo.read(FRAME.T, rate_hz=4), "transpose"),
        (lambda: zoo.read(FRAME[:0], rate_hz=4), "is empty"),
        (lambda: zoo.read(np.ones(800)), "bare ndarray.*zoo.Signal"),
        (lambda: Recording(np.ones(800)), "bare ndarray"),
        (lambda: Recording({"eda": np.ones(800)}), "its eda is a bare ndarray"),
        (lambda: Recording({"ACC": Signal(np.ones((800, 3)), 32)}), "transpose"),
        (lambda: Recording({"bvp": Signal(np.ones((800, 1)), 64)}), "transpose"),
        (lambda: Signal(np.ones((800, 3)), 32, "g", ("x", "y", "z")), "transpose"),
    ],
)
def test_what_cannot_be_read_says_why(make, message):
    with pytest.raises(ZooError, match=message):
        make()


def test_other_names_and_units_predict_the_same(recording, caplog):
    eda, ppg, temp, acc = (recording[name] for name in ("eda", "ppg", "temp", "acc"))
    axes = {f"acc_{axis}": Signal(acc.data["xyz".index(axis)] * 9.80665, acc.rate_hz, "m/s2") for axis in "zxy"}
    given = {"EDA": Signal(eda.data, 4, "uS"), "bvp": ppg, "Temp (K)": Signal(temp.data + 273.15, 4), **axes}
    pretrained, mine = zoo.load_pretrained("wrist-stress"), Recording(given | {"pulse": ppg})
    assert list(mine.signals) == ["eda", "ppg", "temp", "acc", "pulse"]
    np.testing.assert_allclose(mine["acc"].data, acc.data, atol=1e-5)
    np.testing.assert_allclose(pretrained.predict(mine).p_stress, pretrained.predict(recording).p_stress, atol=2e-3)
    assert "pulse is not used" in caplog.text


def test_predict_takes_a_frame(recording):
    eda, pretrained = recording["eda"], zoo.load_pretrained("wrist-stress")
    frame = pd.DataFrame({"eda_uS": eda.data[0]}, START + pd.to_timedelta(eda.times_s, unit="s"))
    expected = pretrained.predict(Recording({"eda": eda})).p_stress
    np.testing.assert_allclose(pretrained.predict(frame).p_stress, expected, atol=1e-6)
    np.testing.assert_allclose(
        pretrained.predict(frame.reset_index()[["eda_uS"]], rate_hz=4).p_stress, expected, atol=1e-6
    )


def test_given_names_still_find_their_signals_and_rivals_are_both_kept():
    one, two = Signal(np.ones(8), 4), Signal(np.zeros(8), 4)
    recording = Recording({"bvp": one, "mine": two})
    assert "bvp" in recording
    assert recording["bvp"] is recording.signals["bvp"] is recording.signals.get("bvp") is one
    assert pickle.loads(pickle.dumps(recording)).crop(0, 1)["bvp"].samples == 4
    assert Recording({"ppg": one, "bvp": two}).signals == {"ppg": one, "bvp": two}


@pytest.mark.parametrize("command", [["predict"], ["process", "--step", "filter:high_hz=1"]])
def test_parquet_is_written(cli, e4, tmp_path, command):
    pytest.importorskip("pyarrow")
    for name in ("out.parquet", "out.csv"):
        cli(*command, e4, "--out", tmp_path / name)
    found, expected = pd.read_parquet(tmp_path / "out.parquet"), pd.read_csv(tmp_path / "out.csv")
    assert list(found) == list(expected)
    np.testing.assert_allclose(found.select_dtypes("number"), expected.select_dtypes("number"), atol=1e-5)


@pytest.mark.parametrize("name", ["out.parquet", "out.xlsx"])
@pytest.mark.parametrize("command", [["predict"], ["process", "--step", "filter:high_hz=1"]])
def test_csv_is_never_written_under_another_format_s_name(cli, e4, tmp_path, monkeypatch, command, name):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    cli(*command, e4, "--out", tmp_path / name, code=2)
    assert not (tmp_path / name).exists()
