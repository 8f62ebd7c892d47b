import re
from dataclasses import replace

import numpy as np
import pytest
from exports import table_text, write_avro, write_shimmer, write_table, write_xdf, write_zip

import zoo
from zoo.io.tables.layouts import LAYOUTS, register_layout

UNIX = 1_700_000_000
RNG = np.random.default_rng(0)
EEG = RNG.normal(0, 20, (8, 1000)).round(2)
ROWS, ONES = np.arange(1000), np.ones(1000)


def assert_eeg(recording, kind, rate_hz, channels, data):
    eeg = recording["eeg"]
    assert (recording.format, eeg.rate_hz, eeg.unit, eeg.channels) == (kind, rate_hz, "µV", tuple(channels))
    np.testing.assert_allclose(eeg.data, data, atol=1e-3)


def test_emotiv(tmp_path, caplog):
    columns = {"EEG.Counter": ROWS % 128, "EEG.O1": EEG[0] + 4200, "CQ.AF3": 4 * ONES, "EEG.Interpolated": 0 * ONES}
    columns |= {"Timestamp": UNIX + ROWS / 128, "EEG.AF3": EEG[1] + 4200, "EEG.RawCq": ONES, "EQ.O1": ONES}
    columns |= {"POW.AF3.Theta": np.where(ROWS % 16, np.nan, 1), "MarkerValueInt": np.where(ROWS == 256, 5, np.nan)}
    columns |= {f"MOT.Acc{axis}": np.where(ROWS % 2, np.nan, g) for axis, g in zip("ZXY", [1, 0.1, 0], strict=True)}
    found = zoo.read(write_table(tmp_path / "a.csv", columns, "title:a, sampling rate:eeg_128;mot_64, samples:1000\n"))
    assert_eeg(found, "emotiv", 128, ["O1", "AF3"], EEG[:2] + 4200)
    assert (found["acc"].rate_hz, found["acc"].data[:, 9].tolist()) == (64, pytest.approx([0.1, 0, 1]))
    assert (found.tags_s, found.start_utc.timestamp(), caplog.text) == ((2,), UNIX, "")


@pytest.mark.parametrize("prefix", ["", "RAW_"])
def test_muse(tmp_path, prefix, caplog):
    sites = ["TP9", "AF7", "AF8", "TP10"]
    columns = {"timestamps": (213_542 + ROWS / 256 + RNG.normal(0, 0.002, 1000)).round(3), "Delta_TP9": ONES}
    columns |= {prefix + site: row for site, row in zip(sites, EEG, strict=False)}
    found = zoo.read(write_table(tmp_path / "a.csv", columns | {"Right AUX": EEG[5], "HSI_TP9": ONES}))
    assert_eeg(found, "muse", 256, sites, EEG[:4])
    assert (found.start_utc, caplog.text) == (None, "")


def test_mentalab(tmp_path):
    names = [f"ch{number}" for number in range(1, 9)]
    write_table(tmp_path / "a_ExG.csv", {"TimeStamp": 6430 + ROWS / 250} | dict(zip(names, EEG, strict=True)))
    (tmp_path / "a_Marker.csv").write_text("TimeStamp,Code\n6431.5,sw_1\n")
    (tmp_path / "a_Meta.csv").write_text("TimeOffset,Device,sr,adcMask,ExGUnits\n0,Explore,250,11111111,uV\n")
    for path in (tmp_path, tmp_path / "a_ExG.csv"):
        assert_eeg(zoo.read(path), "mentalab", 250, names, EEG)
        assert (zoo.read(path).tags_s, zoo.read(path).start_utc) == ((1.5,), None)
    assert_eeg(zoo.read(tmp_path, columns={"O2": "ch3", "t3": "ch1"}), "mentalab", 250, ["O2", "T7"], EEG[[2, 0]])


