import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from exports import table_text, write_table, write_xlsx, write_zip
from helpers import changed

import zoo
from zoo.io.channels import Channel, signal_of
from zoo.io.formats.wearables.e4 import write_e4
from zoo.io.tables.dates import parse_time
from zoo.io.tables.rows import read_table

TIME = np.arange(40) / 4
EDA, TEMP = 2 + TIME / 8, 33 - TIME / 16
CLEAN = table_text({"time_s": TIME, "GSR (µS)": EDA, "Temp (°C)": TEMP})
START = datetime(2024, 3, 14, 14, 5, tzinfo=UTC)


def read(tmp_path, content, **options):
    (path := tmp_path / "mine.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return zoo.read(path, **options)


def assert_clean(recording, samples=40):
    assert [(s.rate_hz, s.unit, s.start_s) for s in recording.signals.values()] == [(4, "µS", 0), (4, "°C", 0)]
    np.testing.assert_allclose([s.data[0] for s in recording.signals.values()], [EDA[:samples], TEMP[:samples]], 1e-5)


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '";"').replace(".", ",").replace(";", ",").replace("\n", '"\n"')[:-1],
    "spaces": CLEAN.replace(" ", "").replace(",", "  "),
    "case and padding": CLEAN.replace("time_s", " TIME S ").replace("GSR", "gsr").replace(",", " , "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "EDA\nTime,12\nMy study, day 1\n\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "two tables joined": CLEAN.replace("\n5.0", "\ntime_s,GSR (µS),Temp (°C)\n5.0"),
    "no last line end": CLEAN.strip(),
    "a row of units": table_text({"Time": ["ms", *TIME * 1000], "EDA": ["nS", *EDA * 1000], "Temp": ["degC", *TEMP]}),
    "other columns and order": table_text(
        {"": TIME * 4, "temp_f": TEMP * 1.8 + 32, "note": ['"a, b"'] * 40, "eda_quality": TIME, "EDA [kΩ]": 1000 / EDA}
        | {"Timestamp": 1.7e12 + TIME * 1000, "counter": TIME * 4}
    ),
    "full-width brackets and an empty row of units": CLEAN.replace("(", "\uff08").replace(")\n", "\uff09\n-,-,-\n"),
    "units after a slash or a word": CLEAN.replace("GSR (µS)", "EDA/uS").replace("Temp (°C)", "TEMP IN DEGC"),
    "a device's prefix and suffix": CLEAN.replace("GSR (µS)", "GSR Conductance CAL (microSiemens)").replace(
        "Temp", "E4_TEMP"
    ),
    "hours": table_text({"Time (h)": TIME / 3600, "eda-us": EDA, "temp_c": TEMP}),
    "a spreadsheet's days": table_text({"Time": 45365.5 + TIME / 86400, "eda_us": EDA, "temp_c": TEMP}),
    "one subject and one clock twice": table_text(
        {"subject": ["a"] * 40, "time_s": TIME, "eda_us": EDA, "time_s.1": TIME, "temp_c": TEMP}
    ),
    "a stated rate": "# Sampling rate (Hz): 4\n" + table_text({"eda_uS": EDA, "skin_temp_c": TEMP}),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_as_people_save_it(tmp_path, how):
    assert_clean(read(tmp_path, SAVED[how]))


def test_a_workbook_and_a_zip_under_any_name(tmp_path):
    moments = [START.replace(tzinfo=None) + timedelta(seconds=time) for time in TIME]
    book = write_xlsx(
        tmp_path / "a.csv", [["Study"], [], ["Time", "EDA", "Temp"], *zip(moments, EDA, TEMP, strict=True)]
    )
    assert_clean(zoo.read(book))
    assert zoo.read(book).start_utc == START
    assert_clean(zoo.read(write_zip(tmp_path / "b", {"day/a.csv": CLEAN, "__MACOSX/day/._a.csv": "\0\5"})))


@pytest.mark.parametrize("cut", [4, 10, 11, 15, 25])
def test_a_last_line_that_is_cut_short_is_left_out(tmp_path, cut, caplog):
    assert_clean(read(tmp_path, CLEAN[:-cut]), 39)
    assert "cut short" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-14 14:05:00", "2024-03-14T15:05:00+01:00", "2024/03/14 14:05", "14.03.2024 14:05:00,0"),
        *("14/03/2024 14:05", "3/14/24 2:05 PM", "14 Mar 2024 14:05:00 UTC", "March 14, 2024 9:05 am -0500"),
        *("Thu, 14-Mar-24 14:05", "20240314T140500Z", "1710425100", "1710425100000", "1.710425100E12"),
    ],
)
def test_spellings_of_one_moment(text):
    assert parse_time(text) == START


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d.%m.%Y %H:%M:%S", "%H:%M:%S.%f"]
)
@pytest.mark.parametrize("start", [START, START.replace(hour=23, minute=59, second=56)])
def test_times_that_are_text(tmp_path, form, start):
    stamps = [(start + timedelta(seconds=time)).strftime(form) for time in TIME]
    found = read(tmp_path, table_text({"Time": stamps, "EDA": EDA, "Temp": TEMP}), rate_hz=4)
    assert_clean(found)
    assert found.start_utc == (start if "%Y" in form else None)


