"""Dates without a time zone are kept as written, and the user is told wherever they pass for UTC."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from exports import write_edf, write_table
from laboratory_exports import write_acqknowledge, write_brainvision, write_imotions, write_old_imotions

import zoo
from zoo.commands.process import process_file
from zoo.core.recording import ZonelessTime

START = datetime(2024, 3, 5, 9, 30, tzinfo=UTC)
SECONDS = np.arange(400) / 4
EDA = 2 + np.sin(SECONDS / 9) / 10


def dates(zone=""):
    return [f"{START + timedelta(seconds=second):%Y-%m-%dT%H:%M:%S.%f}{zone}" for second in SECONDS]


def table(path, times, label="time", **signals):
    return write_table(path, {label: times} | (signals or {"eda_us": EDA}), digits=14)


def text(path, content):
    path.write_text(content)
    return path


def polar(path):
    rows = [f"{date};{599_616 * 10**12 + row * 250_000_000};0;0;1000" for row, date in enumerate(dates())]
    return text(path, "\n".join(["Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]", *rows, ""]))


def fitbit_api(path):
    values = [{"time": f"09:3{minute}:00", "value": 70} for minute in range(3)]
    day = {"activities-heart": [{"dateTime": "2024-03-05"}], "activities-heart-intraday": {"dataset": values}}
    return text(path, json.dumps(day))


def processed(path):
    process_file(table(path, dates()), ["fill_gaps"], out := path.with_stem("out"))
    return out


FLOW = "Sport,Date,Start time\nRUNNING,05-03-2024,09:30:00\nSample rate,Time,HR (bpm)\n1,00:00:00,70\n,00:00:01,71\n"
ZONELESS = {
    "dates": lambda path: table(path, dates()),
    "a spreadsheet's days": lambda path: table(path, 45_356 + (9.5 * 3600 + SECONDS) / 86_400),
    "dates beside seconds": lambda path: write_table(path, {"time_s": SECONDS, "datetime": dates(), "eda_us": EDA}),
    "a DataFrame": lambda path: pd.DataFrame({"eda_us": EDA}, pd.to_datetime(dates())),
    "the output of zoo process": processed,
    "Polar Sensor Logger": polar,
    "Polar Flow": lambda path: text(path, FLOW),
    "Fitbit's API": fitbit_api,
    "EDF": lambda path: write_edf(path, [("EDA", "uS", 4, EDA)]),
    "AcqKnowledge": lambda path: write_acqknowledge(path, [("EDA", "uS", EDA)]),
    "BrainVision": lambda path: write_brainvision(path.with_suffix(".vhdr"), [("Cz", "µV", 100 * EDA)]),
}
ZONED = {
    "dates": lambda path: table(path, dates("+00:00")),
    "a column called time_utc": lambda path: table(path, dates(), "time_utc"),
    "Unix times beside dates": lambda path: write_table(
        path, {"time_s": START.timestamp() + SECONDS, "datetime": dates(), "eda_us": EDA}, digits=14
    ),
    "a DataFrame": lambda path: pd.DataFrame({"eda_us": EDA}, pd.to_datetime(dates("Z"))),
    "an E4's dates": lambda path: text(path.with_name("IBI.csv"), "2024-03-05 09:30:00,IBI\n1.0,0.8\n1.8,0.8\n"),
    "iMotions": write_imotions,
    "old iMotions": write_old_imotions,
}


@pytest.mark.parametrize("case", [*ZONELESS.values(), *ZONED.values()], ids=[*ZONELESS, *ZONED])
def test_a_start_knows_whether_its_file_named_a_zone(case, tmp_path):
    start = zoo.read(case(tmp_path / "a.csv")).start_utc
    assert (isinstance(start, ZonelessTime), start.tzinfo) == (case in ZONELESS.values(), UTC)


@pytest.mark.parametrize(("zone", "shown"), [("", "09:30 by the file"), ("Z", "10:30 CET")])
def test_a_report_moves_only_the_times_that_have_a_zone(zone, shown, tmp_path, cli):
    path, page = table(tmp_path / "a.csv", dates(zone)), tmp_path / "page.html"
    ran = cli("predict", path, "--report", page, "--timezone", "Europe/Berlin")
    assert f"2024-03-05 {shown}" in page.read_text(encoding="utf-8")
    for said in (ran.err, page.read_text(encoding="utf-8"), cli("inspect", path).err):
        assert ("name no time zone" in said) == (not zone)


@pytest.mark.parametrize(
    ("label", "zone", "warns"), [("time", "", True), ("time_utc", "", False), ("time", "Z", False)]
)
def test_dates_without_a_zone_are_not_joined_to_unix_times_in_silence(label, zone, warns, tmp_path, caplog):
    table(tmp_path / "eda.csv", dates(zone), label)
    table(tmp_path / "temp.csv", START.timestamp() + SECONDS, temp_c=EDA + 30)
    assert (zoo.read(tmp_path).start_utc, bool(caplog.text), "eda.csv name no" in caplog.text) == (START, warns, warns)


@pytest.mark.parametrize(
    ("own", "zone", "warns"), [("", "-00:01", True), ("", "", False), ("Z", "-00:01", False), ("Z", "", False)]
)
def test_a_manifests_zone_is_doubted_if_the_recording_has_none(own, zone, warns, tmp_path, caplog):
    table(tmp_path / "a.csv", dates(own))
    text(tmp_path / "study.csv", f"path,subject,label,start,end\na.csv,1,rest,09:30:02{zone},09:30:12{zone}\n")
    assert zoo.load_dataset(tmp_path / "study.csv").items[0].segments[0].start_s == 2 + 60 * bool(zone)
    assert len(caplog.messages) == warns == ("without a zone" in caplog.text)
