import shutil

import numpy as np
import pytest
from helpers import SMALL

from zoo.benchmarking.corpus import build_corpus
from zoo.pipeline import cache
from zoo.recipes.variants import load_recipe


@pytest.fixture
def build(e4, tmp_path, monkeypatch):
    """A function that gives a one-file study's features, and whether they had to be computed."""
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    shutil.copytree(e4, tmp_path / "a")
    (tmp_path / "study.csv").write_text("path,subject,start_s,end_s,label\na,1,0,300,rest\na,1,300,540,stress\n")
    compute, calls = cache._compute, []
    monkeypatch.setattr(cache, "_compute", lambda *arguments: calls.append(1) or compute(*arguments))

    def run(*overrides):
        calls.clear()
        corpus = build_corpus(load_recipe(SMALL, overrides, dataset=tmp_path / "study.csv"))
        return corpus.windows.batch()["features"], bool(calls)

    return run


def test_a_second_run_computes_nothing(build):
    (first, computed), (second, again) = build(), build()
    assert computed and not again
    np.testing.assert_array_equal(first, second)


def test_a_second_run_repeats_the_readers_warnings(build, tmp_path, caplog):
    start, rate, *values = (tmp_path / "a/TEMP.csv").read_text().split()
    (tmp_path / "a/TEMP.csv").write_text("\n".join([start, rate, *["95.0"] * len(values), ""]))
    build()
    first = [message for message in caplog.messages if "temp" in message]
    caplog.clear()
    assert not build()[1]
    assert first and [message for message in caplog.messages if "temp" in message] == first


def test_other_steps_content_or_code_are_computed_anew(build, tmp_path, monkeypatch):
    build()
    assert build("pipeline.normalise.memory_s=100")[1]
    with (tmp_path / "a/EDA.csv").open("a") as file:
        file.write("1.0\n")
    assert build()[1]
    monkeypatch.setattr(cache, "source_digest", lambda *folders: "another version")
    assert build()[1]


@pytest.mark.parametrize("kept", [0, 100, -100])
def test_a_damaged_entry_is_made_again(build, tmp_path, kept):
    first, _ = build()
    [entry] = (tmp_path / "cache").rglob("*.npz")
    entry.write_bytes(entry.read_bytes()[:kept])
    second, computed = build()
    assert computed
    np.testing.assert_array_equal(first, second)


def test_a_cache_that_cannot_be_written_costs_only_time(build, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the way")
    assert build()[1]
    assert "without the cache" in caplog.text


def test_an_entry_with_any_byte_changed_gives_the_right_features(build, tmp_path):
    first, _ = build()
    [entry] = (tmp_path / "cache").rglob("*.npz")
    whole = entry.read_bytes()
    for place in [8, 70, 75, len(whole) // 2, len(whole) - 60]:
        entry.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        np.testing.assert_array_equal(build()[0], first)


def test_a_run_that_stops_while_it_writes_leaves_no_entry(build, tmp_path, monkeypatch):
    def stop(path, **arrays):
        path.write_bytes(b"PK")
        shutil.copy(path, path.with_name(".partial-of-a-killed-run.npz"))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(np, "savez", stop)
        build()
    assert [path.name for path in (tmp_path / "cache").rglob("*.npz")] == [".partial-of-a-killed-run.npz"]
    assert [build()[1], build()[1]] == [True, False]


def test_two_runs_that_write_at_once_leave_one_whole_entry(build, tmp_path, monkeypatch):
    save, others = np.savez, []

    def overtaken(path, **arrays):
        """The other run starts and finishes while this one's file is half written."""
        monkeypatch.setattr(np, "savez", save)
        path.write_bytes(b"PK")
        others.append(build()[0])
        save(path, **arrays)

    monkeypatch.setattr(np, "savez", overtaken)
    first, (third, computed) = build()[0], build()
    assert not computed and len(list((tmp_path / "cache/windows").iterdir())) == 1
    np.testing.assert_array_equal([others[0], third], [first, first])
