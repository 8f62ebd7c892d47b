import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from exports import write_avro
from helpers import assert_same_timeline, changed, simulated

import zoo
from zoo.core.intervals import beat_intervals
from zoo.inference import pieces as module
from zoo.inference.pretrained import config_of, pipeline_of
from zoo.io import spool
from zoo.io.formats.wearables import e4 as e4_reader
from zoo.io.formats.wearables.e4 import write_e4


@pytest.fixture(scope="module")
def hours():
    """Over five hours, with exercise, a long gap, a band that is taken off, and signals of unequal lengths."""
    part = simulated(rest=900, stress=500, exercise=300, calm=950).recording
    whole = replace(part, signals={n: replace(s, data=np.tile(s.data, 7)) for n, s in part.signals.items()})
    for name in whole.signals:
        whole = changed(whole, name, lambda x, t: np.where((t > 9000) & (t < 12_100), np.nan, x))
    whole = changed(whole, "eda", lambda x, t: np.where((t > 14_000) & (t < 14_500), 0, x * (1 + t / 9000)))
    whole = changed(whole, "ppg", rate_hz=63.9987, start_s=0.37)
    beats = beat_intervals(0.8 + 0.05 * np.sin(np.arange(23_000) / 3) + 0.1 * np.sin(np.arange(23_000) / 700))
    cut = {"temp": whole["temp"].crop(0, 3000), "acc": whole["acc"].crop(13_000, np.inf), "rr": beats}
    return replace(whole, signals={**whole.signals, **cut})


def count_pieces(model, recording):
    return len(list(module.pieces(config_of(model), pipeline_of(config_of(model)), recording)))


@pytest.mark.parametrize("name", ["wrist-stress", "heart-stress"])
def test_pieces_give_the_timeline_of_the_whole(name, hours, monkeypatch):
    model = zoo.load_pretrained(name)
    monkeypatch.setattr(module, "_SHORTEST_S", 1e6)
    monkeypatch.setattr(module, "_LONGEST_S", 1e6)
    assert count_pieces(model, hours) == 1
    whole = model.predict(hours)
    monkeypatch.setattr(module, "_LONGEST_S", 600)
    monkeypatch.setattr(spool, "_LARGE_BYTES", 1000)
    assert count_pieces(model, hours) >= 2
    with spool.on_disk(hours) as stored:
        assert not stored["ppg"].data.flags.owndata and stored["ppg"].data.base.filename is None
        assert_same_timeline(model.predict(stored), whole)


def test_a_checkpoint_that_looks_ahead_gets_the_whole_recording(hours, monkeypatch):
    monkeypatch.setattr(module, "_LONGEST_S", 600)
    assert count_pieces(zoo.load_pretrained("wrist-stress-offline"), hours) == 1


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text[:-3],
        lambda text: "\n".join([*text.split("\n")[:700], "", *text.split("\n")[700:]]),
    ],
    ids=["plain", "windows", "old mac", "decimal commas", "cut short", "empty line"],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_a_long_e4_file_reads_in_blocks_as_it_does_whole(edit, zipped, recording, tmp_path, monkeypatch, caplog):

    write_e4(recording.crop(0, 60), path := tmp_path / "e4")
    for name in ("BVP.csv", "ACC.csv"):
        (path / name).write_bytes(edit((path / name).read_text()).encode())
    path = shutil.make_archive(path, "zip", path) if zipped else path
    whole, said = zoo.read(path), list(caplog.messages)
    caplog.clear()
    monkeypatch.setattr(e4_reader, "BLOCK_BYTES", 5000)
    in_blocks = zoo.read(path)
    assert caplog.messages == said and in_blocks.describe() == whole.describe()
    for name in ("ppg", "acc"):
        np.testing.assert_array_equal(in_blocks[name].data, whole[name].data)


def test_a_fault_deep_in_a_long_e4_file_is_named_by_its_line(recording, tmp_path, monkeypatch):
    write_e4(recording.crop(0, 60), tmp_path)
    lines = (tmp_path / "BVP.csv").read_text().split("\n")
    (tmp_path / "BVP.csv").write_text("\n".join([*lines[:2999], "oops", *lines[3000:]]))
    monkeypatch.setattr(e4_reader, "BLOCK_BYTES", 5000)
    with pytest.raises(zoo.ZooError, match="line 3000: ppg is 'oops'"):
        zoo.read(tmp_path)


def test_days_of_embraceplus_chunks_are_one_recording_in_local_time(cli, tmp_path):
    """From Saturday 23:00 in Berlin, over the night in which the clocks skip 02:00, with an evening's charging."""
    start_s = pd.Timestamp("2024-03-30 22:00", tz="UTC").timestamp()
    eda = simulated(rest=700, stress=400, calm=700).recording["eda"].data[0]
    for number in set(range(54)) - {40, 41, 42, 43}:
        chunk = tmp_path / "wearer" / f"day{number // 48}" / "raw_data" / "v6" / f"{number}.avro"
        write_avro(chunk, {"eda": (start_s + 1800 * number, 3.9999, eda)})
    page = tmp_path / "page.html"
    found = zoo.predict(tmp_path / "wearer", report=page, timezone="Europe/Berlin")
    assert set(found.timeline.query("72_060 < end_s <= 79_200").quality) == {"gap"}
    assert found.timeline.end_s.diff().max() == 7.5 and len(found.summary) == 1
    assert not len(found.episodes.query("end_s > 72_060 and start_s < 79_200")) and len(found.episodes) > 40
    rows = page.read_text(encoding="utf-8").split("<tr><th>")
    days = {row[:14]: row.split("<td")[1:25] for row in rows if row[4:9] == "2024-"}
    assert list(days) == ["Sat 2024-03-30", "Sun 2024-03-31", "Mon 2024-04-01"]
    worn = [[hour for hour, cell in enumerate(cells) if "answered" in cell] for cells in days.values()]
    assert worn == [[23], [0, 1, *range(3, 24)], [0, 1, 2]]
    assert [hour for hour, cell in enumerate(days["Sun 2024-03-31"]) if "few" in cell] == [20, 21]
    assert page.stat().st_size < 30_000
    assert "Did you mean 'Europe/Berlin'" in cli("predict", tmp_path / "wearer", "--timezone", "berlin", code=2).err
