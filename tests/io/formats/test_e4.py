import shutil
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest

import zoo

EDA = "1600000000.000000\n4.000000\n0.5\n1.25\n2\n"


def export(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def test_rates_units_and_start_times(tmp_path):
    found = zoo.read(
        export(
            tmp_path,
            EDA=EDA,
            ACC="1600000000, 1600000000, 1600000000\n32, 32, 32\n64,-32,0\n",
            HR="1600000010\n1\n70\n",
            IBI="",
            tags="1600000000.5\n",
        )
    )
    assert found.start_utc == datetime(2020, 9, 13, 12, 26, 40, tzinfo=UTC)
    assert (found["eda"].rate_hz, found["eda"].unit, found["eda"].data.tolist()) == (4, "µS", [[0.5, 1.25, 2]])
    assert found["acc"].data.tolist() == [[1], [-0.5], [0]]
    assert (found["hr"].start_s, found.tags_s) == (10, (0.5,))


@pytest.mark.parametrize(
    "content",
    [
        EDA.replace("1600000000.000000", "2020-09-13 12:26:40"),
        EDA.replace("\n", "\r\n"),
        EDA.replace(".", ","),
        EDA.replace("\n", ";;\n"),
        EDA + "\n\n",
        EDA + "-",
        EDA.replace("1600000000.000000", "9/13/2020 12:26:40 PM"),
        EDA.replace("1600000000.000000", "13.09.2020 14:26:40 +02:00").replace(".5", ",5").replace(".25", ",25"),
        EDA.replace("1600000000.000000", '"Sep 13, 2020 12:26:40"'),
        EDA.replace("1600000000.000000", '"1,600,000,000.00"'),
        EDA.replace("1600000000.000000", "44087.5185185185"),
        "sep=;\n" + EDA.replace(".", ","),
        "Subject 7; day 2\n\n" + EDA,
        EDA.replace("\n", "\n\n"),
        EDA.encode("utf-8-sig"),
        EDA.encode("utf-16"),
    ],
)
def test_other_spellings_read_the_same(tmp_path, content):
    found = zoo.read(export(tmp_path, EDA=content, tags=""))
    assert found["eda"].data.tolist() == [[0.5, 1.25, 2]]
    assert (found.start_utc.timestamp(), found["eda"].rate_hz) == (1600000000, 4)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"EDA": "0.5\n0.6\n0.7\n"}, "EDA.csv: must start with a time"),
        ({"EDA": EDA.replace("1.25", "oops")}, "EDA.csv, line 4"),
        ({"EDA": ""}, "holds no samples"),
        ({"EDA": EDA, "tags": "soon"}, "tags.csv"),
        ({"EDA": EDA, "TEMP": EDA.replace("1600", "1700")}, "not of one recording"),
        ({"notes": "x"}, "not a recording in a known format"),
    ],
)
def test_damage_is_named(tmp_path, files, cause):
    with pytest.raises(zoo.ZooError, match=cause):
        zoo.read(export(tmp_path, **files))


def test_a_date_that_has_two_readings_needs_the_option(tmp_path):
    export(tmp_path, EDA=EDA.replace("1600000000.000000", "01/02/2024 10:00:00"), tags="01/02/2024 10:00:05\n")
    with pytest.raises(zoo.ZooError, match=r"EDA.csv.*day or the month first.*--unit time=dmy"):
        zoo.read(tmp_path)
    found = zoo.read(tmp_path, units={"time": "dmy"})
    assert (found.start_utc, found.tags_s) == (datetime(2024, 2, 1, 10, tzinfo=UTC), (5,))


def test_a_last_sample_that_lost_its_digits_is_left_out(tmp_path):
    found = zoo.read(export(tmp_path, TEMP="1600000000\n4\n" + "33.21\n" * 20 + "3", tags="1600000001.00\n16000"))
    assert (found["temp"].samples, found.tags_s) == (20, (1,))


def test_one_of_its_files_is_read_with_its_header_and_not_as_a_table(tmp_path):
    found = zoo.read(export(tmp_path, EDA=EDA) / "EDA.csv", rate_hz=4, columns={"eda": "1"})
    assert found["eda"].data.tolist() == [[0.5, 1.25, 2]]


def test_fahrenheit_is_not_passed_on_in_silence(tmp_path, caplog):
    zoo.read(export(tmp_path, TEMP="1600000000\n4\n95\n95\n"))
    assert "--unit temp=F" in caplog.text
    assert zoo.read(tmp_path, units={"temp": "F"})["temp"].data.mean() == pytest.approx(35)


def test_a_zip_with_a_nested_folder_equals_the_folder(e4, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "wearer.zip", "w") as archive:
        for file in e4.iterdir():
            archive.write(file, f"session/{file.name}")
        archive.writestr("__MACOSX/session/EDA.csv", b"\0\5\26")
    zipped, plain = zoo.read(path), zoo.read(e4)
    assert zipped.describe() == plain.describe()
    np.testing.assert_array_equal(zipped["ppg"].data, plain["ppg"].data)


def test_a_zip_that_is_cut_short_is_refused(e4, tmp_path):
    path = tmp_path / "cut.zip"
    shutil.make_archive(tmp_path / "cut", "zip", e4)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(zoo.ZooError, match="cannot be unzipped"):
        zoo.read(path)


def test_renamed_files_are_read_if_they_start_as_an_export_does(tmp_path, caplog):
    export(tmp_path, P1_EDA=EDA, temp_notes="day,note\n1,warm\n")
    for path in (tmp_path, tmp_path / "P1_EDA.csv"):
        assert {name: s.data.tolist() for name, s in zoo.read(path).signals.items()} == {"eda": [[0.5, 1.25, 2]]}
    with pytest.raises(zoo.ZooError, match=r"EDA \(1\).csv and P1_EDA.csv both hold eda"):
        zoo.read(export(tmp_path, **{"EDA (1)": EDA}))
    assert zoo.read(export(tmp_path, EDA=EDA + "3\n"))["eda"].samples == 4
    assert "P1_EDA.csv: is left out" in caplog.text


def test_cleared_cells_and_rounded_tags_are_named(tmp_path, caplog):
    zoo.read(export(tmp_path, EDA=EDA.replace("1.25", ""), tags="2020-09-13 12:27\n"))
    assert "EDA.csv, line 4: is empty" in caplog.text and "lost their seconds" in caplog.text