@pytest.mark.parametrize("style", ["names", "no names", "zeros", "no times", "decimal commas"])
def test_openbci_with_a_lost_packet(tmp_path, style):
    names = [f"EXG Channel {number}" for number in range(8)]
    columns = {"Sample Index": ROWS % 256} | dict(zip(names, EEG, strict=True))
    columns |= {f"Accel Channel {axis}": (ROWS % 10 == 0) * g for axis, g in enumerate([0.5, 0, 0.75])}
    if style != "no times":
        columns["Timestamp (Formatted)"] = [f"12:00:{row // 8 * 0.032:06.3f}" for row in ROWS]
        columns["Timestamp"] = [f"{UNIX * 1000 + row // 8 * 32}" for row in ROWS]
    header, *rows = table_text(columns, ", ").splitlines(keepends=True)
    del rows[300]
    rows = [re.sub(r"\.(?=\d{6})", ",", row) for row in rows] if style == "decimal commas" else rows
    header = {"names": header, "zeros": ",".join("0" * len(columns)) + "\n"}.get(style, "")
    (path := tmp_path / "a.txt").write_text(
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n" + header + "".join(rows)
    )
    found = zoo.read(path)
    assert_eeg(
        found, "openbci", 250, [f"exg_channel_{number}" for number in range(8)], np.where(ROWS == 300, np.nan, EEG)
    )
    assert found["acc"].data[:, 5].tolist() == [0.5, 0, 0.75]
    assert (found.start_utc is None) == (style == "no times")


@pytest.mark.parametrize("given", [["Conductance"], ["Resistance"], ["Resistance", "Conductance"]])
def test_shimmer(tmp_path, given, caplog):
    eda = 2 + ROWS / 1000
    gsr = {"Conductance": ("uS", eda), "Resistance": ("kOhms", 1000 / eda)}
    columns = {"GSR_Range": ("no_units", ONES), "Temperature_BMP280": ("Degrees Celsius", 27 * ONES)}
    columns |= {f"GSR_Skin_{name}": gsr[name] for name in given} | {"PPG_A13": ("mV", EEG[0]), "PPG_IBI": ("ms", ONES)}
    columns["TimestampSync_Unix"] = ("ms", [f"{UNIX * 1000 + row * 1000 / 51.2:.16E}".replace("+", "") for row in ROWS])
    columns |= {f"Accel_LN_{axis}": ("m/(s^2)", ONES * 9.80665 * (axis == "Z")) for axis in "XYZ"}
    found = zoo.read(write_shimmer(tmp_path / "a.csv", columns))
    assert (found.format, list(found.signals), found.start_utc.timestamp()) == ("shimmer", ["eda", "acc", "ppg"], UNIX)
    assert (found["eda"].rate_hz, found["acc"].data[:, 0].tolist(), caplog.text) == (51.2, [0, 0, 1], "")
    np.testing.assert_allclose(found["eda"].data[0], eda, rtol=1e-6)


def test_embraceplus_chunks_are_joined_in_time_order_with_their_gaps(tmp_path):
    folder = tmp_path / "p1"
    for name, start_s, rate_hz in [("c", 0, 4.0023), ("b", 900, 3.999), ("a", 2000, 4.001), ("again", 900, 3.999)]:
        times_s = start_s + np.arange(round(900 * rate_hz)) / rate_hz
        streams = {"eda": (UNIX + start_s, rate_hz, 1 + times_s / 1000), "bvp": (0, 0, [])}
        streams["accelerometer"] = (UNIX + start_s + 1, 64, [[0] * 9, [0] * 9, [4096 if name == "a" else 2048] * 9])
        imu = {"conversionFactor": 1 / 4096} if name == "a" else None
        write_avro(folder / "raw_data/v6" / f"{name}.avro", streams, imu=imu, tags_s=[UNIX + 5])
    packed = write_zip(tmp_path / "p1.zip", {f"x/{file.name}": file.read_bytes() for file in folder.rglob("*.avro")})
    for found in (zoo.read(folder), zoo.read(packed)):
        eda, times_s = found["eda"].data[0], found["eda"].times_s
        assert (list(found.signals), found.start_utc.timestamp(), found.tags_s) == (["eda", "acc"], UNIX, (5,))
        assert np.nanmax(np.abs((eda - 1) * 1000 - times_s)) < 0.21
        assert np.isnan(eda[(times_s > 1800.3) & (times_s < 1999.7)]).all()
        assert np.isnan(eda).sum() == pytest.approx(800, abs=2)
        assert (found["acc"].start_s, np.nanmin(found["acc"].data[2]), np.nanmax(found["acc"].data[2])) == (1, 1, 1)
    write_avro(folder / "other.avro", {"eda": (UNIX, 4, [1.0])}, device="B")
    with pytest.raises(zoo.ZooError, match="2 devices or participants"):
        zoo.read(folder)


