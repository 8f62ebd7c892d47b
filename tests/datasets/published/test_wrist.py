import os
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zoo


@pytest.mark.parametrize(
    ("name", "options", "subjects"),
    [
        ("stress-exercise", {"task": "state"}, 35),
        ("stress-predict", {}, 34),
        ("noneeg", {}, 20),
        ("empatica-e4-stress", {}, 29),
        ("cogwear", {}, 23),
        ("nurses", {}, 12),
    ],
)
def test_segments_equal_the_reference_tables(real, name, options, subjects):
    """ZOO_LABELS may name a folder of tables, one per dataset, with a row for each segment."""
    real(name)
    dataset = zoo.load_dataset(name, **options)
    assert len(dataset.subjects) == subjects
    if "ZOO_LABELS" not in os.environ:
        pytest.skip("ZOO_LABELS is not set")
    expected = pd.read_csv(Path(os.environ["ZOO_LABELS"], f"{name}.csv"), keep_default_na=False, dtype={"subject": str})
    expected = expected[expected.label != "unrated"].drop(columns="stress_level", errors="ignore")
    found = [
        (item.subject, item.name, s.phase, s.context, s.label, s.start_s, s.end_s)
        for item in dataset
        for s in item.segments
    ]
    if name == "cogwear":  # the table has each phase as a recording of its own
        found = [
            (who, f"{visit}/{phase}", phase, *kind, 0, end - start) for who, visit, phase, *kind, start, end in found
        ]
    assert Counter(found) == Counter(expected.itertuples(index=False, name=None))


@pytest.fixture
def wesad(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    wrist = {
        "ACC": np.full((320, 3), 32.0),
        "BVP": np.ones((640, 1)),
        "EDA": np.ones((40, 1)),
        "TEMP": np.ones((40, 1)),
    }
    chest = {key: np.ones((7000, 3 if key == "ACC" else 1)) for key in ("ACC", "ECG", "EMG", "EDA", "Temp", "Resp")}
    content = {"signal": {"wrist": wrist, "chest": chest}, "label": np.repeat([0, 1, 2, 3, 4], 1400)}
    (path := tmp_path / "wesad" / "S2" / "S2.pkl").parent.mkdir(parents=True)
    path.write_bytes(pickle.dumps(content, protocol=2))
    return path


def test_wesad_from_its_layout(wesad):
    [item] = zoo.load_dataset("wesad")
    assert [(s.start_s, s.end_s, s.label) for s in item.segments] == [(2, 4, "rest"), (4, 6, "stress"), (6, 8, "rest")]
    assert (item.load()["acc"].data == 0.5).all()
    assert item.load()["ppg"].rate_hz == 64
    assert zoo.load_dataset("wesad", device="chest").items[0].load()["ecg"].rate_hz == 700


def test_a_pickle_runs_no_code(wesad, tmp_path):
    class Call:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    wesad.write_bytes(pickle.dumps(Call()))
    with pytest.raises(zoo.ZooError, match="neither an array nor a container"):
        zoo.load_dataset("wesad")
    assert not (tmp_path / "ran").exists()


def test_a_dataset_on_application_says_where_to_put_it(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    with pytest.raises(zoo.ZooError, match=r"downloaded automatically.*S2/S2\.pkl"):
        zoo.load_dataset("wesad")


def test_the_simulator_is_seeded():
    first, again, other = (zoo.load_dataset("simulated", subjects=1, seed=seed).items[0] for seed in (0, 0, 1))
    np.testing.assert_array_equal(first.load()["ppg"].data, again.load()["ppg"].data)
    assert first.segments == again.segments != other.segments
