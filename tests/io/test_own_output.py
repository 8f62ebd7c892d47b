import shutil
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exports import write_edf, write_table, write_zip
from helpers import changed, simulated

import zoo
from zoo.commands.predict import Destinations, predict_sources
from zoo.commands.process import process_file
from zoo.io import source_files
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


@pytest.fixture(scope="module")
def results(export, tmp_path_factory):
    """Each kind of table that the commands write, a plot, and folders of results."""
    folder = tmp_path_factory.mktemp("results")
    (folder / "more").mkdir()
    for suffix in ["csv", "parquet"][: 1 + bool(find_spec("pyarrow"))]:
        process_file(export, ["rescale"], folder / f"hr.{suffix}", signals=["eda"])
        process_file(export, ["window:length_s=10", "wrist_features"], folder / f"features.{suffix}")
        to = Destinations(*(folder / f"{name}.{suffix}" for name in ("timeline", "more/summary", "episodes")))
        assert not predict_sources([simulated(rest=90).recording], None, to).errors
    (folder / "plot.png").write_bytes(b"\x89PNG")
    shutil.copytree(Path(__file__).parents[1] / "compatibility/v1/benchmark", folder / "benchmark")
    return folder


def a_file_for_each_signal(folder):
    for name, level in (("eda_us", 2), ("temp_c", 31)):
        write_table(folder / f"{name[:-2].strip('_')}.csv", {"time_s": np.arange(40) / 4, name: np.full(40, level)})


def an_edf(folder):
    write_edf(folder / "a.edf", [("EDA", "uS", 4, np.full(40, 2))])


def an_e4_one_folder_down(folder):
    (folder / "export").mkdir()
    an_e4(folder / "export")


def an_e4(folder):
    (folder / "EDA.csv").write_text("1700000000\n4\n" + "2.0\n" * 40)


def a_table(folder):
    write_table(folder / "a.csv", {"time_s": np.arange(40) / 4, "eda_us": np.full(40, 2)})


@pytest.mark.parametrize("write", [a_file_for_each_signal, an_edf, an_e4, an_e4_one_folder_down, a_table])
def test_results_in_a_recordings_folder_change_nothing(write, results, tmp_path, caplog):
    (folder := tmp_path / "P1").mkdir()
    write(folder)
    before = zoo.read(folder).describe(), source_files(folder)
    shutil.copytree(results, folder, dirs_exist_ok=True)
    caplog.clear()
    assert (zoo.read(folder).describe(), source_files(folder), caplog.text) == (*before, "")
    assert before[0]["signals"]["eda"]["mean"] == pytest.approx(2, abs=1e-3)
    flat = {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
    if write is not an_e4_one_folder_down:
        assert zoo.read(write_zip(tmp_path / "P1.zip", flat)).describe() == before[0]


def test_a_users_own_parquet_is_not_passed_over(tmp_path):
    pytest.importorskip("pyarrow")
    a_file_for_each_signal(tmp_path)
    pd.DataFrame({"time_s": np.arange(640) / 64, "ppg": 1.0}).to_parquet(tmp_path / "ppg.parquet")
    with pytest.raises(zoo.ZooError, match=r"ppg\.parquet"):
        zoo.read(tmp_path)


def test_a_zips_refusal_advises_no_path_within_it(tmp_path):
    an_edf(tmp_path)
    a_table(tmp_path)
    path = write_zip(tmp_path / "both.zip", {file.name: file.read_bytes() for file in tmp_path.iterdir()})
    with pytest.raises(zoo.ZooError, match=r"other files\. Unzip it, and give one at a time\.$"):
        zoo.read(path)
