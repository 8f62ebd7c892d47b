"""Live prediction through real Lab Streaming Layer, on this machine alone."""

import json
import subprocess
import sys
import threading
import time
import uuid
import weakref
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pylsl
import pytest
from helpers import assert_same_timeline, changed, only, wait_for

import zoo
from zoo.commands.stream import stream_lines
from zoo.inference import lsl
from zoo.inference.clocks import Clocks
from zoo.inference.live_buffer import buffer_for

# liblsl can crash as it destroys an outlet that has a consumer (https://github.com/sccn/liblsl/issues/218). So the
# outlets that stand for devices are kept, and the one that drops out is another process.
KEPT = []
DROPPING = """\
import json, sys, pylsl
title, rate_hz, samples, stamps = json.loads(input())
info = pylsl.StreamInfo(title, "other", 1, rate_hz, "float32", title)
info.set_channel_units(["microsiemens"])
outlet = pylsl.StreamOutlet(info)
print("open", flush=True)
outlet.wait_for_consumers(120)
outlet.push_chunk(samples, stamps)
sys.stdin.read()
"""
CLOSING = """\
import os, sys, pandas
from zoo.inference.lsl import open_outlet
rows = pandas.DataFrame({"p_rest": 0.25, "quality": "ok", "end_s": range(1, 2001)})
with open_outlet(sys.argv[1], ["p_rest"]) as publish:
    input()
    publish(rows, 0)
os._exit(0)
"""


class Device:
    """Outlets under names of their own, which send a recording with its own timestamps."""

    def __init__(self, recording):
        self.recording, self.id, self.zero, self.outlets = recording, uuid.uuid4().hex, pylsl.local_clock(), {}

    def open(self, name, unit, kind="other"):
        signal, title = self.recording[name], f"{name}-{self.id}"
        info = pylsl.StreamInfo(title, kind, len(signal.channels), signal.rate_hz, "float32", title)
        info.set_channel_units([unit] * len(signal.channels))
        self.outlets[name] = pylsl.StreamOutlet(info)
        KEPT.append(self.outlets[name])
        return f"{name}={title}"

    @contextmanager
    def sending_eda(self, end_s):
        """Until the block ends, when its sender is killed."""
        chunk, title = self.recording["eda"].crop(0, end_s), f"eda-{self.id}"
        plan = [title, chunk.rate_hz, chunk.data.T.tolist(), (self.zero + chunk.times_s).tolist()]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", DROPPING], **pipes) as sender:
            try:
                print(json.dumps(plan), file=sender.stdin, flush=True)
                assert sender.stdout.readline() == "open\n"
                yield f"eda={title}"
            finally:
                sender.kill()

    def send(self, name, start_s, end_s):
        wait_for(self.outlets[name].have_consumers)
        chunk = self.recording[name].crop(start_s, end_s)
        self.outlets[name].push_chunk(chunk.data.T.tolist(), (self.zero + chunk.times_s).tolist())


def listening(**options):
    """The rows so far, and the thread that adds to them."""
    rows = []
    thread = threading.Thread(
        target=lambda: [rows.append(json.loads(line)) for line in stream_lines("wrist-stress", **options)], daemon=True
    )
    thread.start()
    return rows, thread


def test_it_equals_predict_through_a_stream_that_drops_and_returns(recording, monkeypatch):
    monkeypatch.setattr(lsl, "SILENCE_S", 60)
    recording = changed(recording.crop(0, 310), "eda", lambda x, t: np.where((t >= 150) & (t < 190), np.nan, x))
    device = Device(changed(recording, "temp", lambda x, _: x * 1.8 + 32))
    with device.sending_eda(150) as eda:
        inlets = [eda, device.open("ppg", ""), device.open("temp", "°F")]
        rows, thread = listening(inlets=inlets, ignore=["acc"], outlet=device.id, duration_s=300)
        listener = pylsl.StreamInlet(pylsl.resolve_byprop("name", device.id, timeout=60)[0])
        listener.open_stream(60)
        for name in ("ppg", "temp"):
            device.send(name, 0, 150)
        published = [listener.pull_sample(60) for _ in range(12)]
        listener.close_stream()
    device.open("eda", "microsiemens")
    for name, start_s in (("ppg", 150), ("temp", 150), ("eda", 190)):
        device.send(name, start_s, 310)
    thread.join(120)

    found, expected = pd.DataFrame(rows), zoo.load_pretrained().predict(recording.crop(0, 300))
    assert_same_timeline(found, expected)
    assert "eda_gap" in set(found.quality) and found.quality.iloc[-1] == "ok"
    early = expected.assign(answered=expected.quality == "ok")[:12]
    np.testing.assert_allclose(
        [values for values, _ in published], early[["p_rest", "p_stress", "answered"]] * 1, atol=1e-4
    )
    np.testing.assert_allclose([stamp - device.zero for _, stamp in published], early.end_s, atol=0.05)


