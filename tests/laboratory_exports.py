"""Small files in the layouts of laboratory programs. All start at 2024-03-05 09:30:00 UTC."""

import gzip
import json
import struct

import numpy as np
from scipy.io import savemat


def plux(device, sensors, counts, bits):
    """One device's header and rows, for `write_opensignals`."""
    is_bitalino, rows = device.startswith("bitalino"), np.arange(len(counts[0]))
    lines = ["I1", "I2", "O1", "O2"] if is_bitalino else ["DI"]
    labels = [f"{'A' if is_bitalino else 'CH'}{place + 1}" for place in range(len(sensors))]
    header = {"sensor": sensors, "column": ["nSeq", *lines, *labels], "label": labels, "device": device}
    header |= {"resolution": [4, 1, 1, 1, 1] * is_bitalino + [bits] * len(sensors), "comments": ""}
    header |= {"sampling rate": 100, "date": "2024-3-5", "time": "9:30:0.73"}
    return header, np.column_stack([rows % 16 if is_bitalino else rows, *[0 * rows] * len(lines), *counts])


def write_opensignals(path, *devices):
    about = {f"00:0{place}": header | {"position": place} for place, (header, _) in enumerate(devices)}
    rows = ("".join(f"{cell:g}\t" for cell in row) + "\n" for row in np.hstack([rows for _, rows in devices]))
    path.write_text(f"# OpenSignals Text File Format\n# {json.dumps(about)}\n# EndOfHeader\n" + "".join(rows))
    return path


def write_acqknowledge(path, channels, clock="min", mark="\t", counts="{}"):
    """`channels` are (name, unit, values) at 200 Hz."""
    size = len(channels[0][2])
    lines = ["a.acq", "Recording on: 2024-03-05 09:30:00.000", "5 msec/sample", f"{len(channels)} channels"]
    lines += [text for name, unit, _ in channels for text in (name, unit)]
    table = [[clock, *(f"CH{2 * place + 1}" for place in range(len(channels)))]]
    table += [["", *[counts.format(size)] * len(channels)]] * bool(counts)
    table += [[f"{row / 12_000:g}", *(f"{values[row]:g}" for *_, values in channels)] for row in range(size)]
    path.write_text("\n".join(lines + [mark.join(row[not clock :]) + mark for row in table]) + "\n")
    return path


def write_acq(path, channels, markers):
    """The layout of AcqKnowledge 2.0, with doubles at 200 Hz. `markers` are texts by sample."""
    content = struct.pack("<hiihhhd", 0, 30, 200, len(channels), 0, 0, 5.0).ljust(200, b"\0")
    for place, (name, unit, values) in enumerate(channels):
        fields = (120, place, name.encode(), unit.encode(), len(values), 1.0, 0.0, place)
        content += struct.pack("<ih40s22x20siddh", *fields).ljust(120, b"\0")
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 8, 1) * len(channels)
    content += np.column_stack([values for *_, values in channels]).astype("<f8").tobytes()
    items = [
        struct.pack("<ihhh", sample, 0, 0, len(text) + 1) + text.encode() + b"\0" for sample, text in markers.items()
    ]
    path.write_bytes(content + struct.pack("<ii", sum(map(len, items)), len(items)) + b"".join(items))
    return path


def _stamped(rate_hz, source):
    """4 s of samples that reach the computer in pairs: (arrival in ms, source, own time in ms, sample)."""
    return [((n | 1) * 1000 / rate_hz, source, n * 1000 / rate_hz, n) for n in range(4 * rate_hz)]


