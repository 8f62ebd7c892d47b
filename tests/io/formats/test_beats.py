import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from exports import write_avro, write_table, write_zip

import zoo

START = datetime(2024, 3, 5, 9, 30, tzinfo=UTC)
MS = np.random.default_rng(0).integers(700, 900, 120)
BEATS_S = np.cumsum(MS) / 1000
KEPT = np.r_[0:50, 60:120]  # ten beats are lost


def stamp(seconds):
    return f"2024-03-05T09:{30 + int(seconds // 60)}:{seconds % 60:06.3f}"


def write(path, header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([header] * bool(header) + rows) + "\n")
    return path


def assert_beats(rr, rows=slice(None), times_s=None, within_s=1e-3):
    known = ~np.isnan(rr.data[0])
    np.testing.assert_allclose(rr.data[0, known], MS[rows] / 1000, atol=1e-6)
    expected = BEATS_S[rows] - BEATS_S[0] + rr.times_s[0] if times_s is None else times_s
    np.testing.assert_allclose(rr.times_s[known], expected, atol=within_s)
    assert (rr.unit, np.count_nonzero(~known)) == ("s", int(len(MS[rows]) < len(MS)))


@pytest.mark.parametrize(
    ("header", "scale", "guessed"),
    [("", 1, "ms"), ("RR", 1, "ms"), ("IBI", 1e-3, "s"), ("rr_ms", 1, ""), ("R-R Interval (s)", 1e-3, "")],
)
def test_a_list_of_intervals_says_which_unit_it_took(header, scale, guessed, tmp_path, caplog):
    path = write(tmp_path / "morning.txt", header, np.round(MS * scale, 3))
    assert_beats(zoo.read(path)["rr"], times_s=BEATS_S)
    assert (f"--unit rr={guessed}." in caplog.text) if guessed else not caplog.text
    caplog.clear()
    assert_beats(zoo.read(path, units={"rr": "ms" if scale == 1 else "s"})["rr"])
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "values", "options", "message"),
    [
        ("rr (s)", MS, {}, "--unit rr=ms"),
        ("RR", MS // 50, {}, "no beat interval"),
        ("", np.round(500 + 100 * np.sin(np.arange(400) / 10)), {}, "no signal"),
        ("", MS / 1000, {}, "no signal"),
        ("", MS, {"rate_hz": 4}, "no signal"),
    ],
)
def test_other_numbers_are_not_taken_for_intervals(header, values, options, message, tmp_path):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.read(write(tmp_path / "a.csv", header, values), **options)


@pytest.mark.parametrize("times", [BEATS_S, BEATS_S * 1000, BEATS_S - MS / 1000, BEATS_S + START.timestamp()])
def test_the_times_of_beats_or_of_their_starts_show_the_gaps(times, tmp_path):
    path = write(tmp_path / "a.csv", "time,ibi_ms", times[KEPT].round(3), MS[KEPT])
    assert_beats(zoo.read(path)["rr"], KEPT)
    assert_beats(zoo.read(pd.read_csv(path))["rr"], KEPT)


@pytest.mark.parametrize("every_s", [1, 5])
def test_late_stamps_place_no_beat_but_show_the_gap(every_s, tmp_path):
    heard_s = np.ceil(BEATS_S[KEPT] / every_s) * every_s
    path = write(tmp_path / "a.csv", "timestamp,RR (ms)", map(stamp, heard_s), MS[KEPT])
    rr = zoo.read(path)["rr"]
    assert_beats(rr, KEPT, within_s=0.3)
    np.testing.assert_allclose(np.diff(rr.times_s[:50]), MS[1:50] / 1000, atol=1e-5)


def test_a_cell_may_hold_all_the_intervals_of_one_report(tmp_path):
    seconds = np.arange(1, 98)
    cells = [" ".join(map(str, MS[np.ceil(BEATS_S) == second])) for second in seconds]
    found = zoo.read(write(tmp_path / "a.csv", "time (s),HR (bpm),RR (ms)", seconds, [75] * 97, cells))
    np.testing.assert_allclose(found["rr"].data[0], MS[-found["rr"].samples :] / 1000)
    assert found["rr"].samples > 117 and found.duration_s == 97