def test_the_last_decision_reaches_a_listener():
    name = uuid.uuid4().hex
    with subprocess.Popen([sys.executable, "-c", CLOSING, name], stdin=subprocess.PIPE) as sender:
        KEPT.append(listener := pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0]))
        listener.info(60)  # or its first pull would ask a sender that has gone, for ever
        listener.open_stream(60)
        sender.communicate(b"\n", 60)
    assert listener.pull_chunk(5, 2000)[1] == list(range(1, 2001))
    listener.close_stream()


def test_a_silent_stream_holds_up_no_decision(recording, monkeypatch):
    monkeypatch.setattr(lsl, "SILENCE_S", 0.3)
    device = Device(recording)
    inlets = [device.open("eda", "uS"), device.open("temp", "C")]
    rows, thread = listening(inlets=inlets, ignore=["acc", "ppg"], outlet=device.id, duration_s=67.5)
    wait_for(device.outlets["temp"].have_consumers)
    device.send("eda", 0, 66.5)
    device.send("temp", 0, 70)
    thread.join(120)
    assert [row["end_s"] for row in rows] == [60, 67.5]


def test_streams_are_found_by_type_and_nothing_is_guessed(recording, monkeypatch):
    first, second = Device(recording), Device(recording)
    first.open("eda", "counts", "GSR")
    with pytest.raises(zoo.ZooError, match=r"in counts.*--unit eda=UNIT"):
        lsl.open_inlets(["eda"], {}, {})
    assert lsl.open_inlets(["eda"], {}, {"eda": "nS"})["eda"].unit == "nS"
    second.open("eda", "uS", "EDA")
    with pytest.raises(zoo.ZooError, match=r"2 LSL streams.*--inlet eda=NAME"):
        lsl.open_inlets(["eda"], {}, {})
    monkeypatch.setattr(lsl, "_SEARCHES", 1)
    with pytest.raises(zoo.ZooError, match="No LSL stream has the type ecg"):
        lsl.open_inlets(["ecg"], {}, {})


def test_beat_intervals_come_at_no_rate_and_with_late_stamps(monkeypatch):
    info = pylsl.StreamInfo(title := uuid.uuid4().hex, "other", 1, pylsl.IRREGULAR_RATE, "float32", title)
    KEPT.append(pylsl.StreamOutlet(info))
    with pytest.raises(zoo.ZooError, match="--unit rr=UNIT"):
        lsl.open_inlets(["rr"], {"rr": title}, {})
    inlets, streams = lsl.open_inlets(["rr"], {"rr": title}, {"rr": "ms"}), []

    class Keeping:
        def __init__(self, _, signals, *others):
            self.buffers, self.decide = {"rr": buffer_for(signals["rr"])}, lambda until_s: ()
            streams.append(self)

    monkeypatch.setattr(lsl, "Stream", Keeping)
    KEPT[-1].push_chunk([[x] for x in (800, 700, 600, 0, 900)], (pylsl.local_clock() + np.r_[0, 1, 1, 2, 9]).tolist())
    list(lsl.listen(None, inlets, 8))
    rr = streams[0].buffers["rr"].signal(0, 10)
    np.testing.assert_allclose(
        [rr.times_s, rr.data[0]], [[0, 0.7, 1.3, 8.1, 9], [0.8, 0.7, 0.6, np.nan, 0.9]], atol=1e-3
    )


