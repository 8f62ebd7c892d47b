import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

from zoo.analysis.kruskal import kruskal_pairs


def test_kruskal_of_two_classes_is_the_rank_sum_test():
    labels = np.repeat(["a", "b", "c"], 20)
    x = np.random.default_rng(0).normal(size=60) + (labels == "c")
    table = kruskal_pairs(pd.DataFrame({"x": x, "flat": 1.0}), labels).set_index(["first", "second", "feature"])
    expected = mannwhitneyu(x[:20], x[40:], use_continuity=False, method="asymptotic").pvalue
    assert table.p["a", "c", "x"] == pytest.approx(expected)
    assert table.p_holm.min() == pytest.approx(3 * table.p.min()) and table.p.isna().sum() == 3


def test_the_kruskal_command_finds_the_planted_strides(cli, tmp_path):
    smaller = ["dataset.subjects=2", "dataset.phase_s=60"]
    assert "not a result" in cli("analyse", "kruskal", "gasparini2023/walking", *smaller, "--out", tmp_path).out
    row = pd.read_csv(tmp_path / "kruskal.csv").set_index("feature").loc["stride_hz"]
    assert (row.first_median, row.second_median) == pytest.approx((0.9, 0.8), abs=0.01)
    assert row.p < 0.05
