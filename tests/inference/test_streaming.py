import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, assert_same_timeline, changed, simulated

import zoo
from zoo.inference.live_buffer import LiveBuffer
from zoo.inference.streaming import Stream


def streamed(model, recording, longest_s, after_each=lambda stream: None):
    """Each signal comes in chunks of its own random lengths, and its gaps are never sent."""
    stream, rng, rows = Stream(model, recording.signals, recording.name), np.random.default_rng(0), []
    sent_s = dict.fromkeys(recording.signals, 0.0)
    while (start_s := sent_s[name := min(sent_s, key=sent_s.get)]) < recording.duration_s:
        sent_s[name] += rng.uniform(0, longest_s)
        chunk = recording[name].crop(start_s, sent_s[name])
        known = ~np.isnan(chunk.data[0])
        stream.buffers[name].push(chunk.times_s[known], chunk.data[:, known])
        rows += stream.decide(stream.complete_s)
        after_each(stream)
    return pd.concat([*rows, *stream.finish()])


@pytest.mark.parametrize(
    ("name", "longest_s"),
    [("wrist-stress", 1), ("wrist-stress", 100), ("wrist-raw", 50), ("wrist-state", 50), ("deeper-stress", 50)],
)
def test_any_chunking_equals_predict(name, longest_s, recording):
    recording = changed(
        recording.crop(0, 400), "ppg", lambda x, t: np.where((t > 150) & (t < 190), np.nan, x)[:, :-400]
    )
    recording = changed(recording, "temp", rate_hz=4.013, start_s=1.1)
    model = zoo.load_pretrained(name)
    assert_same_timeline(streamed(model, recording, longest_s), model.predict(recording))


def test_deeper_on_arousal_traces_streams(recording, tmp_path):
    few = ["training.steps=2", "dataset.subjects=2", "pipeline.arousal_traces.memory_s=60", "model.temporal.memory=4"]
    zoo.train("baselines/deeper-temporal", *few, dataset="simulated", out=tmp_path)
    model, recording = zoo.load_pretrained(tmp_path), changed(recording, "ppg", start_s=0.13)
    assert_same_timeline(streamed(model, recording, 200), model.predict(recording))


def test_hours_of_signal_equal_predict_in_constant_memory():
    recording = simulated(rest=6000, exercise=500, stress=1500, calm=4000).recording
    model, sizes = zoo.load_pretrained("wrist-stress"), {}

    def measure(stream):
        sizes[stream.complete_s] = len(pickle.dumps(stream.buffers["eda"]))

    assert_same_timeline(streamed(model, recording, 1500, measure), model.predict(recording))
    assert sizes[max(sizes)] < 0.65 * recording["eda"].data.nbytes


def test_jitter_is_ignored_losses_are_gaps_and_repeats_are_dropped():
    times_s = np.r_[0:10, 6:20, 30:40] / 4
    jittered = times_s + np.random.default_rng(0).uniform(-0.08, 0.08, len(times_s)) * (times_s > 0)
    for parts in (1, 5, len(times_s)):
        buffer = LiveBuffer(4, "µS", ("eda",))
        for rows in np.array_split(np.arange(len(times_s)), parts):
            buffer.push(jittered[rows], times_s[None, rows])
        np.testing.assert_array_equal(buffer.signal(0, 10).data[0], np.r_[0:20, [np.nan] * 10, 30:40] / 4)


def test_replay_prints_the_timeline_as_json_lines(cli, e4):
    found = pd.DataFrame(map(json.loads, cli("stream", "--replay", e4).out.splitlines()))
    expected = pd.read_csv(io.StringIO(cli("predict", e4).out))
    pd.testing.assert_frame_equal(found, expected, atol=1e-4)
    assert len(cli("stream", "--replay", e4, "--speed", 1000, "--duration", 75).out.splitlines()) == 3
    assert "longer recording" in cli("stream", "--replay", e4, "--duration", 10, code=2).err


def test_a_checkpoint_that_looks_ahead_is_refused(cli, e4, tmp_path):
    zoo.train(SMALL, "pipeline.normalise.mode=recording", model="majority", out=tmp_path)
    assert "normalise (mode: recording)" in cli("stream", "--checkpoint", tmp_path, "--replay", e4, code=2).err