def test_an_uneven_heart_rate_gets_heart_stress_and_one_a_minute_is_refused(caplog):
    def streamed(times_s, bpm):
        info = pylsl.StreamInfo(title := uuid.uuid4().hex, "other", 1, pylsl.IRREGULAR_RATE, "float32", title)
        KEPT.append(outlet := pylsl.StreamOutlet(info))

        def send():
            wait_for(outlet.have_consumers)
            outlet.push_chunk(bpm[:, None].tolist(), (pylsl.local_clock() + times_s).tolist())

        threading.Thread(target=send, daemon=True).start()
        lines = stream_lines(None, inlets=[f"hr={title}"], ignore=others, outlet=f"{title}-out", duration_s=390)
        return pd.DataFrame(map(json.loads, lines))

    others = ["eda", "ppg", "temp", "acc", "ecg", "rr"]  # which earlier tests still offer
    times_s = np.cumsum(np.r_[0, np.random.default_rng(0).integers(1, 11, 90)])
    bpm = np.round(65 + np.sin(times_s / 9) + 20 * (times_s > 300))
    on_grid = np.full(times_s[-1] + 1, np.nan)
    on_grid[times_s] = bpm
    expected = zoo.load_pretrained("heart-stress").predict(zoo.Recording({"hr": zoo.Signal(on_grid[:390], 1, "bpm")}))
    assert_same_timeline(streamed(times_s, bpm), expected)
    assert set(expected.label) == {"unknown", "rest", "stress"} and "states" not in caplog.text
    with pytest.raises(zoo.ZooError, match="one value every 60 s"):
        streamed(np.arange(0, 600, 60), bpm[:10])


def test_a_counter_beside_the_signal_is_left_out_and_a_wrong_rate_or_unit_is_noticed(caplog):
    def outlet(labels):
        info = pylsl.StreamInfo(title := uuid.uuid4().hex, "other", 2, 4, "float32", title)
        info.set_channel_labels(labels)
        KEPT.append(pylsl.StreamOutlet(info))
        return {"eda": title}

    with pytest.raises(zoo.ZooError, match="no label says which is the eda"):
        lsl.open_inlets(["eda"], outlet(["a", "b"]), {})
    inlets = lsl.open_inlets(["eda"], outlet(["Counter", "GSR"]), {})
    wait_for(KEPT[-1].have_consumers)
    KEPT[-1].push_chunk([[i % 10, 400] for i in range(800)], (pylsl.local_clock() + np.arange(800) / 8).tolist())
    with pytest.raises(zoo.ZooError, match=r"eda is about 400.*--unit eda=kohm"):
        next(lsl.listen(zoo.load_pretrained(), inlets, 60))
    assert "states 4 Hz but sends 8 Hz" in caplog.text


def test_a_streams_description_is_not_read_after_it_is_freed(recording, monkeypatch):
    described, info, read = [], pylsl.StreamInlet.info, pylsl.info.XMLElement.child_value

    def noted(inlet, timeout):
        described.append(weakref.ref(found := info(inlet, timeout)))
        return found

    def checked(node, name):
        assert described[-1]() is not None
        return read(node, name)

    title = Device(recording).open("eda", "nS").removeprefix("eda=")
    monkeypatch.setattr(pylsl.StreamInlet, "info", noted)
    monkeypatch.setattr(pylsl.info.XMLElement, "child_value", checked)
    assert lsl.open_inlets(["eda"], {"eda": title}, {})["eda"].unit == "nS"


def test_a_stream_in_unix_time_beside_one_on_lsls_clock_gets_todays_times(recording, caplog):
    device, muselsl = Device(recording), Device(recording)
    began, muselsl.zero = pd.Timestamp.now("UTC"), time.time() - (pylsl.local_clock() - device.zero)
    inlets = [muselsl.open("eda", "uS"), device.open("temp", "C")]
    rows, thread = listening(inlets=inlets, ignore=["acc", "ppg"], outlet=device.id, duration_s=150)
    wait_for(device.outlets["temp"].have_consumers)
    muselsl.send("eda", 0, 155)
    device.send("temp", 0, 155)
    thread.join(120)
    found = pd.DataFrame(rows)
    assert_same_timeline(found, zoo.load_pretrained().predict(only(recording, "eda", "temp").crop(0, 150)))
    np.testing.assert_allclose((pd.to_datetime(found.time_utc) - began).dt.total_seconds(), found.end_s, atol=1)
    assert "eda stream is stamped with Unix time" in caplog.text and "temp stream" not in caplog.text


def test_a_devices_own_clock_is_set_by_arrival_once_for_all_its_streams(caplog):
    clocks = Clocks(lambda: 90_000.0)
    assert clocks.to_local("eda", np.array([11.0, 12.0]), 0).tolist() == [89_999, 90_000]
    assert clocks.to_local("ppg", np.array([11.5]), 0).tolist() == [89_999.5]
    assert clocks.to_local("eda", np.array([5000.0]), 0).tolist() == [94_988]
    assert caplog.text.count("a clock that is -89988 s off") == 2
    # From another machine, whose LSL clock is a day behind.
    assert clocks.to_local("eeg", np.array([time.time() - 2 + 86_400]), 86_400) == pytest.approx(89_998, abs=0.5)
