import numpy as np
import pytest
import wfdb

import zoo


@pytest.fixture
def record(tmp_path):
    values = np.column_stack([np.linspace(1000, 2000, 16), np.linspace(86, 95, 16), np.linspace(0, 1, 16)])
    values[3, 0] = np.nan
    wfdb.wrsamp("r", 8, ["nS", "degF", "NU"], ["EDA", "temp", "ax"], values, fmt=["16"] * 3, write_dir=tmp_path)
    return tmp_path / "r.hea"


def test_units_are_converted_or_marked_unknown(record):
    found = zoo.read(record)
    assert {name: signal.unit for name, signal in found.signals.items()} == {
        "eda": "µS",
        "temp": "°C",
        "acc": "unknown",
    }
    np.testing.assert_allclose(found["eda"].data[0, [0, 3, -1]], [1, np.nan, 2], atol=1e-3)
    np.testing.assert_allclose(found["temp"].data[0, [0, -1]], [30, 35], atol=1e-3)


def test_a_header_without_a_rate_gets_no_default(record):
    record.write_text(record.read_text().replace("r 3 8 16", "r 3"))
    with pytest.raises(zoo.ZooError, match="no sampling rate"):
        zoo.read(record)


def test_a_missing_signal_file_is_named(record):
    record.with_suffix(".dat").unlink()
    with pytest.raises(zoo.ZooError, match=r"r\.dat"):
        zoo.read(record)
