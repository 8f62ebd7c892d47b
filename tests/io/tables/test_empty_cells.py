"""Empty cells keep their time, and markers theirs."""

import numpy as np
import pandas as pd
import pytest
from exports import table_text, write_table

import zoo

UNIX = 1_700_000_000
TIME = np.arange(240) / 4
EDA = np.where(TIME < 20, np.nan, 2 + TIME / 100)
MARKER = np.where(TIME == 30, 1, np.nan)
DATES = [f"Nov 14 2023 22:13:{time:05.2f}" for time in TIME]


def read(tmp_path, text, **options):
    (path := tmp_path / "a.csv").write_text(text)
    return zoo.read(path, **options)


def assert_eda(found, expected=EDA, tags_s=(30,)):
    assert (found["eda"].rate_hz, found["eda"].start_s, found.tags_s) == (4, 0, tags_s)
    np.testing.assert_allclose(found["eda"].data[0], expected, rtol=1e-6)


@pytest.mark.parametrize("clock", [{"time_s": TIME}, {"timestamp": UNIX + TIME}, {"time": DATES}, {}])
@pytest.mark.parametrize("empty", ["", "NA", "nan"])
@pytest.mark.parametrize("end_s", [60, 50])
def test_empty_cells_at_either_end_are_gaps(tmp_path, clock, empty, end_s):
    end_s = end_s if clock or empty else 60  # wholly empty rows at the end are a spreadsheet's padding
    eda = np.where(end_s > TIME, EDA, np.nan)
    cells = [empty if np.isnan(value) else f"{value:.4f}" for value in eda]
    assert_eda(read(tmp_path, table_text(clock | {"EDA (uS)": cells, "marker": MARKER}), rate_hz=4), eda)


def test_a_frame_and_what_pandas_saves_of_it(tmp_path):
    assert_eda(zoo.read(pd.DataFrame({"time_s": TIME, "eda_us": EDA, "marker": MARKER})))
    eda = np.where(TIME == 40, np.nan, EDA)
    assert_eda(read(tmp_path, pd.DataFrame({"eda_us": eda}).to_csv(index=False), rate_hz=4), eda, ())


def test_an_empty_start_with_signals_of_several_rates(tmp_path):
    late = np.where(TIME < 40, np.nan, 1)
    columns = {"time_s": TIME, "eda_us": EDA, "temp_c": np.where(TIME % 1, np.nan, 30 + EDA), "marker": MARKER}
    found = read(tmp_path, table_text(columns | {"hr_bpm": np.where(TIME % 1, np.nan, 70 * late), "resp": late}))
    assert_eda(found)
    firsts_s = {name: one.times_s[~np.isnan(one.data[0])][0] for name, one in found.signals.items()}
    assert firsts_s == {"eda": 20, "temp": 20, "hr": 40, "resp": 40}


def test_a_marker_in_a_first_row_of_its_own_is_no_row_of_units(tmp_path):
    columns = {"EDA (uS)": np.r_[np.nan, EDA[80:]], "marker": ["start", *[""] * 160]}
    assert_eda(read(tmp_path, table_text(columns), rate_hz=4), columns["EDA (uS)"], (0,))
    assert_eda(read(tmp_path, table_text({"time_s": np.r_[0, TIME[80:]]} | columns)), EDA, (0,))


@pytest.mark.parametrize(
    "cells",
    [["0.0", "1", "go"], ["NA", "go", "go"], ["-1", "3", "3"], ["False", "True", "True"], ["", "0.5", "0.5"]],
    ids=str,
)
def test_spellings_of_a_marker_and_of_none(tmp_path, cells):
    marker = [cells[{5: 1, 30: 2, 30.25: 2}.get(time, 0)] for time in TIME]
    assert_eda(read(tmp_path, table_text({"time_s": TIME, "eda_us": EDA, "Marker": marker})), tags_s=(5, 30))


def test_emotivs_markers_and_counts(tmp_path, caplog):
    rows = np.arange(512)
    columns = {"Timestamp": UNIX + rows / 128, "EEG.Counter": rows % 128, "EEG.O1": 4200 + 9 * np.sin(rows)}
    columns |= {"MarkerIndex": np.where(np.isin(rows, [64, 256]), rows // 64, np.nan), "MarkerValueInt": rows * np.nan}
    columns |= {f"MOT.Acc{axis}": np.where(rows % 2, np.nan, 8192 + rows % 7) for axis in "XYZ"}
    found = read(tmp_path, table_text(columns))
    assert (found.tags_s, found["acc"].unit, caplog.text) == ((0.5, 2), "unknown", "")


@pytest.mark.parametrize("none", [0, -1])
@pytest.mark.parametrize(
    "times", [TIME * 4, np.cumsum(np.random.default_rng(0).exponential(1, 240))], ids=["even", "not"]
)
def test_a_heart_rate_or_spo2_of_zero_is_a_gap(tmp_path, times, none):
    worn = np.arange(240) % 10 > 2
    columns = {"time_s": times, "HR [bpm]": np.where(worn, 70, none), "SpO2 (%)": np.where(worn, 97, none)}
    found = read(tmp_path, table_text(columns))
    for name, level in [("hr", 70), ("spo2", 97)]:
        assert (np.nanmin(found[name].data), np.isnan(found[name].data).mean() > 0.29) == (level, True)


@pytest.mark.parametrize(
    ("column", "name"), [("eda_scl_usiemens", "eda"), ("pulse_rate_bpm", "hr"), ("temperature_celsius", "temp")]
)
@pytest.mark.parametrize("rounded", [False, True])
def test_embraceplus_summaries_have_one_value_a_minute(tmp_path, caplog, column, name, rounded):
    minutes = np.arange(60)
    values, millis = np.where((minutes > 20) & (minutes % 2 == 0), 33.0, np.nan), (1_709_629_200 + 60 * minutes) * 1000
    columns = {"timestamp_unix": [f"{ms:.5E}" if rounded else str(ms) for ms in millis], column: values}
    columns |= {"timestamp_iso": [f"2024-03-05T09:{minute:02}:00Z" for minute in minutes]}
    found = zoo.read(write_table(tmp_path / "a.csv", columns | {"missing_value_reason": ["x"] * 60}))
    assert (found[name].rate_hz, found.start_utc.timestamp()) == (1 / 60, 1_709_629_200)
    np.testing.assert_array_equal(found[name].data[0], values)
    assert "Avro" in caplog.text


def test_the_start_comes_from_a_column_of_dates_beside_the_clock(tmp_path):
    found = read(tmp_path, table_text({"datetime": DATES, "time_ms": TIME * 1000, "eda_us": EDA, "marker": MARKER}))
    assert_eda(found)
    assert found.start_utc.isoformat() == "2023-11-14T22:13:00+00:00"
    assert not read(tmp_path, table_text({"time_s": TIME, "timestamp": 1e9 + TIME * 1000, "eda_us": EDA})).start_utc


@pytest.mark.parametrize("leap_s", [-30, 9e7])
def test_rows_that_are_taken_in_their_order_keep_their_start(tmp_path, leap_s):
    columns = {"timestamp": UNIX + TIME + leap_s * (TIME > 55), "eda_us": EDA, "marker": MARKER}
    found = read(tmp_path, table_text(columns | {"temp_c": np.where(TIME < 50, 33, np.nan)}), rate_hz=4)
    assert_eda(found)
    assert (found.start_utc.timestamp(), found.duration_s) == (UNIX, 60)
