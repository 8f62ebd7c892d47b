"""OpenSignals, AcqKnowledge, iMotions, BIDS physio, BioSPPy, BrainVision and EEGLAB, on files with planted values."""

import itertools
import re
import shlex
import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from laboratory_exports import (
    plux,
    write_acq,
    write_acqknowledge,
    write_bids,
    write_brainvision,
    write_eeglab,
    write_imotions,
    write_old_imotions,
    write_opensignals,
)

import zoo
from zoo.io import read_with, source_files
from zoo.io.hints import Hints

START = datetime(2024, 3, 5, 9, 30, tzinfo=UTC)
ROWS = np.arange(200)
WAVE = np.sin(ROWS / 3)
ONES = np.ones(200)


def means(recording):
    return {name: round(float(np.nanmean(signal.data)), 2) for name, signal in recording.signals.items()}


def following(path, message):
    """Read again with the first option that a message advises."""
    option, value = shlex.split(re.search(r"--(column|unit) ('[^']*'|\S*[^\s.,])", str(message))[0])
    return read_with(path, Hints.parse(None, [value] * (option == "--unit"), [value] * (option == "--column")))


@pytest.mark.parametrize(
    ("device", "bits", "sensor", "share", "name", "value"),
    [
        ("bitalino_rev", 10, "EDABITREV", 0.5, "eda", 12.5),
        ("bitalino_rev", 6, "EDABITREV", 0.25, "eda", 6.25),
        ("bitalino", 10, "EDA", 0.75, "eda", 4),
        ("channeller", 16, "EDA", 0.25, "eda", 6.25),
        ("bitalino_rev", 10, "ECGBIT", 0.75, "ecg", 0.75),
        ("biosignalsplux", 16, "ECG", 0.75, "ecg", 0.74),
        ("biosignalsplux", 16, "EMG", 0.75, "emg", 750),
        ("biosignalsplux", 16, "EEG", 0.75, "eeg", 17.86),
        ("biosignalsplux", 16, "TEMP", 0.5, "temp", 25),  # where its thermistor has its nominal 10 kΩ
        ("biosignalsplux", 16, "RESPIRATION", 0.5, "resp", 32768),
    ],
)
def test_opensignals_counts_are_converted(tmp_path, device, bits, sensor, share, name, value, caplog):
    path = write_opensignals(
        tmp_path / "a.txt", plux(device, [sensor], [share * 2**bits + 2**bits // 128 * (-1) ** ROWS], bits)
    )
    recording = zoo.read(path)
    assert means(recording) == {name: pytest.approx(value, abs=0.021)}
    assert (recording[name].rate_hz, recording.start_utc) == (100, START + timedelta(milliseconds=73))
    assert not caplog.text


@pytest.mark.parametrize("device", ["bitalino_rev", "biosignalsplux"])
def test_opensignals_lost_rows_are_gaps_and_digital_lines_are_tags(tmp_path, device):
    header, rows = plux(device, ["EDA"], [512 * ONES], 10)
    rows[:, 1] = 1 - (abs(ROWS - 152) <= 2)  # a button that idles high
    recording = zoo.read(write_opensignals(tmp_path / "a.txt", (header, np.delete(rows, slice(14, 19), axis=0))))
    assert np.flatnonzero(np.isnan(recording["eda"].data)).tolist() == [14, 15, 16, 17, 18]
    assert (recording["eda"].samples, recording.tags_s) == (200, (1.5,))


def test_opensignals_asks_for_a_raw_port_and_tells_devices_apart(tmp_path, caplog):
    path = write_opensignals(tmp_path / "raw.txt", plux("bitalino_rev", ["RAW"], [512 * ONES], 10))
    with pytest.raises(zoo.ZooError, match="which of its ports") as refusal:
        zoo.read(path)
    assert means(following(path, refusal.value)) == {"eda": 12.5}
    assert means(zoo.read(path, columns={"eda": "6"}, units={"eda": "kohm"})) == {"eda": 12.5}
    assert means(zoo.read(path, columns={"eda": "A1"}, units={"eda": "unknown"})) == {"eda": 512}
    caplog.clear()
    write_opensignals(path, *(plux("biosignalsplux", ["EDA"], [level * ONES], 10) for level in (256, 512)))
    assert means(zoo.read(path)) == {"eda": 6.25}
    assert means(following(path, caplog.text)) == {"eda": 12.5}


def test_opensignals_values_that_are_no_counts_are_not_converted_again(tmp_path):
    for stated in ({"convertedValues": 1}, {}):
        header, rows = plux("biosignalsplux", ["EDA"], [3.25 * ONES], 16)
        assert means(zoo.read(write_opensignals(tmp_path / "a.txt", (header | stated, rows)))) == {"eda": 3.25}


def test_a_bitalinos_lines_and_ports_are_no_electrodes(tmp_path):
    (tmp_path / "a.csv").write_text("nSeq,I1,I2,O1,O2,A2,A3\n" + "0,0,0,0,0,514,492\n" * 20)
    with pytest.raises(zoo.ZooError, match="which is which"):
        zoo.read(tmp_path / "a.csv", rate_hz=100)
    assert means(zoo.read(tmp_path / "a.csv", rate_hz=100, columns={"ppg": "A2"})) == {"ppg": 514}


BIOPAC = [
    ("EDA filtered, differentiated", "microsiemens", WAVE),
    ("EKG - ERS100C", "mV", 0.25 * (-1) ** ROWS),
    ("EDA, Y, PPGED-R", "microsiemen", 6 * ONES),
    ("Respiration Rate", "BPM", 12 * ONES),
    ("Wrist - SKT100C", "deg F", 86 * ONES),
    ("Digital input", "Volts", 5.0 * (ROWS >= 100)),
]


@pytest.mark.parametrize(
    "layout",
    [{}, {"clock": ""}, {"clock": "milliSec", "mark": ","}, {"counts": "{} samples"}, {"counts": "", "clock": ""}],
)
def test_acqknowledge_text(tmp_path, layout, caplog):
    path = write_acqknowledge(tmp_path / "a.txt", BIOPAC, **layout)
    recording = zoo.read(path)
    assert means(recording) == {"eda": 6, "temp": 30, "ecg": 0}
    assert (recording["eda"].rate_hz, recording["eda"].samples, recording.tags_s) == (200, 200, (0.5,))
    assert (recording.start_utc, caplog.text) == (START, "")
    assert means(zoo.read(path, columns={"resp": "CH7"}))["resp"] == 12  # the fourth: the numbers skip


def test_acqknowledge_text_with_a_slower_channel(tmp_path):
    path = write_acqknowledge(tmp_path / "a.txt", [BIOPAC[1], ("RSP - RSP100C", "", ROWS // 4 * 0.5)])
    path.write_text(path.read_text().replace("200\t200", "200\t50"))
    resp = zoo.read(path)["resp"]
    assert (resp.rate_hz, resp.data[0, :3].tolist()) == (50, [0, 0.5, 1])


def test_acq(tmp_path, caplog):
    path = write_acq(tmp_path / "a.acq", BIOPAC, {0: "Segment 1", 50: "go", 150: "Segment 2"})
    recording = zoo.read(path)
    assert means(recording) == {"eda": 6, "temp": 30, "ecg": 0}
    assert (recording["eda"].rate_hz, recording.tags_s) == (200, (0.25, 0.5, 0.75))
    assert "paused or cut at 0.75 s" in caplog.text
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(zoo.ZooError, match="not a whole AcqKnowledge"):
        zoo.read(path)


def test_rows_that_were_deleted_from_an_acqknowledge_text_are_a_gap(tmp_path, caplog):
    lines = write_acqknowledge(path := tmp_path / "a.txt", BIOPAC, counts="").read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-150] + lines[-120:]))
    recording = zoo.read(path)
    assert np.flatnonzero(np.isnan(recording["eda"].data[0])).tolist() == list(range(50, 80))
    assert (recording.tags_s, "30 rows are missing" in caplog.text) == ((0.5,), True)


def test_an_acq_whose_headers_must_be_searched_for_is_read(tmp_path):
    content, place = write_acq(path := tmp_path / "a.acq", BIOPAC, {}).read_bytes(), 204 + 120 * len(BIOPAC)
    path.write_bytes(content[:place] + b"\xff" * 1000 + content[place:])
    assert means(zoo.read(path)) == {"eda": 6, "temp": 30, "ecg": 0}


def test_bioread_is_not_left_to_search_a_damaged_acq(tmp_path, monkeypatch):
    """It would try 4,096 places, and read a header for each of the 300 supposed channels at every one."""
    from bioread.headers import Header

    content = bytearray(write_acq(path := tmp_path / "a.acq", BIOPAC, {}).read_bytes())
    struct.pack_into("<h", content, 10, 300)  # the number of channels
    struct.pack_into("<i", content, 200, 0)  # the length of the first one's header
    path.write_bytes(content + bytes(10_000))
    unpack, headers = Header.unpack_from_file, itertools.count()

    def counted(*arguments):
        if next(headers) > 25_000:
            pytest.fail("bioread is still searching")
        return unpack(*arguments)

    monkeypatch.setattr(Header, "unpack_from_file", counted)
    with pytest.raises(zoo.ZooError, match="not a whole AcqKnowledge"):
        zoo.read(path)


def test_old_imotions_takes_each_sensors_own_rows(tmp_path, caplog):
    path = write_old_imotions(tmp_path / "a.txt")
    recording = zoo.read(path)
    assert means(recording) == {"eda": 8, "eeg": pytest.approx(4200, abs=1), "hr": 70, "ppg": 1200}
    assert [(recording[name].rate_hz, recording[name].samples) for name in ("eda", "eeg")] == [(128, 512), (64, 256)]
    assert recording["eeg"].channels == ("AF3",)
    assert abs(recording.start_utc - START) < timedelta(milliseconds=20)  # the file's clock is 7 hours behind
    assert (recording.tags_s, caplog.text) == (pytest.approx((2,), abs=0.02), "")
    path.write_text(path.read_text("utf-8").replace("\tP1\t", "\tP2\t", 9), "utf-8")
    with pytest.raises(zoo.ZooError, match="holds 2 respondents"):
        zoo.read(path)


def test_new_imotions(tmp_path, caplog):
    recording = zoo.read(write_imotions(tmp_path / "a.csv"))
    assert means(recording) == {"eda": 8, "ppg": 1200}
    assert (recording["eda"].rate_hz, recording["eda"].samples, recording["eda"].unit) == (128, 512, "µS")
    assert recording.start_utc == START + timedelta(milliseconds=250 + 10)
    assert (recording.tags_s, caplog.text) == ((1.49,), "")


def test_bids_inherits_its_json_events_and_start(tmp_path, caplog):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-maths_physio.json").write_text('{"SamplingFrequency": 10, "eda": {"Units": "nS"}}')
    (tmp_path / "task-rest_physio.json").write_text('{"eda": {"Units": "kohm"}}')
    (folder := tmp_path / "sub-01" / "func").mkdir(parents=True)
    columns = {"cardiac": WAVE, "respiratory": ONES, "eda": 4000 * ONES, "trigger": 1.0 * (ROWS == 50)}
    path = write_bids(folder / "sub-01_task-maths_run-1_physio.tsv.gz", columns, SamplingFrequency=50, StartTime=-1)
    (folder / "sub-01_task-maths_run-1_events.tsv").write_text("onset\tduration\n1.5\tn/a\n")
    scans = "filename\tacq_time\nfunc/sub-01_task-maths_run-1_bold.nii.gz\t2024-03-05T09:30:01\n"
    (folder.parent / "sub-01_scans.tsv").write_text(scans)
    recording = zoo.read(path)
    assert (means(recording)["eda"], list(recording.signals), recording["ppg"].rate_hz) == (
        4,
        ["eda", "ppg", "resp"],
        50,
    )
    assert (recording.start_utc, recording.tags_s, caplog.text) == (START, (1, 2.5), "")
    assert tmp_path / "task-maths_physio.json" in source_files(path)


def test_bids_joins_the_parts_of_one_run_only(tmp_path):
    write_bids(tmp_path / "sub-01_recording-a_physio.tsv.gz", {"cardiac": WAVE}, SamplingFrequency=50, StartTime=-2)
    path = write_bids(tmp_path / "sub-01_recording-b_physio.tsv.gz", {"ecg": 900 + ROWS}, SamplingFrequency=100)
    recording = zoo.read(tmp_path)
    assert (recording["ppg"].start_s, recording["ecg"].start_s, recording["ecg"].unit) == (0, 2, "unknown")
    write_bids(tmp_path / "sub-02_recording-c_physio.tsv.gz", {"eda": ONES}, SamplingFrequency=4)
    with pytest.raises(zoo.ZooError, match="holds 3"):
        zoo.read(tmp_path)
    (tmp_path / "sub-01_recording-b_physio.json").unlink()
    with pytest.raises(zoo.ZooError, match=r"Put sub-01_recording-b_physio\.json beside it"):
        zoo.read(path)


@pytest.mark.parametrize(
    ("labels", "row", "found"),
    [
        ("PPG", "2132.0", {"ppg": "unitless"}),
        ("EDA", "2650.0", {"eda": "unknown"}),
        ("EDA\tResp", "2.5\t7", {"eda": "µS", "resp": "unitless"}),
        ("ACC", "0.1 0.1 0.9", {"acc": "g"}),
        ("EEG", "512", {"eeg": "unknown"}),
    ],
)
def test_biosppy(tmp_path, labels, row, found):
    header = f"# Simple Text Format\n# Sampling Rate (Hz):= 100.00\n# Date:= 2024-03-05T09:30:00\n# Labels:= {labels}\n"
    (tmp_path / "a.txt").write_text(header + f"{row}\n" * 50)
    recording = zoo.read(tmp_path / "a.txt")
    assert {name: signal.unit for name, signal in recording.signals.items()} == found
    assert (recording.start_utc, recording.duration_s) == (START, 0.5)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_brainvision(tmp_path, encoding, caplog):
    channels = [("Fp1", "µV", 20 * WAVE), ("Cz", "", 20 * WAVE), ("GSR", "µS", 4 * ONES), ("Temp", "C", 31 * ONES)]
    write_brainvision(tmp_path / "old.vhdr", channels, encoding)
    for file in list(tmp_path.iterdir()):  # which leaves the old names inside
        file.rename(file.with_stem("new"))
    for path in (tmp_path / "new.vhdr", tmp_path / "new.eeg", tmp_path):
        recording = zoo.read(path)
        assert recording["eeg"].channels == ("Fp1", "Cz")
        np.testing.assert_allclose(recording["eeg"].data, [20 * WAVE] * 2, atol=0.06)
        assert (means(recording)["eda"], means(recording)["temp"], recording["eda"].unit) == (4, 31, "µS")
        assert (recording.start_utc, recording.tags_s, caplog.text) == (START, (0.4,), "")
    (tmp_path / "new.vmrk").unlink()
    assert zoo.read(tmp_path / "new.vhdr").tags_s == () and "old.vmrk is missing" in caplog.text
    (tmp_path / "new.eeg").unlink()
    with pytest.raises(zoo.ZooError, match=r"'old\.eeg', which is missing"):
        zoo.read(tmp_path / "new.vhdr")


@pytest.mark.parametrize("apart", [False, True])
def test_eeglab(tmp_path, apart, caplog):
    channels = {"Fp1": 20 * WAVE, "Cz": 20 * WAVE, "GSR": 4.5 * ONES}
    path = write_eeglab(tmp_path / "a.set", channels, {"go": 51, "boundary": 100.5}, apart=apart)
    recording = zoo.read(path)
    np.testing.assert_allclose(recording["eeg"].data, [20 * WAVE] * 2, atol=1e-4)
    assert (means(recording)["eda"], recording.tags_s) == (4.5, (0.5, 0.995))
    assert "paused or cut at 0.995 s" in caplog.text
    if apart:
        path.with_suffix(".fdt").unlink()
        with pytest.raises(zoo.ZooError, match="fdt file, which is missing"):
            zoo.read(path)
    with pytest.raises(zoo.ZooError, match="cut into epochs"):
        zoo.read(write_eeglab(path, channels, {"go": 51}, trials=2))


def test_a_matlab_file_that_would_crash_scipy_is_refused(tmp_path):
    content = write_eeglab(tmp_path / "a.set", {"Cz": WAVE, "Fz": WAVE}, {"go": 51}).read_bytes()
    tag = struct.pack("<II", 7, 1600)  # the samples, as float32
    assert tag in content
    (tmp_path / "a.set").write_bytes(content.replace(tag, struct.pack("<II", 250, 1600)))
    with pytest.raises(zoo.ZooError, match="malformed"):
        zoo.read(tmp_path / "a.set")


@pytest.mark.parametrize(("gravity", "warns"), [(9.80665, False), (1, True)])
def test_biosppy_units(tmp_path, gravity, warns, caplog):
    header = "# Sampling Rate (Hz):= 100.00\n# Units:= m/s^2\n# Labels:= acc_x\tacc_y\tacc_z\n"
    (tmp_path / "a.txt").write_text(header + f"0\t0\t{gravity}\n" * 50)
    assert (means(zoo.read(tmp_path / "a.txt")), bool(caplog.text)) == ({"acc": 0.33}, warns)
    if warns:
        assert means(following(tmp_path / "a.txt", caplog.text)) == {"acc": 0.33}
        assert means(zoo.read(tmp_path / "a.txt", units={"acc": "m/s2"})) == {"acc": 0.03}


@pytest.mark.parametrize("labels", ["", "# Labels:= EDA\n"])
def test_a_table_under_biosppys_lines_is_a_table(tmp_path, labels):
    rows = "".join(f"{row / 4},2\n" for row in range(40))
    (tmp_path / "a.csv").write_text(f"# Sampling Rate (Hz):= 4\n{labels}time_s,eda\n{rows}")
    assert means(zoo.read(tmp_path / "a.csv")) == {"eda": 2}