def test_xdf(tmp_path, caplog):
    times = 500 + ROWS / 250 + RNG.normal(0, 0.001, 1000)
    labels = {"Timestamp": "", "COUNTER": "", "Cz": "microvolts", "T3": "microvolts"}
    path = write_xdf(
        tmp_path / "a.xdf",
        [
            ("cap", "EEG", 250, labels, times, [times, ROWS, *EEG[:2]]),
            ("band", "GSR", 4, {"value": "kOhm"}, 499 + np.arange(20) / 4, [np.full(20, 500)]),
            ("spare", "GSR", 4, {"value": "uS"}, 499 + np.arange(20) / 4, [np.full(20, 7)]),
            ("events", "Markers", 0, {}, [501.5], ["go"]),
        ],
    )
    found = zoo.read(path)
    assert_eeg(found, "xdf", 250, ["Cz", "T7"], EEG[:2])
    assert (found["eeg"].start_s, found["eda"].data.mean(), found.tags_s) == (pytest.approx(1, abs=0.005), 2, (2.5,))
    assert "spare: is a second eda" in caplog.text
    assert zoo.read(path, columns={"eda": "spare"})["eda"].data.mean() == 7
    path.write_bytes(path.read_bytes()[:-30])
    assert "eeg" in zoo.read(path) and "damaged or cut short" in caplog.text


@pytest.mark.parametrize(
    ("pattern", "skipped", "columns", "rate_hz"),
    [
        ("openbci/*.txt", 5, range(1, 9), 250),
        ("muse/*.csv", 1, range(1, 5), 256),
        ("mentalab/*ExG.csv", 1, range(1, 9), 250),
        ("emotiv/*.csv", 2, range(3, 17), 128),
    ],
)
def test_sample_exports_give_their_own_numbers(real, pattern, skipped, columns, rate_hz, caplog):
    [path] = real("devices").glob(pattern)
    eeg = zoo.read(path)["eeg"]
    assert (eeg.rate_hz, caplog.text) == (rate_hz, "")
    np.testing.assert_array_equal(eeg.data.T, np.loadtxt(path, np.float32, None, ",", None, skipped, columns))


def test_the_other_sample_exports(real):
    folder = real("devices")
    rates = {name: signal.rate_hz for name, signal in zoo.read(folder / "embraceplus").signals.items()}
    assert rates == pytest.approx({"eda": 4, "ppg": 64, "temp": 1, "acc": 64}, rel=1e-3)
    assert zoo.read(next(folder.glob("shimmer/*.csv")))["eda"].samples == 60 * 128
    assert zoo.read(folder / "xdf/minimal.xdf")["eeg"].data[:, 0].tolist() == [192, 255, 238]
    edf = zoo.read(folder / "edf/Subject00_2.edf")
    assert (edf["eeg"].data.shape, edf["ecg"].unit, edf["ecg"].rate_hz) == ((19, 31_000), "mV", 500)


def test_a_new_device_needs_only_its_layout(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(LAYOUTS, "_entries", {name: LAYOUTS[name] for name in LAYOUTS.names()})

    @register_layout("ring", alias=lambda label: label.replace("RNG_SC", "eda"), in_folder="ring_*.csv")
    def ring(table):
        if "RNG_SC" in table.sheet.header:
            return replace(table, rate_hz=8, channels=[replace(c, alias="eda", unit="nS") for c in table.channels])

    (tmp_path / "ring_1.csv").write_text("RNG_SC\n1000\n2000\n3000\n")
    found = zoo.read(tmp_path)
    assert (found.format, found.signals["eda"].rate_hz, caplog.text) == ("ring", 8, "")
    np.testing.assert_allclose(found.signals["eda"].data, [[1, 2, 3]])


@pytest.mark.parametrize(("short", "long_s"), [(3, 300), (40, 300), (3, 0)])
def test_short_embraceplus_chunks_do_not_set_the_rate(tmp_path, short, long_s):
    values = 1 + np.arange(short * 40 + long_s * 4) / 1000
    for number in range(short):
        part = values[number * 40 :][:40]
        write_avro(tmp_path / f"{number}.avro", {"eda": (UNIX + 30 * number, 4.05 + number % 2 / 20, part)})
    write_avro(tmp_path / "long.avro", {"eda": (UNIX + 30 * short, 4, values[short * 40 :])})
    eda = zoo.read(tmp_path)["eda"]
    assert eda.rate_hz == 4
    np.testing.assert_allclose(eda.data[~np.isnan(eda.data)], values, rtol=1e-6)
