"""Files in each device's layout, written from arrays without the zoo's help."""

import struct
import zipfile

import numpy as np


def write_edf(path, channels, *, bdf=False, onsets=None, events=(), kind="EDF+D"):
    """`channels` are (label, unit, rate_hz, values), in records of 1 s. `onsets` make it an EDF+.

    Its `events` are times, which are stored in the record that they follow.
    """
    top, width = (2**23 - 1, 3) if bdf else (2**15 - 1, 2)
    records = len(channels[0][3]) // channels[0][2]
    fields, blocks = [], []
    for label, unit, rate, values in channels:
        peak = top if label == "Status" else float(f"{np.abs(values).max() * 1.01 + 1e-3:.3g}")
        fields.append([label, "", unit, -peak, peak, -top, top, "", rate, ""])
        digits = np.round(np.asarray(values) / peak * top).astype("<i4")
        blocks.append(digits.view(np.uint8).reshape(-1, 4)[:, :width].reshape(records, -1))
    if onsets is not None:
        fields.append(["EDF Annotations", "", "", -1, 1, -top, top, "", 32, ""])
        lists = [f"+{onset}\x14\x14\0" for onset in onsets]
        for event in events:
            lists[np.searchsorted(onsets, event, "right") - 1] += f"+{event}\x150.5\x14go\x14\0"
        notes = b"".join(text.encode().ljust(32 * width, b"\0") for text in lists)
        blocks.append(np.frombuffer(notes, np.uint8).reshape(records, -1))
    head = ["X", "X", "14.11.23", "22.13.20", 256 * (len(fields) + 1), kind * (onsets is not None), records, 1]
    text = "".join(
        str(cell).ljust(n) for cell, n in zip([*head, len(fields)], [80, 80, 8, 8, 8, 44, 8, 8, 4], strict=True)
    )
    for column, n in enumerate([16, 80, 8, 8, 8, 8, 8, 80, 8, 32]):
        text += "".join(str(field[column]).ljust(n)[:n] for field in fields)
    path.write_bytes((b"\xffBIOSEMI" if bdf else b"0       ") + text.encode("latin-1") + np.hstack(blocks).tobytes())
    return path


def table_text(columns, separator=",", digits=6):
    """`columns` maps each name to its values. NaN is an empty cell."""

    def cell(value):
        return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.{digits}f}"

    rows = [columns, *([cell(value) for value in row] for row in zip(*columns.values(), strict=True))]
    return "".join(separator.join(row) + "\n" for row in rows)


def write_table(path, columns, above="", **options):
    path.write_text(above + table_text(columns, **options), encoding="utf-8")
    return path


def write_shimmer(path, columns):
    """`columns` maps each name to its unit and values."""
    cells = {f"Shimmer_1A2B_{name}_CAL": [unit, *values] for name, (unit, values) in columns.items()}
    cells[""] = [""] * len(next(iter(cells.values())))
    return write_table(path, cells, '"sep=\t"\n', separator="\t")


def write_xlsx(path, rows):
    import openpyxl

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def write_avro(path, streams, device="A", imu=None, tags_s=(), peaks_s=()):
    """One EmbracePlus chunk. `streams` maps each name to (Unix start, rate, values); acceleration is in counts."""
    import fastavro

    raw = {"tags": {"tagsTimeMicros": [round(tag * 1e6) for tag in tags_s]}}
    raw["systolicPeaks"] = {"peaksTimeNanos": [round(peak * 1e9) for peak in peaks_s]}
    for name, (start_s, rate, values) in streams.items():
        raw[name] = {"timestampStart": round(start_s * 1e6), "samplingFrequency": float(rate)}
        if name == "accelerometer":
            ranges = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
            raw[name] |= dict(zip("xyz", np.round(values).astype(int).tolist(), strict=True), imuParams=imu or ranges)
        else:
            raw[name]["values"] = np.asarray(values, float).tolist()

    def schema(value, name):
        if isinstance(value, dict):
            fields = [{"name": key, "type": schema(part, f"{name}_{key}")} for key, part in value.items()]
            return {"type": "record", "name": name, "fields": fields}
        if isinstance(value, list):
            return {"type": "array", "items": schema(value[0] if value else 0, name)}
        return {int: "long", float: "float", str: "string"}[type(value)]

    record = {"deviceSn": device, "rawData": raw}
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        fastavro.writer(file, schema(record, "chunk"), [record], sync_marker=b"0123456789abcdef")
    return path


def write_xdf(path, streams):
    """`streams` are (name, type, rate, {label: unit}, times, values); values that are text make a marker stream."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (name, kind, rate, units, times, values) in enumerate(streams, 1):
        text, stream = isinstance(values[0], str), struct.pack("<I", number)
        channels = "".join(f"<channel><label>{key}</label><unit>{unit}</unit></channel>" for key, unit in units.items())
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{1 if text else len(values)}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if text else 'float32'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        rows = (
            [bytes([1, len(value)]) + value.encode() for value in values]
            if text
            else [row.tobytes() for row in np.asarray(values, "<f4").T]
        )
        samples = b"".join(struct.pack("<Bd", 8, time) + row for time, row in zip(times, rows, strict=True))
        parts += [chunk(2, stream + header.encode()), chunk(3, stream + struct.pack("<BI", 4, len(rows)) + samples)]
        parts.append(chunk(4, stream + struct.pack("<dd", times[0], 0)))
    path.write_bytes(b"".join(parts))
    return path


def write_emotibit(folder, tag, times, values, name="2024-03-05_09-30-00-000000"):
    """One of the DataParser's files. `times` are Unix seconds."""
    header = f"LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,DataReliability,{tag}\n"
    rows = (
        f"{time:.6f},{1000 * (time % 1000):.3f},{row // 3},3,{tag},1,100,{value}\n"
        for row, (time, value) in enumerate(zip(times, values, strict=True))
    )
    (folder / f"{name}_{tag}.csv").write_text(header + "".join(rows))