def test_a_column_beside_other_signals_changes_nothing_of_them(tmp_path, caplog):
    times_s = np.arange(4, 360) / 4
    held = MS[np.searchsorted(BEATS_S, times_s, "right") - 1]
    for name, column, has_beats in (("IBI (ms)", held, True), ("RR", held // 50, False), ("RR", ["x"] * 356, False)):
        found = zoo.read(write(tmp_path / "a.csv", f"time (s),EDA (uS),{name}", times_s, np.ones(356), column))
        assert (found.duration_s, found["eda"].start_s, "rr" in found) == (89, 0, has_beats)
        if has_beats:
            assert np.nanmean(found["rr"].data) == pytest.approx(MS[:112].mean() / 1000, abs=0.002)
    assert len(caplog.records) == 1 and "without rr" in caplog.text


@pytest.mark.parametrize(("row", "cells", "gaps"), [(0, ["n/a"], 1), (50, ['""'], 1), (50, [""] * 5, 5), (50, [""], 0)])
def test_a_lists_blanked_intervals_are_never_dropped_in_silence(row, cells, gaps, tmp_path, caplog):
    rr = zoo.read(write(tmp_path / "a.csv", "RR (ms)", [*MS[:row], *cells, *MS[row:]]))["rr"]
    assert np.flatnonzero(np.isnan(rr.data[0])).tolist() == list(range(row, row + gaps))
    assert rr.end_s == pytest.approx(BEATS_S[-1] + gaps * np.median(MS) / 1000) and "empty" in caplog.text


@pytest.mark.parametrize("every_s", [1, 5, 15, 60])
def test_heart_rates_whose_dates_a_spreadsheet_saved_as_days(every_s, tmp_path, caplog):
    days = 45_356 + (9.5 * 3600 + every_s * np.arange(60)) / 86_400
    found = zoo.read(write(tmp_path / "a.csv", "Time,HR (bpm)", days.round(9), [70] * 60))
    assert (found["hr"].rate_hz, caplog.text) == (pytest.approx(1 / every_s, 1e-3), "")
    assert found.start_utc.timestamp() == pytest.approx(START.timestamp(), abs=0.01)


def test_polar_flows_intervals_keep_the_time_of_those_that_are_offline(tmp_path):
    offline = np.where(np.arange(120) == 7, "true", "false")
    rr = zoo.read(write(tmp_path / "a.csv", "duration,offline", MS, offline))["rr"]
    np.testing.assert_allclose(rr.times_s, BEATS_S)
    assert np.flatnonzero(np.isnan(rr.data[0])).tolist() == [7]


@pytest.mark.parametrize("date", ["05-03-2024", "2024-03-05"])
def test_polar_flows_session_has_its_date(date, tmp_path, caplog):
    above = f"Name,Sport,Date,Start time,Duration,Average heart rate (bpm),\nA,RUNNING,{date},09:30:00,00:00:20,70,\n"
    times = [f"00:00:{second:02}" for second in range(20)]
    columns = ["1", *[""] * 19], times, [70, 0, *[72] * 18], [4.8] * 20, [21.5] * 20, [""] * 20
    found = zoo.read(
        write(tmp_path / "a.CSV", f"{above}Sample rate,Time,HR (bpm),Speed (km/h),Temperatures (C),", *columns)
    )
    assert (found.format, found.start_utc, list(found.signals), found["hr"].rate_hz) == ("polar-flow", START, ["hr"], 1)
    np.testing.assert_array_equal(found["hr"].data[0, :3], [70, np.nan, 72])
    assert not caplog.text


def polar_file(folder, stream, header, *columns, second="00"):
    name = f"Polar_H10_0A1B2C3D_20240305_0930{second}_{stream}.txt"
    return write(folder / name, f"Phone timestamp;{header}", *columns, separator=";")


def clocks(rate_hz, count):
    """The phone's, which stamps a packet of ten as it comes, and the sensor's, which was never set."""
    times_s = np.arange(count) / rate_hz
    return map(stamp, times_s + (np.arange(count) // 10 % 3 - 1) * 0.004 + 1), (599_616e12 + times_s * 1e9).astype(int)


def test_a_polar_h10s_files_are_one_recording(tmp_path, caplog):
    polar_file(
        tmp_path,
        "ECG",
        "sensor timestamp [ns];timestamp [ms];ecg [uV]",
        *clocks(130, 1300),
        range(1300),
        MS[np.arange(1300) % 120],
    )
    polar_file(
        tmp_path,
        "ACC",
        "sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
        *clocks(50, 500),
        *[[x] * 500 for x in (0, 600, -800)],
        second="02",
    )
    polar_file(tmp_path, "GYRO", "sensor timestamp [ns];X [dps];Y [dps];Z [dps]", *clocks(50, 500), *[[1] * 500] * 3)
    polar_file(
        tmp_path, "HR", "HR [bpm];HRV [ms];Breathing interval [rpm];", map(stamp, range(1, 11)), [70] * 7 + [0] * 3
    )
    polar_file(tmp_path, "RR", "RR-interval [ms]", map(stamp, BEATS_S[:11] + 1), MS[:11])
    write(tmp_path / "MARKER_20240305_093000.txt", "Phone timestamp;Marker start/stop", [f"{stamp(3)};MARKER_START "])
    found = zoo.read(tmp_path)
    described = found.describe()["signals"]
    assert (found.format, found.start_utc, found.tags_s) == ("polar", START.replace(second=1), (2,))
    assert [described[name]["rate_hz"] for name in ("ecg", "acc", "hr")] == [130, 50, 1]
    assert (described["hr"]["mean"], described["hr"]["missing"]) == pytest.approx((70, 0.3))
    np.testing.assert_allclose([*found["acc"].data[:, 0], found["ecg"].data[0, 0]], [0, 0.6, -0.8, MS[0] / 1000])
    np.testing.assert_allclose(found["rr"].times_s, BEATS_S[:11], atol=1e-3)
    assert not caplog.text


def test_a_polar_optical_sensors_pulse_is_upright_and_its_blocked_beats_are_gaps(tmp_path, caplog):
    light = -300_000 - 1000 * (np.arange(550) % 50 == 0)
    header = "sensor timestamp [ns];channel 0;channel 1;channel 2;ambient"
    polar_file(tmp_path, "PPG", header, *clocks(55, 550), light, light, light, [-5] * 550, [""] * 550)
    header = "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]"
    columns = map(stamp, np.ceil(BEATS_S[:12] / 5) * 5), MS[:12], [9] * 12, 1 * (np.arange(12) == 4), *[[1] * 12] * 3
    write(tmp_path / "Polar_H10_0A1B2C3D_20240305_093011_PPI.txt", header, *columns, separator=";")
    found = zoo.read(tmp_path)
    assert (set(found.signals), found["ppg"].rate_hz, found["ppg"].data.argmax()) == ({"ppg", "rr"}, 55, 0)
    np.testing.assert_allclose(found["rr"].data[0], np.where(np.arange(12) == 4, np.nan, MS[:12] / 1000))
    assert not caplog.text


def test_an_embracepluss_systolic_peaks_as_csv(tmp_path):
    zero = int(START.timestamp())
    write(tmp_path / "eda.csv", "unix_timestamp,eda", zero * 10**6 + 250_000 * np.arange(400), np.ones(400))
    peaks = zero * 10**9 + (np.r_[0, BEATS_S[:50], BEATS_S[59:]] * 1e9).astype(int)
    write(tmp_path / "systolic_peaks.csv", "systolic_peak_timestamp", peaks)
    assert_beats(zoo.read(tmp_path)["rr"], KEPT, BEATS_S[KEPT])


def test_an_embracepluss_peaks_are_joined_across_its_chunks(tmp_path):
    zero, peaks_s = START.timestamp(), np.r_[-0.8, 0, BEATS_S[:50], BEATS_S[59:], 100.5]
    for start_s, part in ((0, peaks_s[:70]), (50, peaks_s[69:])):
        write_avro(tmp_path / f"{start_s}.avro", {"eda": (zero + start_s, 4, np.ones(200))}, peaks_s=zero + part)
    found = zoo.read(tmp_path)
    assert (found.start_utc, found.duration_s) == (START, 100)
    assert_beats(found["rr"], KEPT, BEATS_S[KEPT])


def test_a_folder_of_ones_own_tables_may_have_an_ibi_csv(tmp_path):
    write(tmp_path / "resp.csv", "time (s),resp", np.arange(400) / 4, np.sin(np.arange(400)))
    write(tmp_path / "ibi.csv", "time (s),ibi (ms)", BEATS_S, MS)
    assert_beats(zoo.read(tmp_path)["rr"], times_s=BEATS_S)


def test_fitbits_days_have_the_month_first_and_are_joined(tmp_path, caplog):
    days = {
        "05": [("23:59:40", 60, 2), ("23:59:45", 61, 0), ("23:59:50", 62, 3)],
        "06": [("00:00:00", 63, 1), ("00:00:30", 64, 1)],
    }
    for day, rows in days.items():
        content = [{"dateTime": f"03/{day}/24 {at}", "value": {"bpm": x, "confidence": c}} for at, x, c in rows]
        (tmp_path / f"heart_rate-2024-03-{day}.json").write_text(json.dumps(content, indent=2))
    (tmp_path / "heart_rate-2024-03-07.json").write_text("[]")
    caplog.set_level("INFO", "zoo")
    found = zoo.read(tmp_path)
    assert (found.start_utc, found["hr"].rate_hz) == (datetime(2024, 3, 5, 23, 59, 40, tzinfo=UTC), 0.2)
    np.testing.assert_array_equal(found["hr"].data[0], [60, np.nan, 62, 62, 63, 63, 63, np.nan, np.nan, np.nan, 64])
    assert [(record.levelname, "confidence 0" in record.message) for record in caplog.records] == [("INFO", True)]
    days = write_zip(tmp_path / "days.zip", {file.name: file.read_bytes() for file in tmp_path.iterdir()})
    assert zoo.read(days).describe() == found.describe()


def test_fitbits_api_and_its_other_files(tmp_path):
    values = [{"time": f"09:3{minute}:00", "value": 70 + minute} for minute in range(3)]
    content = {"activities-heart": [{"dateTime": "2024-03-05"}], "activities-heart-intraday": {"dataset": values}}
    (path := tmp_path / "a.json").write_text(json.dumps(content))
    found = zoo.read(path)
    assert (found.start_utc, found["hr"].rate_hz, found["hr"].data.tolist()) == (START, 1 / 60, [[70, 71, 72]])
    path.write_text('[{"dateTime": "03/05/24 09:30:00", "value": "12"}]')
    with pytest.raises(zoo.ZooError, match="without heart rates"):
        zoo.read(path)


def write_fit(path, every_s=1):
    """An activity with a pause, in which neither heart rates nor intervals are logged."""
    encoder, zero = pytest.importorskip("garmin_fit_sdk").Encoder(), int(START.timestamp()) - 631_065_600
    encoder.write_mesg({"mesg_num": 0, "type": "activity", "time_created": zero})
    for second in range(98):
        if second % every_s == 0 and not BEATS_S[49] + 1 < second < BEATS_S[60]:
            encoder.write_mesg({"mesg_num": 20, "timestamp": zero + second, "heart_rate": 70})
        if second == np.ceil(BEATS_S[60]):
            encoder.write_mesg({"mesg_num": 21, "timestamp": zero + second, "event": "timer", "event_type": "start"})
        if intervals := (MS[KEPT][np.ceil(BEATS_S[KEPT]) == second] / 1000).tolist():
            encoder.write_mesg({"mesg_num": 78, "time": [*intervals, *[65.535] * (5 - len(intervals))]})
    encoder.write_mesg({"mesg_num": 19, "start_time": zero, "total_elapsed_time": 30, "lap_trigger": "manual"})
    path.write_bytes(encoder.close())
    return path


@pytest.mark.parametrize("every_s", [1, 4])
def test_a_fit_files_beats_keep_their_place_after_a_pause(every_s, tmp_path):
    found = zoo.read(write_fit(tmp_path / "a.fit", every_s))
    assert (found.start_utc, found.tags_s, found["hr"].rate_hz) == (START, (30,), 1 / every_s)
    assert_beats(found["rr"], KEPT, BEATS_S[KEPT], within_s=1)


def test_a_fit_file_that_is_cut_is_read_and_one_that_is_changed_is_refused(tmp_path, caplog):
    raw = (path := write_fit(tmp_path / "a.fit")).read_bytes()
    path.write_bytes(raw[: len(raw) // 3])
    assert 20 < zoo.read(path).duration_s < 40 and "cut short" in caplog.text
    path.write_bytes(raw[:-1] + bytes([raw[-1] ^ 1]))
    with pytest.raises(zoo.ZooError, match="CRC"):
        zoo.read(path)


@pytest.mark.parametrize("steps_s", [range(1, 11), [1, 2], [1] * 9 + [10], [5] * 8 + [1, 10]])
def test_a_tables_uneven_heart_rates_keep_their_times(steps_s, tmp_path):
    times_s = np.r_[0, np.cumsum(np.random.default_rng(0).choice(steps_s, 60))]
    saved_s = times_s + 1e-5 * (times_s % 3 == 1)  # as a spreadsheet's days are rounded
    hr = zoo.read(write_table(tmp_path / "watch.csv", {"time_s": saved_s, "hr (bpm)": 50 + times_s / 10}, digits=9))[
        "hr"
    ]
    latest_s = times_s[np.searchsorted(times_s, hr.times_s, "right") - 1]
    np.testing.assert_allclose(hr.data[0], 50 + latest_s / 10, atol=1e-3)
