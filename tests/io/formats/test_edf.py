import mne
import numpy as np
import pytest
from exports import write_edf

import zoo
from zoo.core.electrodes import electrode

WAVE = 20 * np.sin(2 * np.pi * 10 * np.arange(512) / 128)


@pytest.mark.parametrize(
    ("label", "site"),
    [
        *[("EEG Fp1", "Fp1"), ("EEG.AF3", "AF3"), ("FPZ", "Fpz"), ("t3", "T7"), ("EEG T6-REF", "P8"), ("Fc5.", "FC5")],
        *[("C3-M2", "C3"), ("EEG A2-A1", None), ("Fp1-F7", None), ("CQ.AF3", None), ("EEG.Counter", None)],
        *[("POW.AF3.Theta", None), ("T1", None), ("Hz", None), ("ECG ECG", None), ("", None)],
    ],
)
def test_electrode_names(label, site):
    assert electrode(label) == site


def test_every_site_of_the_10_05_system_is_known():
    name = next(name for name in mne.channels.get_builtin_montages() if name in ("colin27_1005", "standard_1005"))
    sites = set(mne.channels.make_standard_montage(name).ch_names) - {"T3", "T4", "T5", "T6"}
    assert {electrode(site.upper()) for site in sites} == sites


@pytest.mark.parametrize("bdf", [False, True])
def test_each_signal_keeps_its_rate_and_gets_the_zoos_unit(tmp_path, bdf):
    channels = [
        ("COUNTER", "uV", 128, np.arange(512) % 128),
        ("EEG T3", "uV", 128, WAVE),
        ("EEG Cz", "mV", 128, WAVE / 500),
        ("CQ_AF3", "uV", 128, np.full(512, 4)),
        ("ECG ECG", "uV", 128, WAVE * 10),
        ("GSR1", "nS", 4, np.full(16, 2500)),
        ("Status", "Boolean", 128, np.arange(512) // 128 % 2 * 7),
    ]
    recording = zoo.read(write_edf(tmp_path / "no-extension", channels, bdf=bdf))
    assert (recording.format, recording.start_utc.timestamp()) == ("bdf" if bdf else "edf", 1_700_000_000)
    assert recording["eeg"].channels == ("T7", "Cz")
    np.testing.assert_allclose(recording["eeg"].data, [WAVE, 2 * WAVE], atol=0.01)
    np.testing.assert_allclose(recording["ecg"].data[0], WAVE / 100, atol=1e-4)
    assert (recording["eda"].rate_hz, recording["eda"].samples) == (4, 16)
    np.testing.assert_allclose(recording["eda"].data, 2.5, rtol=1e-4)
    assert recording.tags_s == (1, 3)


def test_numbered_channels_are_eeg_until_they_are_named(tmp_path):
    channels = [("TimeStamp", "s", 128, np.arange(512) / 128), ("ch1", "uV", 128, WAVE), ("ch2", "uV", 128, -WAVE)]
    path = write_edf(tmp_path / "mentalab.bdf", channels, bdf=True)
    assert zoo.read(path)["eeg"].channels == ("ch1", "ch2")
    named = zoo.read(path, columns={"t4": "ch2", "ecg": "ch1"})
    assert named["eeg"].channels == ("T8",)
    np.testing.assert_allclose([named["eeg"].data[0], named["ecg"].data[0] * 1000], [-WAVE, WAVE], atol=1e-3)


def test_the_pause_of_an_interrupted_edf_stays_a_gap(tmp_path):
    eeg = zoo.read(write_edf(tmp_path / "a.edf", [("Cz", "uV", 128, WAVE)], onsets=[0, 1, 5, 6]))["eeg"].data[0]
    assert np.isnan(eeg[256:640]).all()
    np.testing.assert_allclose(np.r_[eeg[:256], eeg[640:]], WAVE, atol=0.01)


def test_a_header_that_is_padded_with_zero_bytes(tmp_path):
    content = write_edf(path := tmp_path / "a.edf", [("AF3", "uV", 128, WAVE + 4200)]).read_bytes()
    path.write_bytes(content[:256] + content[256:512].replace(b" ", b"\0") + content[512:])
    np.testing.assert_allclose(zoo.read(path)["eeg"].data[0], WAVE + 4200, atol=0.1)


def test_a_cut_edf_is_read_as_far_as_it_goes_and_says_so(tmp_path, caplog):
    path = write_edf(tmp_path / "a.edf", [("Cz", "uV", 128, WAVE)])
    path.write_bytes(path.read_bytes()[:-100])
    assert zoo.read(path).duration_s == 3
    assert "3 of its 4 s" in caplog.text


def test_a_fif_whose_tags_run_in_a_circle_is_refused(tmp_path):
    mne.io.RawArray([WAVE], mne.create_info(["Cz"], 128, "eeg"), verbose="error").save(path := tmp_path / "a_raw.fif")
    content = path.read_bytes()
    path.write_bytes(content[:68] + (56).to_bytes(4) + content[72:])
    with pytest.raises(zoo.ZooError, match="points backwards"):
        zoo.read(path)


def test_a_raw_and_its_fif_give_the_same_recording(tmp_path):
    info = mne.create_info(["fp1", "O2", "Cz", "chest", "STI"], 128, ["eeg", "eeg", "eeg", "ecg", "stim"])
    info["bads"] = ["O2"]
    raw = mne.io.RawArray([WAVE * 1e-6, WAVE, -WAVE * 1e-6, WAVE * 1e-5, np.arange(512) == 256], info, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    for recording in (zoo.read(raw), zoo.read(tmp_path / "a_raw.fif")):
        assert (recording["eeg"].channels, recording.tags_s) == (("Fp1", "Cz"), (2,))
        np.testing.assert_allclose(recording["eeg"].data, [WAVE, -WAVE], atol=1e-4)
        np.testing.assert_allclose(recording["ecg"].data[0], WAVE / 100, atol=1e-6)


@pytest.mark.parametrize("bdf", [False, True])
def test_the_samples_are_those_that_mne_reads(tmp_path, bdf):
    path = write_edf(
        tmp_path / f"a.{'b' if bdf else 'e'}df", [("Cz", "uV", 128, WAVE), ("Fz", "mV", 128, WAVE / 99)], bdf=bdf
    )
    content = path.read_bytes()
    path.write_bytes(content[:464] + b"-7.5    " + content[472:])  # a range that is not symmetrical
    raw, found = mne.io.read_raw(path, verbose="error"), zoo.read(path)
    np.testing.assert_allclose(found["eeg"].data, raw.get_data() * 1e6, rtol=1e-6)
    assert found.start_utc == raw.info["meas_date"]


@pytest.mark.parametrize("resumed_s", [60, 7.25])
def test_tags_and_triggers_after_a_pause_keep_their_times(tmp_path, resumed_s):
    trigger = np.isin(np.arange(512), [64, 65, 320]) * 3
    channels = [("Cz", "uV", 128, WAVE), ("MarkerIndex", "", 128, trigger), ("MarkerValueInt", "", 128, trigger)]
    onsets = [0, 1, resumed_s, resumed_s + 1]
    found = zoo.read(write_edf(tmp_path / "a.edf", channels, onsets=onsets, events=[1.5, resumed_s + 1.75]))
    assert found.tags_s == (0.5, 1.5, resumed_s + 0.5, resumed_s + 1.75)
    np.testing.assert_allclose(found["eeg"].crop(resumed_s, 99).data[0], WAVE[256:], atol=0.01)


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
def test_a_start_keeps_its_fraction_of_a_second(tmp_path, kind):
    path = write_edf(tmp_path / "a.edf", [("Cz", "uV", 128, WAVE)], onsets=np.arange(4) + 0.75, events=[2], kind=kind)
    found = zoo.read(path)
    assert (found.start_utc.timestamp(), found.tags_s, found.duration_s) == (1_700_000_000.75, (1.25,), 4)


def test_channels_with_one_label_are_told_apart(tmp_path, caplog):
    path = write_edf(tmp_path / "a.edf", [("RAW", "", 4, np.full(8, 2)), ("RAW", "", 4, np.full(8, 5))])
    with pytest.raises(zoo.ZooError, match=r"RAW#1, RAW#2"):
        zoo.read(path)
    for choice, mean in [("2", 5), ("RAW#2", 5), ("RAW", 2)]:
        assert not caplog.text
        assert zoo.read(path, columns={"eda": choice}, units={"eda": "uS"})["eda"].data.mean() == pytest.approx(
            mean, 1e-3
        )
    assert "the first is read" in caplog.text
