"""A folder with a table for each signal is one recording, but only if it is one wearer's."""

import re
import shlex
from datetime import UTC, datetime

import numpy as np
import pytest
from exports import write_emotibit, write_table, write_zip

import zoo
from zoo.io.hints import Hints

START = datetime(2024, 3, 5, 9, 30, tzinfo=UTC)
T0 = START.timestamp()


def signal_table(path, column, level, rate_hz=4, start=T0, seconds=20, **more):
    times = start + np.arange(seconds * rate_hz) / rate_hz
    rows = "".join(f"{time:.6f},{level}{''.join(f',{cell}' for cell in more.values())}\n" for time in times)
    path.write_text(",".join(["time_s", column, *more]) + "\n" + rows)


def following(message):
    """The options that a message advises."""
    words = shlex.split(" ".join(re.findall(r"--column (?:'[^']*'|\S*[^\s.,])", message)))
    return {"columns": Hints.parse(None, [], words[1::2]).columns}


def levels(recording):
    return {name: round(float(np.nanmean(signal.data)), 3) for name, signal in recording.signals.items()}


@pytest.mark.parametrize(
    "names",
    [
        ("eda", "bvp"),
        ("P01_EDA", "P01_PPG"),
        ("empatica_eda", "samsung_bvp"),
        ("p1SkinConductance", "p1_finger_pulse_64hz"),
        ("wrist", "finger"),
    ],
)
def test_tables_are_joined_by_their_clocks(tmp_path, names, caplog):
    signal_table(tmp_path / f"{names[0]}.csv", "EDA (uS)", 2, start=T0 + 1.5)
    signal_table(tmp_path / f"{names[1]}.csv", "ppg", 7, rate_hz=64)
    (tmp_path / "markers.csv").write_text("time,event\n2024-03-05 09:30:04Z,go\n2024-03-05 09:30:09.5Z,go\n")
    (tmp_path / "README.txt").write_text("Recorded in room 4.\n")
    recording = zoo.read(tmp_path)
    assert (recording.name, recording.start_utc, recording.tags_s) == (tmp_path.name, START, (4, 9.5))
    assert [(s.rate_hz, s.start_s, s.samples) for s in recording.signals.values()] == [(4, 1.5, 80), (64, 0, 1280)]
    assert not caplog.text


@pytest.mark.parametrize(
    "names",
    [("P1_eda", "P2_ppg"), ("alice", "bob"), ("eda1", "ppg2"), ("eda", "bob_ppg"), ("ax_eda", "ay_ppg"), ("1", "2")],
)
def test_files_that_may_be_two_peoples_are_joined_only_when_named(tmp_path, names):
    signal_table(tmp_path / f"{names[0]}.csv", "eda", 2)
    signal_table(tmp_path / f"{names[1]}.csv", "ppg", 7, rate_hz=64)
    with pytest.raises(zoo.ZooError, match="different people") as refusal:
        zoo.read(tmp_path)
    assert levels(zoo.read(tmp_path, **following(str(refusal.value)))) == {"eda": 2, "ppg": 7}


def test_the_advice_for_several_people_reads_one_of_them_whole(tmp_path):
    for person in (1, 2):
        signal_table(tmp_path / f"P{person}_eda.csv", "eda", person)
        signal_table(tmp_path / f"P{person}_temp.csv", "temp", 30 + person)
        (tmp_path / f"P{person}_tags.csv").write_text(f"{T0 + person}\n")
    with pytest.raises(zoo.ZooError, match="is not one recording") as refusal:
        zoo.read(tmp_path)
    assert levels(zoo.read(tmp_path, **following(str(refusal.value)))) == {"eda": 1, "temp": 31}
    second = zoo.read(tmp_path, columns={"eda": "P2_eda.csv"})
    assert (levels(second), second.tags_s) == ({"eda": 2, "temp": 32}, (2,))


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"subject": "B"}, "'a', and temp.csv of 'b'"),
        ({"user_id": "C"}, "'a', and temp.csv of 'c'"),
        ({"start": T0 + 3600}, "starts 3580 s after"),
        ({"start": 0}, "has dates and temp.csv has none"),
    ],
)
def test_other_people_sessions_and_clocks_are_refused(tmp_path, other, cause):
    signal_table(tmp_path / "eda.csv", "eda", 2, subject="A")
    signal_table(tmp_path / "temp.csv", "temp", 31, **other)
    with pytest.raises(zoo.ZooError, match=cause):
        zoo.read(tmp_path)


def test_a_table_without_times_is_not_joined(tmp_path):
    signal_table(tmp_path / "gsr.csv", "eda", 2, start=0)
    write_table(tmp_path / "skin_temp.csv", {"temp": np.full(80, 31.0)})
    with pytest.raises(zoo.ZooError, match=r"skin_temp\.csv: has no time column"):
        zoo.read(tmp_path, rate_hz=4)


def test_of_two_files_with_one_signal_the_first_is_read_and_the_second_can_be_chosen(tmp_path, caplog):
    signal_table(tmp_path / "empatica_bvp.csv", "bvp", 1, rate_hz=64)
    signal_table(tmp_path / "empatica_emda.csv", "emda", 2)
    signal_table(tmp_path / "samsung_bvp.csv", "PPG GREEN", 9, rate_hz=25)
    assert levels(zoo.read(tmp_path)) == {"eda": 2, "ppg": 1}
    assert "emda is taken for eda" in caplog.text
    for options in (following(caplog.text), {"columns": {"ppg": "PPG GREEN"}}):
        assert levels(zoo.read(tmp_path, **options)) == {"eda": 2, "ppg": 9}