@pytest.mark.parametrize(
    ("columns", "cause", "options"),
    [
        ({"EDA": EDA}, "no sampling rate.*--rate", ["--rate", "4"]),
        ({"time": TIME * 1000, "EDA": EDA}, "seconds, milliseconds or a count.*--unit time=ms", ["--unit", "time=ms"]),
        ({"time": 1e9 + TIME * 1000, "EDA": EDA}, "--unit time=ms", ["--unit", "time=ms"]),
        ({"time": TIME * 4, "EDA": EDA}, "or a count.*--rate", ["--rate", "4"]),
        ({"Timestamp": ["1.7E+12"] * 40, "EDA": EDA}, "do not advance.*--rate", ["--rate", "4"]),
        ({"time_s": TIME, "GSR": 1000 / EDA}, "implausible in µS.*--unit eda=kohm", ["--unit", "eda=kohm"]),
        ({"time_s": TIME, "GSR": 1e6 / EDA}, "implausible in µS.*--unit eda=ohm", ["--unit", "eda=ohm"]),
        ({"time_s": TIME, "Skin resistance": 1 / EDA}, "has no unit.*--unit eda=megohm", ["--unit", "eda=megohm"]),
        ({"time_s": TIME, "EDA": EDA, "Temp": TEMP * 1.8 + 32}, "about 90.*--unit temp=F", ["--unit", "temp=F"]),
        ({"time_s": TIME, "Haut": EDA}, r"\(time_s, Haut\).*--column eda=NAME", ["--column", "eda=haut"]),
        ({"Zeit (s)": TIME, "EDA": EDA}, "--column time=NAME", ["--column", "time=Zeit"]),
        (
            {"time": [f"01/02/2024 10:00:{time:05.2f}" for time in TIME], "EDA": EDA},
            "line 2.*day or the month first.*--unit time=dmy",
            ["--unit", "time=dmy"],
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(tmp_path, cli, columns, cause, options):
    path = write_table(tmp_path / "mine.csv", columns)
    with pytest.raises(zoo.ZooError, match=f"mine.csv.*{cause}"):
        zoo.read(path)
    eda = json.loads(cli("inspect", path, "--json", *options).out)["signals"]["eda"]
    assert (eda["rate_hz"], eda["unit"], eda["mean"]) == (4, "µS", pytest.approx(EDA.mean(), 1e-4))


def test_a_value_between_kilohms_and_microsiemens_is_not_guessed(tmp_path):
    with pytest.raises(zoo.ZooError, match=r"kilohms or microsiemens.*--unit eda=kohm.*--unit eda=uS"):
        read(tmp_path, table_text({"time_s": TIME, "GSR": EDA * 20}))


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"EDA": EDA}, "no unit for eda, so it is read as µS"),
        ({"EDA (uS)": EDA * 1e5}, "implausible in µS"),
        ({"Temp (C)": TEMP + 62}, "--unit temp=F"),
        ({"EDA (counts)": EDA}, "'counts' is no known unit"),
        ({"time_s": TIME // 0.5 / 2, "eda_us": EDA}, "rows share their times"),
        ({"ppg1": EDA, "ppg2": TEMP}, "--column 'ppg=ppg2'"),
        ({"Cz (uV)": EDA * 100}, "4 Hz is an unlikely rate for eeg"),
    ],
)
def test_what_is_assumed_or_implausible_is_said(tmp_path, caplog, columns, warning):
    read(tmp_path, table_text({"time_s": TIME} | columns))
    assert warning in caplog.text


def test_a_clean_table_gets_no_warning(tmp_path, caplog):
    assert_clean(read(tmp_path, CLEAN))
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("2.062500", "oops"), "line 4: GSR .* is 'oops'"),
        (CLEAN.replace("2.062500", "2,062500"), "line 4: has 4 cells under 3 columns"),
        (CLEAN.replace("2.062500", '"2,062"'), "line 4.*thousands or a fraction"),
        ("time,eda_us\nabout 0.5,\n0.75,2\n", "line 2"),
        (CLEAN.partition("\n")[0], "holds no samples"),
        ("", "is empty"),
        ("time_s,T3,T7\n0,1,2\n", "T3, T7 name the same eeg channel"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(9)) * 9, "not a recording in a known format"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
    ],
    ids=range(9),
)
def test_damage_is_named(tmp_path, content, cause):
    with pytest.raises(zoo.ZooError, match=cause):
        read(tmp_path, content)


def test_a_table_without_names_is_read_by_position(tmp_path):
    content = table_text({"a": TEMP, "b": EDA}).partition("\n")[2]
    assert_clean(read(tmp_path, content, rate_hz=4, columns={"eda": "2", "temp": "1"}))


