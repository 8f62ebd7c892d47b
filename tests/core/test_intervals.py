from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_timeline

import zoo
from zoo.commands.stream import play
from zoo.core.intervals import evenly
from zoo.datasets.dataset import Loader
from zoo.inference.live_buffer import buffer_for
from zoo.io.formats.wearables.e4 import write_e4
from zoo.pipeline.run import Pipeline

NAN = np.nan
TIMES_S, INTERVALS_S = [1, 2, 2.75, 9, 10], [1, 1, 0.75, 0.5, 1]


def beats():
    return zoo.beat_intervals(INTERVALS_S, TIMES_S, 0, 12)


def test_the_beat_after_lost_ones_is_a_gap():
    rr = beats()
    np.testing.assert_array_equal(rr.times_s, [1, 2, 2.75, 8.5, 9, 10])
    np.testing.assert_array_equal(rr.data, [[1, 1, 0.75, NAN, 0.5, 1]])
    found = zoo.Recording({"rr": rr}).describe()
    assert found["duration_s"] == 12
    assert (found["signals"]["rr"]["mean"], found["signals"]["rr"]["missing"]) == pytest.approx((0.85, 7.75 / 12), 1e-5)


def test_intervals_without_times_follow_one_another():
    rr = zoo.beat_intervals([0.5, 1, 0.75])
    assert (rr.start_s, rr.times_s.tolist(), rr.end_s, rr.unit) == (0, [0.5, 1.5, 2.25], 2.25, "s")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([800, 810],), "milliseconds"),
        (([1, NAN, 1],), "times_s"),
        (([1, 1], [2, 1]), "later"),
        (([1], [1, 2]), "as many"),
    ],
)
def test_what_cannot_be_intervals_is_refused(arguments, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.beat_intervals(*arguments)


def test_crops_keep_their_times_and_a_new_start_moves_them():
    middle = beats().crop(2, 9)
    assert (middle.start_s, middle.times_s.tolist(), middle.end_s) == (2, [2, 2.75, 8.5], 9)
    assert replace(middle, start_s=0).times_s.tolist() == [0, 0.75, 6.5]
    assert (beats().crop(4, 6).samples, beats().crop(4, 6).end_s, beats().crop(20, 30).samples) == (0, 6, 0)


def test_even_samples_know_only_the_beats_before_them():
    expected = [NAN, 1, 1, 0.75, 0.75, 0.75, NAN, NAN, NAN, 0.5, 1, 1]
    np.testing.assert_array_equal(evenly(beats(), 1).data[0], expected)
    windows = Pipeline(["rr"], [{"window": {"length_s": 4, "hop_s": 4}}])(zoo.Recording({"rr": beats()}))
    np.testing.assert_array_equal(windows.inputs["rr"][:][:, 0, ::4].ravel(), expected)


def test_the_cache_tells_beats_apart_by_their_times():
    later = zoo.beat_intervals(INTERVALS_S, [1, 2, 2.75, 10, 11], 0, 12)
    prints = {Loader.of(zoo.Recording({"rr": rr})).fingerprint() for rr in (beats(), beats(), later)}
    assert len(prints) == 2


def test_an_evenly_spaced_signal_called_rr_is_left_alone():
    given = zoo.Signal([800, 810], 4, "ms")
    assert zoo.Recording({"RR": given}).signals == {"RR": given}


def test_a_live_buffer_finds_the_gaps_and_drops_repeats():
    buffer = buffer_for(beats())
    for rows in ([0, 1], [1, 2], [3], [2, 4]):
        buffer.push(np.array(TIMES_S)[rows], np.array([INTERVALS_S])[:, rows])
    buffer.forget(5)
    np.testing.assert_array_equal(buffer.signal(5, 12).data, beats().crop(5, 12).data)
    np.testing.assert_array_equal(buffer.signal(5, 12).times_s, [8.5, 9, 10])


@pytest.fixture(scope="module")
def exports(recording, tmp_path_factory):
    """One export without beats, and with some that stop early and one that comes after the end."""
    folders = [tmp_path_factory.mktemp("e4") / "wearer" for _ in range(2)]
    for folder in folders:
        write_e4(recording.crop(0, 200), folder)
    start = (folders[1] / "EDA.csv").read_text().split()[0]
    (folders[1] / "IBI.csv").write_text(f"{start}, IBI\n20,0.75\n21,1\n50,0.5\n300,1\n")
    return folders


def test_an_e4s_beats_change_no_other_result(exports, cli, tmp_path):
    without, with_beats = map(zoo.read, exports)
    assert with_beats["rr"].times_s.tolist() == [20, 21, 49.5, 50]
    assert with_beats.duration_s == without.duration_s == with_beats["rr"].end_s
    model = zoo.load_pretrained("wrist-stress")
    assert_same_timeline(pd.concat(play(model, with_beats, None)), model.predict(without))
    for number, folder in enumerate(exports):
        cli("process", folder, "--step", "resample:rate_hz=4", "--out", tmp_path / f"{number}.csv")
    assert (tmp_path / "0.csv").read_bytes() == (tmp_path / "1.csv").read_bytes()


def test_process_takes_the_beats_when_a_step_names_them(exports, cli, tmp_path):
    out = tmp_path / "rr.csv"
    cli("process", exports[1], "--step", "resample:rate_hz={rr=1}", "--out", out, "--plot", tmp_path / "rr.png")
    assert pd.read_csv(out).dropna(subset="rr").rr.tolist() == [0.75, 1, 1, 1, 0.5, 0.5, 0.5]


def test_an_ibi_file_alone_and_a_faulty_one(exports, tmp_path, caplog):
    assert zoo.read(exports[1] / "IBI.csv")["rr"].end_s == 300
    (tmp_path / "EDA.csv").write_text("1600000000\n4\n1\n2\n")
    (tmp_path / "IBI.csv").write_text("1600000000, IBI\n0.3,0.3\n0.2,0.5\n")
    assert list(zoo.read(tmp_path).signals) == ["eda"]
    assert "IBI.csv, line 3" in caplog.text


@pytest.mark.parametrize("name", ["stress-exercise", "stress-predict", "empatica-e4-stress"])
def test_the_wrist_datasets_have_beats(name, real):
    real(name)
    rr = zoo.load_dataset(name).items[0].load()["rr"]
    joined = ~np.isnan(rr.data[0, 1:])
    np.testing.assert_allclose(np.diff(rr.times_s)[joined], rr.data[0, 1:][joined], atol=1e-4)
    assert 100 < joined.sum() < rr.samples - 1