def test_a_files_name_or_the_user_says_what_an_unnamed_column_holds(tmp_path, caplog):
    signal_table(tmp_path / "eda.csv", "value", 2)
    signal_table(tmp_path / "acc.csv", "x", 0, y=0, z=1)
    signal_table(tmp_path / "haut.csv", "grad", 31)
    assert levels(zoo.read(tmp_path)) == {"eda": 2, "acc": 0.333}
    assert "haut.csv: holds no signal" in caplog.text
    assert levels(zoo.read(tmp_path, columns={"temp": "haut.csv", "eda": "eda.csv"}))["temp"] == 31
    with pytest.raises(zoo.ZooError, match="has no file or column 'skin'"):
        zoo.read(tmp_path, columns={"temp": "skin"})


def test_a_manifest_names_such_folders(tmp_path):
    for person in (1, 2):
        (folder := tmp_path / f"s{person}").mkdir()
        signal_table(folder / "eda.csv", "eda", person)
        signal_table(folder / "temp.csv", "temp", 30 + person)
    (tmp_path / "study.csv").write_text("path,subject,label,start,end\ns1,1,rest,09:30:02,09:30:12\ns2,2,stress,,\n")
    first, second = zoo.load_dataset(tmp_path / "study.csv").items
    assert (first.segments[0].start_s, levels(second.load())) == (2, {"eda": 2, "temp": 32})
    (tmp_path / "notes.csv").write_text("room,light\n4,dim\n")
    with pytest.raises(zoo.ZooError, match="holds 2"):
        zoo.read(tmp_path)


def test_emotibit(tmp_path, caplog):
    def stamps(rate_hz, late_s=0.0):
        """As the parser does, the first packet's samples all get the time of its last."""
        return T0 + late_s + np.maximum(np.arange(round(20 * rate_hz)) - 2, 0) / rate_hz

    light = 7000 - 100 * (np.arange(500) % 25 == 5)
    streams = {"EA": (15, 0.9), "EL": (15, 26425), "T1": (7.5, 31), "TH": (7.5, 29), "PI": (25, 1e5), "GX": (25, 3)}
    for tag, (rate_hz, level) in streams.items():
        write_emotibit(tmp_path, tag, stamps(rate_hz), np.full(round(20 * rate_hz), level))
    write_emotibit(tmp_path, "PG", stamps(25), light)
    for tag, level in {"AX": 0.1, "AY": 0.2, "AZ": 0.9}.items():
        write_emotibit(tmp_path, tag, stamps(25, level / 1000), np.full(500, level))
    write_emotibit(tmp_path, "EM", [T0], ["RS,RB,file.csv,PS,MN"])
    write_emotibit(tmp_path, "UN", [T0 + 4], ["1,a note"])
    (tmp_path / "2024-03-05_09-30-00-000000.csv").write_text(
        "531386,17296,1,RB,1,100,now\n" + "5,7,2,EA,1,100,1,2\n" * 9
    )
    (tmp_path / "2024-03-05_09-30-00-000000_timesyncs.csv").write_text(
        "RD,TS_received,TS_sent,AK,RoundTrip\n1,2,a,3,1,\n"
    )
    recording = zoo.read(tmp_path)
    assert not caplog.text
    assert (recording.format, levels(recording)) == ("emotibit", {"eda": 0.9, "temp": 31, "acc": 0.4, "ppg": 6996})
    assert [signal.rate_hz for signal in recording.signals.values()] == [15, 7.5, 25, 25]
    assert recording["acc"].channels == ("x", "y", "z") and not np.isnan(recording["acc"].data).any()
    assert recording["ppg"].data.argmax() == 5  # the pulse points up
    assert recording.start_utc.timestamp() + recording.tags_s[0] == pytest.approx(T0 + 4, abs=1e-3)
    with pytest.raises(zoo.ZooError, match="DataParser"):
        zoo.read(tmp_path / "2024-03-05_09-30-00-000000.csv")
    write_emotibit(tmp_path, "EA", stamps(15), np.ones(300), name="2024-03-05_09-30-02-000000")
    with pytest.raises(zoo.ZooError, match="different people or sessions"):
        zoo.read(tmp_path)


@pytest.mark.parametrize("zipped", [False, True])
def test_embraceplus_as_csv(tmp_path, zipped, caplog):
    def table(header, rate_hz, cells):
        rows = (f"{round((T0 + row / rate_hz) * 1e6)},{cells}\n" for row in range(10 * rate_hz))
        return f"unix_timestamp,{header}\n" + "".join(rows)

    files = {
        "eda.csv": table("eda", 4, 1.5),
        "bvp.csv": table("bvp", 64, 0.01),
        "temperature.csv": table("temperature", 1, 31),
        "accelerometer.csv": table("x,y,z", 64, "0,0,1"),
        "gyroscope.csv": table("x,y,z", 64, "9,9,9"),
        "steps.csv": table("steps", 1, 0),
        "systolic_peaks.csv": f"systolic_peak_timestamp\n{round(T0 * 1e9)}\n",
        "tags.csv": f"tags_timestamp\n{round((T0 + 4) * 1e6)}\n{round((T0 + 8) * 1e6)}\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    if zipped:
        write_zip(tmp_path / "all.zip", {f"day/{name}": text for name, text in files.items()})
    recording = zoo.read(tmp_path / "all.zip" if zipped else tmp_path)
    assert levels(recording) == {"eda": 1.5, "temp": 31, "acc": 0.333, "ppg": 0.01}
    assert (recording.start_utc, recording.tags_s, caplog.text) == (START, (4, 8), "")
