import os

import numpy as np
import pytest

import zoo
from zoo.core.errors import ZooError, import_extra
from zoo.core.files import atomic, check_output, write_files
from zoo.core.plugins import load_plugin
from zoo.core.recording import Recording, Signal
from zoo.core.windows import Frames, Input


def test_every_public_name_resolves():
    assert all(getattr(zoo, name) for name in zoo.__all__)
    with pytest.raises(AttributeError):
        _ = zoo.nothing


def test_a_crop_keeps_its_times_and_copies_nothing():
    signal = Signal(np.arange(40), 4, start_s=10)
    part = signal.crop(11.1, 12)
    assert part.data.tolist() == [[5, 6, 7]]
    assert part.times_s.tolist() == [11.25, 11.5, 11.75]
    assert np.shares_memory(part.data, signal.data)


@pytest.mark.parametrize("rate_hz", [0, -4, np.nan, np.inf])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(ZooError, match="rate"):
        Signal(np.zeros(4), rate_hz)


def test_a_description_counts_gaps_and_infinities_as_missing():
    found = Recording({"eda": Signal([1, 3, np.nan, np.inf], 4, "µS")}).describe()["signals"]["eda"]
    assert (found["mean"], found["missing"], found["samples"]) == (2, 0.5, 4)


def test_frames_read_as_gaps_past_a_short_span():
    frames = Frames(np.arange(6.0)[:, None], np.array([0, 2]), Input(1, 3, 1.0), lengths=np.array([3, 1]))
    np.testing.assert_array_equal(frames[:], [[[0, 1, 2]], [[2, np.nan, np.nan]]])


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "result.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_files_that_belong_together_appear_together_or_not_at_all(tmp_path):
    with pytest.raises(TypeError):
        write_files(tmp_path, {"first": b"fine", "second": None})
    assert not list(tmp_path.iterdir())


def test_outputs_are_checked_before_any_work(tmp_path):
    (file := tmp_path / "data.csv").write_text("")
    for out, folder, cause in ((file, False, "inputs"), (file, True, "is a file"), (file / "x", False, "is a file")):
        with pytest.raises(ZooError, match=cause):
            check_output(out, folder=folder, inputs=[file])


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(ZooError, match="Did you mean 'deeper'"):
        zoo.create_model("deepr", {"eda": Input(1, 52, 4.0)})


def test_a_missing_extra_says_what_to_install():
    with pytest.raises(ZooError, match=r"pip install 'affect-zoo\[live\]'"):
        import_extra("no_such_package", "live")


def test_a_broken_plugin_is_named_with_its_line(tmp_path):
    (path := tmp_path / "broken.py").write_text("x = 1\ny = x / 0\n")
    with pytest.raises(ZooError, match=r"broken\.py, line 2.*ZeroDivision"):
        load_plugin(path)


def test_a_plugin_cannot_replace_a_built_in_model():
    with pytest.raises(ZooError, match="taken"):
        zoo.register_model("svm")(lambda inputs, n_classes: None)


def test_an_output_replaces_no_pipe_and_no_link(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for attempt in (lambda: check_output(pipe, folder=False), lambda: write_files(tmp_path, {"pipe": b"new"})):
        with pytest.raises(ZooError, match="a device or a pipe"):
            attempt()
    (tmp_path / "link").symlink_to("file")
    write_files(tmp_path, {"link": b"new"})
    assert pipe.is_fifo() and (tmp_path / "link").is_symlink() and (tmp_path / "file").read_bytes() == b"new"