def write_old_imotions(path):
    """A Shimmer at 128 Hz and an Emotiv at 64 Hz. Each row repeats the other's last values."""
    shimmer = ["Timestamp CAL (mSecs)", "GSR RAW (no units)", "GSR CAL (kOhms)", "GSR CAL (µSiemens)"]
    shimmer += [
        "Internal ADC A13 PPG RAW (no units)",
        "Internal ADC A13 PPG CAL (mVolts)",
        "Heart Rate PPG  (Beats/min)",
    ]
    header = [
        "StudyName",
        "Name",
        "StimulusName",
        "EventSource",
        "Timestamp",
        "EEG Timestamp",
        "AF3_Quality",
        "AF3_Value",
    ]
    lines = ["#Study : Demo", "#TestRunDate : 20240305 02:29:00.708 (-07:00)", ""]
    lines.append("\t".join([*header, *(f"{name} (Shimmer Sensor)" for name in shimmer)]))
    last = {"EmotivEEG": [""] * 3, "Shimmer Sensor": [""] * 7}
    for arrival, source, own, n in sorted(_stamped(128, "Shimmer Sensor") + _stamped(64, "EmotivEEG")):
        cells = (
            [own + 9e5, 4, 4200 + 20 * np.sin(n)] if source == "EmotivEEG" else [own + 1e5, 1520, 125, 8, 9, 1200, 70]
        )
        last[source] = list(map(str, cells))
        row = ["Demo", "P1", "rest" if arrival < 2000 else "task", source, f"20240305_0230{round(arrival):05}"]
        lines.append("\t".join([*row, *last["EmotivEEG"], *last["Shimmer Sensor"]]))
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def write_imotions(path):
    """A Shimmer at 128 Hz from 10 ms on, an eye tracker, and a slide at 1.5 s. Other sensors' cells are empty."""
    header = "Row,Timestamp,EventSource,SlideEvent,EventSource,ET_GazeLeftx,EventSource,Timestamp CAL,"
    header += "Internal ADC A13 PPG RAW,Internal ADC A13 PPG CAL,GSR RAW,GSR Resistance CAL,GSR Conductance CAL"
    lines = ["#INFO,,", "#Respondent Name,P1,", "#Recording time,Date: 05.03.2024,Time: 10:30:00.250 +01:00,"]
    lines[-1] += "Unix time: 1709631000"
    lines += [
        "#METADATA,,",
        "#Unit,Millisecond,,,,Pixel,,Millisecond,,Millivolt,,KiloOhm,Microsiemens",
        "#DATA,,",
        header,
    ]
    rows = [(10 + n * 7.8125, f",,,,1,{5e5 + n * 7.8125},9,1200,1520,125,8") for n in range(512)]
    rows += [(n * 16.7, ",,1,640,,,,,,,") for n in range(240)]
    rows += [(1480, "1,StartSlide,,,,,,,,,"), (1500, "1,StartMedia,,,,,,,,,")]
    lines += [f"{number},{time:.4f},{cells}" for number, (time, cells) in enumerate(sorted(rows), 1)]
    path.write_text("\n".join(lines) + "\n", "utf-8-sig")
    return path


def write_bids(path, columns, **about):
    rows = "".join("\t".join(f"{cell:g}" for cell in row) + "\n" for row in zip(*columns.values(), strict=True))
    path.write_bytes(gzip.compress(rows.encode(), mtime=0))
    path.with_suffix("").with_suffix(".json").write_text(json.dumps({"Columns": list(columns), **about}))
    return path


def write_brainvision(path, channels, encoding="utf-8"):
    """`channels` are (name, unit, values) at 250 Hz, with a stimulus at 0.4 s."""
    common = f"[Common Infos]\nCodepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}\nDataFile={path.stem}.eeg\n"
    header = f"Brain Vision Data Exchange Header File Version 1.0\n\n{common}MarkerFile={path.stem}.vmrk\n"
    header += f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\n"
    header += "SamplingInterval=4000\n\n[Binary Infos]\nBinaryFormat=INT_16\n\n[Channel Infos]\n"
    header += "".join(f"Ch{n}={name},,0.1{',' * bool(unit)}{unit}\n" for n, (name, unit, _) in enumerate(channels, 1))
    path.write_text(header, encoding)
    markers = "Mk1=New Segment,,1,1,0,20240305093000000000\nMk2=SyncStatus,Sync On,9,1,0\nMk3=Stimulus,S  1,101,1,0\n"
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    path.with_suffix(".vmrk").write_text(f"{title}\n\n{common}\n[Marker Infos]\n{markers}", encoding)
    counts = np.round(10 * np.column_stack([values for *_, values in channels]))
    path.with_suffix(".eeg").write_bytes(counts.astype("<i2").tobytes())
    return path


def write_eeglab(path, channels, events, *, apart=False, trials=1):
    """At 100 Hz. `events` are latencies by type, in samples from 1."""
    data = np.array(list(channels.values()), np.float32)
    if apart:
        path.with_suffix(".fdt").write_bytes(data.T.tobytes())
    fields = {"nbchan": len(data), "pnts": data.shape[1] // trials, "trials": trials, "srate": 100.0, "xmin": 0.0}
    fields["data"] = f"{path.stem}.fdt" if apart else data
    fields["chanlocs"] = np.array([(name,) for name in channels], [("labels", object)])
    fields["event"] = np.array(list(events.items()), [("type", object), ("latency", object)])
    savemat(path, {"EEG": fields})
    return path
