"""empatica-e4-stress, cogwear and nurses, on files written in their publishers' layouts."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime, time

import numpy as np
import openpyxl
import pytest
from helpers import SMALL, simulated

import zoo
from zoo.io.formats.wearables.e4 import write_e4

START = 1_700_000_000


@pytest.fixture(autouse=True)
def _own_data(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))


def write(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(map(str, lines)) + "\n")


def spans(item):
    return [(one.start_s, one.end_s, one.label) for one in item.segments]


@pytest.mark.parametrize(("name", "doi"), [("empatica-e4-stress", "kb42z77m2g"), ("nurses", "5hqbzkh6f")])
def test_a_dataset_to_fetch_by_hand_says_from_where(name, doi):
    with pytest.raises(zoo.ZooError, match=f"downloaded automatically.*{doi}"):
        zoo.load_dataset(name)


def test_empatica_e4_stress_with_lost_headers_and_grouped_decimals(tmp_path):
    folder = tmp_path / "empatica-e4-stress/Subjects/subject_07"
    write(folder / "EDA.csv", "0.830302", "1.038.145", "12.345.678", *["6.111"] * 7997)
    write(folder / "BVP.csv", *[0, -1.5] * 64_000)
    write(folder / "TEMP.csv", f"{START}.000000", "4.000000", *[31.5] * 7996)
    write(folder / "ACC.csv", "32,32,32", "0,-32,64")
    [item] = zoo.load_dataset("empatica-e4-stress")
    assert spans(item)[:2] == [(45, 180, "rest"), (180, 780, "stress")]
    assert spans(item)[-4:] == [
        (1620, 1700, "stress"),
        (1745, 1820, "rest"),
        (1820, 1880, "stress"),
        (1925, 1999, "rest"),
    ]
    recording = item.load()
    np.testing.assert_allclose(recording["eda"].data[0, :4], [0.830302, 1.038145, 12.345678, 6.111])
    assert recording["acc"].data.tolist() == [[0], [-0.5], [1]]
    assert (recording["ppg"].data[:, :2].tolist(), recording["ppg"].rate_hz) == ([[0, -1.5]], 64)
    assert (recording["temp"].data[0, 0], recording.start_utc.timestamp()) == (31.5, START)
    for lines, message in ((["1.0"] * 400, "lasts 100 s"), (["one"], "")):
        write(folder / "EDA.csv", *lines)
        with pytest.raises(zoo.ZooError, match=rf"EDA\.csv: {message}"):
            zoo.load_dataset("empatica-e4-stress")


def write_visit(folder, rest_s=100, watch="PPG GREEN", eda="eda"):
    """Every value is its own time in the visit, plus 1."""
    for phase, start_s, length_s in (("cognitive_load", 0, 40), ("baseline", rest_s, 20), ("survey", 200, 5)):
        for name, rate_hz in ((eda, 4), ("bvp", 64), ("temp", 4)):
            times = start_s + np.arange(length_s * rate_hz) / rate_hz
            write(folder / phase / f"empatica_{name}.csv", f"{name},time", *(f"{t + 1},{START + t}" for t in times))
        times = start_s + np.r_[np.arange(-1, 5, 0.0398), np.arange(8, length_s + 9, 0.0398)]
        times = np.random.default_rng(0).permutation(np.r_[times, times[:50]])
        write(folder / phase / "samsung_bvp.csv", f"{watch},time", *(f"{t + 1},{START + t}" for t in times))


def test_cogwear_joins_the_task_and_the_rest_by_their_clocks(tmp_path):
    write_visit(tmp_path / "cogwear/pilot/1", watch="Samsung HR Raw Sensor")
    write_visit(tmp_path / "cogwear/survey_gamification/11/pre", eda="emda")
    write_visit(tmp_path / "cogwear/survey_gamification/20/pre", rest_s=0)
    dataset = zoo.load_dataset("cogwear")
    assert [(item.subject, item.name) for item in dataset] == [("1", "pilot/1"), ("11", "survey_gamification/11/pre")]
    assert spans(dataset.items[1]) == [(0, 40, "stress"), (100, 120, "rest")]
    recording = dataset.items[1].load()
    assert recording.duration_s == 120
    for name in ("eda", "ppg", "temp"):
        t = recording[name].times_s
        np.testing.assert_array_equal(recording[name].data[0], np.where((t >= 40) & (t < 100), np.nan, t + 1))

    [item] = zoo.load_dataset("cogwear", ppg="watch")
    ppg = item.load()["ppg"]
    assert ppg.rate_hz == 25 and item.stored.fingerprint() != dataset.items[1].stored.fingerprint()
    np.testing.assert_allclose(ppg.crop(109, 120).data[0], -1 - ppg.crop(109, 120).times_s, atol=1e-4)
    assert np.isnan(ppg.crop(5.1, 7.9).data).all() and np.isnan(ppg.crop(40, 100).data).all()

    write_visit(tmp_path / "cogwear/pilot/2", rest_s=-100)
    with pytest.raises(zoo.ZooError, match="do not put the resting phase after the task"):
        zoo.load_dataset("cogwear")


def write_nurses(folder, zipped):
    """Ten minutes from 23:55 in Chicago, which is five hours behind UTC in July, and a session with no event."""
    recording = simulated(rest=300, stress=300).recording
    for subject, day in (("15", 9), ("15", 20), ("5C", 9)):
        start = datetime(2020, 7, day, 4, 55, tzinfo=UTC)
        write_e4(replace(recording, start_utc=start), path := folder / f"Stress_dataset/{subject}/{subject}_{day}")
        if zipped:
            shutil.make_archive(str(path), "zip", path)
            shutil.rmtree(path)
    header = ["ID", "Start time", "End time", "duration", "date", "Stress level"]
    rows = [
        [15, time(23, 57), time(0, 1), "", datetime(2020, 7, 8), 2],
        [15, time(23, 50), time(23, 58), "", datetime(2020, 7, 8), 0],
        [15, time(0, 1), time(0, 3), "", datetime(2020, 7, 9), "na"],
        [15, time(0, 4), time(0, 30), "", datetime(2020, 7, 9), 1],
        ["5C", time(0, 0), time(0, 2), "", datetime(2020, 7, 9), "na"],
    ]
    if zipped:
        book = openpyxl.Workbook()
        for row in (header, *rows):
            book.active.append(row)
        book.save(folder / "SurveyResults.xlsx")
    else:
        write(
            folder / "SurveyResults.csv",
            *(",".join(str(cell)[:12].removesuffix(" 0") for cell in row) for row in (header, *rows)),
        )


@pytest.mark.parametrize("zipped", [True, False])
def test_nurses_from_zips_and_a_workbook_or_from_folders_and_a_table(tmp_path, zipped, caplog):
    write_nurses(tmp_path / "nurses", zipped)
    (tmp_path / "nurses/Stress_dataset/15/15_1.zip").write_bytes(b"PK")
    [item] = zoo.load_dataset("nurses")
    assert "15_1.zip" in caplog.text
    assert (item.subject, item.name) == ("15", "Stress_dataset/15/15_9")
    assert spans(item) == [(0, 180, "rest"), (180, 360, "stress"), (540, 600, "stress")]
    every = zoo.load_dataset("nurses", sessions="all")
    assert [(one.subject, len(one.segments)) for one in every] == [("15", 0), ("15", 3), ("5C", 0)]
    assert every.items[2].load()["ppg"].samples == 600 * 64


def test_the_card_says_that_a_copy_is_altered(tmp_path):
    write_nurses(tmp_path / "nurses", zipped=True)
    zoo.train(SMALL | {"dataset": {"name": "nurses", "sessions": "all"}}, out=tmp_path / "model")
    assert "Altered copies used in training or testing: nurses." in (tmp_path / "model/README.md").read_text("utf-8")
    assert "it has 3 of 609 sessions" in (tmp_path / "model/config.json").read_text("utf-8")
