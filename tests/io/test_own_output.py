import numpy as np
import pytest
from exports import write_table
from helpers import changed

import zoo
from zoo.commands.process import process_file
from zoo.io.formats.wearables.e4 import write_e4
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps


@pytest.fixture(scope="module")
def export(recording, tmp_path_factory):
    short = changed(recording.crop(0, 30), "ppg", lambda x, _: x[:, :700], rate_hz=25)
    write_e4(
        changed(short, "eda", lambda x, t: np.where((t > 9) & (t < 12), np.nan, x)),
        folder := tmp_path_factory.mktemp("e4"),
    )
    (folder / "tags.csv").write_text(f"{zoo.read(folder).start_utc.timestamp() + 7}\n")
    return folder


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("step", ["fill_gaps", "rescale", "cvxeda"])
def test_what_process_writes_is_read_back_as_it_was(export, tmp_path, caplog, step, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    given = zoo.read(export)
    process_file(export, [step], out := tmp_path / f"out.{suffix}")
    caplog.clear()
    found = zoo.read(out)
    assert (found.start_utc, found.tags_s, caplog.text) == (given.start_utc, (7,), "")
    for name, made in Pipeline(list(given.signals), check_steps([{step: {}}])).run(given).recording.signals.items():
        assert (found[name].rate_hz, found[name].unit, found[name].channels) == (made.rate_hz, made.unit, made.channels)
        np.testing.assert_array_equal(found[name].data, made.data)


def test_a_table_that_was_changed_or_moved_is_read_as_any_other(export, tmp_path, caplog):
    process_file(export, ["fill_gaps"], out := tmp_path / "out.csv", signals=["eda"])
    out.write_text("time_s,eda\n0,2\n0.1,2\n0.2,2\n")
    assert (zoo.read(out)["eda"].rate_hz, "is not used" in caplog.text) == (10, True)


def test_output_beside_a_file_for_each_signal_changes_nothing(recording, tmp_path, cli):
    for name in ("eda", "temp"):
        signal = recording.crop(0, 90)[name]
        write_table(tmp_path / f"{name}.csv", {"time_s": signal.times_s, name: signal.data[0]})
    before = zoo.read(tmp_path)
    for _ in range(2):
        cli("process", tmp_path, "--step", "rescale", "--out", tmp_path / "scaled.csv")
        cli("predict", tmp_path, "--out", tmp_path / "timeline.csv")
    np.testing.assert_array_equal(zoo.read(tmp_path)["eda"].data, before["eda"].data)
