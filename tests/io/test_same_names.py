import numpy as np
import pytest

import zoo

TIME = np.arange(200) / 100
WAVE = 20 * np.sin(TIME * 60)


def table(tmp_path, header, *columns):
    np.savetxt(path := tmp_path / "a.csv", np.c_[TIME, *columns], "%.5f", ",", header=f"time_s,{header}", comments="")
    return path


@pytest.mark.parametrize(("label", "name"), [("EDA (uS)", "eda"), ("ECG (mV)", "ecg"), ("Fz (uV)", "eeg")])
def test_the_first_is_read_with_a_warning_and_any_can_be_chosen(tmp_path, caplog, label, name):
    path = table(tmp_path, f"{label},{label}", 3 + WAVE / 20, 7 + WAVE / 20)
    for columns in ({}, {name: label}):
        caplog.clear()
        assert zoo.read(path, columns=columns)[name].data[:, 0].tolist() == [3]
        assert f"{label}#2" in caplog.text
    caplog.clear()
    for choice in (f"{label}#2", f"{label.split()[0].lower()}#2", "3"):
        assert zoo.read(path, columns={name: choice})[name].data[:, 0].tolist() == [7]
    assert not caplog.text
    with pytest.raises(zoo.ZooError, match="has no column"):
        zoo.read(path, columns={name: f"{label}#3"})


def test_both_can_be_read_and_one_electrode_chosen_among_others(tmp_path):
    path = table(tmp_path, "ECG,ECG,Fz,Cz,Fz", 1 + WAVE / 50, 2 + WAVE / 50, WAVE, WAVE + 1, WAVE + 2)
    found = zoo.read(path, columns={"ecg": ["ECG#1", "ECG#2"], "Fz": "Fz#2"})
    assert (found["ecg"].channels, found["ecg"].data[:, 0].tolist()) == (("ECG", "ECG#2"), [1, 2])
    assert dict(zip(found["eeg"].channels, found["eeg"].data[:, 0], strict=True)) == {"Cz": 1, "Fz": 2}


def test_a_calibrated_column_is_preferred_to_counts(tmp_path, caplog):
    path = table(tmp_path, "GSR RAW (no units),GSR raw,GSR CAL (kOhms)", 1500 + TIME, 1500 + TIME, 125 + TIME)
    assert (zoo.read(path)["eda"].data[0, 0], caplog.text) == (8, "")
