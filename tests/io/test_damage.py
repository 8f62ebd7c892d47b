"""Whatever is done to a file, reading it gives a recording or the zoo's own error, and no other warning."""

import json
import shutil

import mne
import numpy as np
import pytest
from exports import write_avro, write_edf, write_shimmer, write_table, write_xdf, write_xlsx, write_zip
from hypothesis import given
from hypothesis import strategies as st
from laboratory_exports import (
    plux,
    write_acq,
    write_acqknowledge,
    write_bids,
    write_brainvision,
    write_eeglab,
    write_imotions,
    write_opensignals,
)

import zoo
from zoo.recipes.variants import load_recipe

ROWS = np.arange(64)
WAVE = 20 * np.sin(ROWS)
E4 = "1600000000.000000\n4.000000\n" + "".join(f"{2 + row / 64:.6f}\n" for row in ROWS)


def fif(path):
    mne.io.RawArray([WAVE * 1e-6], mne.create_info(["Cz"], 64, "eeg"), verbose="error").save(path, verbose="error")


def wfdb(path):
    path.write_text("a 1 4 64\na.dat 16 100/uS 16 0 0 0 0 EDA\n")
    path.with_suffix(".dat").write_bytes((ROWS + 200).astype("<i2").tobytes())


FILES = {
    "EDA.csv": lambda path: path.write_text(E4),
    "e4.zip": lambda path: write_zip(path, {"a/EDA.csv": E4, "a/tags.csv": "1600000001\n"}),
    "table.csv": lambda path: write_table(path, {"time_s": ROWS / 4, "EDA": 2 + ROWS / 64, "marker": ROWS % 9 // 8}),
    "dates.csv": lambda path: write_table(
        path, {"Time": [f"14/03/2024 10:00:{row / 4:05.2f}" for row in ROWS], "ppg": WAVE}, separator=";"
    ),
    "table.zip": lambda path: write_zip(path, {"a.csv": "time_s,ppg\n0,1\n0.1,2\n0.2,3\n"}),
    "table.xlsx": lambda path: write_xlsx(path, [["time_s", "ppg"], *zip(ROWS[:9] / 4, WAVE, strict=False)]),
    "shimmer.csv": lambda path: write_shimmer(
        path, {"Timestamp_Unix": ("ms", 1.7e12 + ROWS * 8), "PPG_A13": ("mV", WAVE)}
    ),
    "openbci.txt": lambda path: path.write_text(
        "%OpenBCI\n%Sample Rate = 200 Hz\n"
        + "".join(f"{row}, {WAVE[row]:.2f}, 1, 2, 3, 0, 0, 1, 12:00:00.{row * 5:03}\n" for row in ROWS)
    ),
    "a.edf": lambda path: write_edf(path, [("Cz", "uV", 32, WAVE), ("GSR", "uS", 4, np.ones(8))], onsets=[0, 2]),
    "a.bdf": lambda path: write_edf(path, [("Cz", "uV", 32, WAVE), ("Status", "", 32, ROWS // 20)], bdf=True),
    "a_raw.fif": fif,
    "a.avro": lambda path: write_avro(
        path, {"eda": (1.7e9, 4, 2 + ROWS / 64), "accelerometer": (1.7e9, 64, [ROWS] * 3)}
    ),
    "a.xdf": lambda path: write_xdf(path, [("cap", "EEG", 64, {"Cz": "uV"}, ROWS / 64, [WAVE])]),
    "a.hea": wfdb,
    "opensignals.txt": lambda path: write_opensignals(path, plux("bitalino_rev", ["EDA"], [400 + ROWS], 10)),
    "biopac.txt": lambda path: write_acqknowledge(path, [("ECG - ECG100C", "mV", WAVE / 20)]),
    "a.acq": lambda path: write_acq(path, [("ECG - ECG100C", "mV", WAVE / 20)], {9: "go"}),
    "imotions.csv": write_imotions,
    "sub-1_physio.tsv.gz": lambda path: write_bids(path, {"cardiac": WAVE}, SamplingFrequency=50),
    "biosppy.txt": lambda path: path.write_text("# Sampling Rate (Hz):= 100\n# Labels:= PPG\n" + "2132.0\n" * 20),
    "a.vhdr": lambda path: write_brainvision(path, [("Cz", "µV", WAVE)]),
    "a.set": lambda path: write_eeglab(path, {"Cz": WAVE, "Fz": WAVE}, {"go": 3, "stop": 9}),
    "study.csv": lambda path: path.write_text(
        "path,subject,start,end_s,label,rate_hz,units\nEDA.csv,007,2020-09-13 12:26:41,8.5,rest,4,eda=uS\n"
    ),
    "recipe.yaml": lambda path: path.write_text(
        "dataset: {name: simulated}\nsignals: [eda]\npipeline:\n  - window: {length_s: 30}\nmodel: {name: svm, c: 2}\n"
    ),
}
PIECES = [b"", b"\n", b"\r", b",", b";", b'"', b"-", b"0", b"9" * 12, b"e300", b"nan", b"inf", b"\0", b"\xff" * 4, b" "]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, None, 7, 200, 10_000]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, write in FILES.items():
        write(folder / name)
    return folder


def use(path):
    if path.name == "recipe.yaml":
        return load_recipe(path)
    recording = zoo.load_dataset(path).items[0].load() if path.name == "study.csv" else zoo.read(path)
    assert recording.signals and np.isfinite(recording.tags_s).all()
    return json.dumps(recording.describe(), allow_nan=False)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_recording_or_the_zoos_error(originals, tmp_path, name):
    path = shutil.copytree(originals, tmp_path / "files") / name
    whole = path.read_bytes()
    assert use(path)

    @given(EDITS)
    def damage(edits):
        content = whole
        for place, removed, piece in edits:
            # Half of the edits fall in the first bytes, where the headers are. With `removed` None, the length is kept.
            start = place // 2 % (min(len(content), 300) + 1) if place % 2 else place * len(content) // 10_000
            content = content[:start] + piece + content[start + (len(piece) if removed is None else removed) :]
        path.write_bytes(content)
        try:
            use(path)
        except zoo.ZooError as error:
            assert "files" in str(error)  # it names the file

    damage()