@pytest.mark.parametrize("timed", [True, False])
def test_empty_cells_are_a_slower_signal_or_a_gap(tmp_path, timed):
    columns = {"EDA": np.where(TIME == 2, np.nan, EDA), "Temp": np.where(TIME % 1 == 0.25, TEMP, np.nan)}
    columns["note"] = ["x"] * 40
    found = read(tmp_path, table_text(({"time_s": TIME} if timed else {}) | columns), rate_hz=4)
    np.testing.assert_allclose(found["eda"].data[0], columns["EDA"])
    assert (found["temp"].rate_hz, found["temp"].start_s, found["temp"].data[0].tolist()) == (1, 0.25, [*TEMP[1::4]])


def test_what_process_writes_is_read_back(recording, cli, tmp_path):
    short = recording.crop(0, 30)
    write_e4(changed(short, "ppg", lambda x, _: x[:, :750], rate_hz=25), tmp_path / "e4")
    cli("process", tmp_path / "e4", "--step", "filter:high_hz=1.9", "--out", tmp_path / "all.csv")
    found, original = zoo.read(tmp_path / "all.csv"), zoo.read(tmp_path / "e4")
    for name in ("eda", "ppg", "temp", "acc"):
        assert found[name].rate_hz == original[name].rate_hz
        expected = zoo.dsp.butterworth(original[name].data, original[name].rate_hz, high_hz=1.9)
        np.testing.assert_allclose(found[name].data, expected, atol=1e-4)


def test_text_cells_stay_text_in_a_workbook(tmp_path):
    import openpyxl

    path = write_xlsx(tmp_path / "a.xlsx", [["Subject", "Start (s)"], ["NA", 1.234], ["007", 2], [8, 1500]])
    book = openpyxl.load_workbook(path)
    book.active["A4"].number_format = "000"
    book.create_sheet("Read me", 0).append(["Each subject is a row."])
    book.save(path)
    rows = read_table(path, ["subject"])
    assert [(row["subject"], row.number("start_s")) for row in rows] == [("NA", 1.234), ("007", 2), ("008", 1500)]


@pytest.mark.parametrize("cells", [["1,234.5", "0.5"], ["1.234,5", "0,5"], ["1 234,5", ",5"], ["1'234.5", "5e-1"]])
def test_thousands(tmp_path, cells):
    (path := tmp_path / "a.csv").write_text("x;y\n" + ";".join(cells))
    [row] = read_table(path, ["x"])
    assert (row.number("x"), row.number("y")) == (1234.5, 0.5)


@pytest.mark.parametrize(
    ("said", "rate_hz"),
    [
        *(("1000 Hz", 1000), ("0.5 kHz", 500), ("51,2 Hz", 51.2), ("128.000", 128), ("250 Hz, notch 50 Hz", 250)),
        *(("1,000 Hz", None), ("1 000 Hz", None), ("250 ms", None), ("4 Hz (EDA), 64 Hz (PPG)", None)),
        ("4\n# PPG sampling rate: 64", None),
    ],
)
def test_a_rate_above_the_header_counts_only_if_it_has_one_reading(tmp_path, said, rate_hz):
    content = f"# Sampling rate: {said}\n" + table_text({"eda_uS": EDA, "skin_temp_c": TEMP})
    if rate_hz:
        assert read(tmp_path, content)["eda"].rate_hz == rate_hz
    else:
        with pytest.raises(zoo.ZooError, match="--rate"):
            read(tmp_path, content)


@pytest.mark.parametrize(
    ("more", "cause"), [({"time_s.1": TIME / 16}, "--column time=1"), ({"Subject": ["a", "b"] * 20}, "names 2 people")]
)
def test_two_recordings_in_one_table_are_refused(tmp_path, more, cause):
    with pytest.raises(zoo.ZooError, match=cause):
        read(tmp_path, table_text({"time_s": TIME, "eda_uS": EDA} | more))


def test_a_column_that_may_be_a_signal_is_named(tmp_path, caplog):
    read(tmp_path, table_text({"time_s": TIME, "left_hand_eda": EDA, "temp_c": TEMP, "ppg_quality": TEMP}))
    assert ["--column 'eda=left_hand_eda'" in message for message in caplog.messages] == [True]


def test_a_common_reference_an_empty_electrode_and_rows_of_events(tmp_path):
    rng, times = np.random.default_rng(0), np.arange(2000) / 256
    eeg = {f"{site}-Cz (uV)": rng.normal(0, 20, 2000) for site in ("Fp1", "F3", "O1")} | {"O2-Cz (uV)": [""] * 2000}
    assert read(tmp_path, table_text({"time_s": times} | eeg))["eeg"].channels == ("Fp1", "F3", "O1")
    rows = [f"{1.7e9 + t + rng.uniform(0, 0.003):.3f},{800 + i % 9},810,820,830," for i, t in enumerate(times)]
    for i in range(1900, 0, -100):
        rows.insert(i, f"{rows[i - 1].partition(',')[0]},,,,,/muse/elements/blink")
    found = read(tmp_path, "\n".join(["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements", *rows, ""]))["eeg"]
    assert (found.rate_hz, found.samples, np.isnan(found.data).any()) == (256, 2000, False)


def test_a_bipolar_pair_is_no_electrode_even_with_a_unit():
    assert not any(signal_of(Channel(0, label, "uV")) for label in ("Fp1-F7", "Fp1_F7", "EEG A2-A1", "Fp1/F7"))
