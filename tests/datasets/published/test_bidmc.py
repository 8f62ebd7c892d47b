import numpy as np
import pandas as pd
import pytest

import zoo
from zoo import ZooError, dsp
from zoo.datasets.published.bidmc import annotated_breaths, bidmc


def write(folder, change=lambda table: table):
    """Two minutes of a breath every 4 s, of which the one from 40 s is twice as deep."""
    times_s = np.arange(120 * 125) / 125
    resp = np.sin(np.pi * times_s / 4) ** 2 * np.where(times_s // 4 == 10, 2, 1)
    table = pd.DataFrame({"Time [s]": times_s, " II": 1.0, " RESP": resp, " PLETH": 2.0, " V": 3.0})
    (folder / "bidmc_csv").mkdir()
    change(table).to_csv(folder / "bidmc_csv" / "bidmc_01_Signals.csv", index=False, float_format="%.5g")
    return folder


def test_the_rule_finds_a_planted_deep_breath(tmp_path):
    [item] = bidmc(write(tmp_path))
    assert [segment.label for segment in item.segments] == ["regular", "irregular", "regular"]
    assert (item.segments[1].start_s, item.segments[1].end_s) == pytest.approx((40, 44), abs=0.2)
    assert (item.load()["ecg"].data[0, 0], item.load()["ppg"].data[0, 0]) == (1, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.drop(columns=" PLETH"), "no column PLETH"),
        (lambda table: table[::2], "with 125 rows per second"),
        (lambda table: table.assign(**{" V": "x"}), "not a table of numbers"),
    ],
)
def test_a_damaged_table_is_named(tmp_path, change, cause):
    with pytest.raises(ZooError, match=f"bidmc_01_Signals.csv: .*{cause}"):
        bidmc(write(tmp_path, change))


def test_breaths_in_a_real_ppg_come_as_often_as_the_annotated_ones(real):
    marked = annotated_breaths(real("bidmc"), "bidmc_01")[0]
    found = dsp.ppg_breaths(zoo.load_dataset("bidmc").items[0].load()["ppg"].data, 125)
    assert np.median(np.diff(found)) == pytest.approx(np.median(np.diff(marked)), rel=0.05)
