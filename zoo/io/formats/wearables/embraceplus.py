"""Empatica EmbracePlus: Avro chunks of up to half an hour, in which each stream has its own start and rate."""

import io
from collections import defaultdict
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import UNITS, Recording, Signal
from zoo.io import register_reader
from zoo.io.archives import contents, entries, is_hidden
from zoo.io.heart import of_peaks, within
from zoo.io.limits import check_size, refusing_damage, starts_with
from zoo.io.markers import on_same_clock
from zoo.io.spool import Spooled, spool
from zoo.io.tables.dates import unix_scale

_STREAMS = {"eda": "eda", "bvp": "ppg", "temperature": "temp", "accelerometer": "acc"}
# From the folder of a participant's days down to raw_data/v6.
_DEPTH = 5
_MOST_CHUNKS = 20_000
_CRYSTAL_ERROR = 0.003


class _Chunk(NamedTuple):
    start_s: float
    rate_hz: float
    data: Spooled


def _is_chunk(name: str) -> bool:
    return name.lower().endswith(".avro")


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        found = (file for depth in range(_DEPTH) for file in path.glob("*/" * depth + "*.[aA][vV][rR][oO]"))
        return sorted(file for file in islice(found, _MOST_CHUNKS) if not is_hidden(file.relative_to(path)))
    return [path] if starts_with(path, b"Obj\1") or any(_is_chunk(name.name) for name in entries(path)) else []


@register_reader("embraceplus", files=_files)
def read_embraceplus(path: Path) -> Recording:
    """An EmbracePlus folder or zip of Avro files."""
    with spool() as aside:
        return _read(path, aside)


def _read(path: Path, aside: IO[bytes]) -> Recording:
    import fastavro

    chunks, tags, wearers = defaultdict(list), set(), set()
    files, peaks_s = _files(path), list[float]()
    for where, raw in contents(path, files, lambda name: _is_chunk(name) or name == path.name):
        with refusing_damage(where, "EmbracePlus"):
            records: list[Any] = list(islice(fastavro.reader(io.BytesIO(raw)), _MOST_CHUNKS))
            for record in records:
                wearers.add((str(record.get("deviceSn")), str(record.get("enrollment", {}).get("participantID"))))
                tags |= {micros / 1e6 for micros in record["rawData"].get("tags", {}).get("tagsTimeMicros", ())}
                peaks = (record["rawData"].get("systolicPeaks") or {}).get("peaksTimeNanos") or ()
                peaks_s += [nanos / 1e9 for nanos in peaks]
                for stream, name in _STREAMS.items():
                    if chunk := _chunk(record["rawData"].get(stream) or {}, name, aside):
                        chunks[name].append(chunk)
    if len(wearers) > 1:
        raise ZooError(f"{path}: holds chunks of {len(wearers)} devices or participants. Give one's folder at a time.")
    if not chunks:
        raise ZooError(f"{path}: holds no samples. Download it again.")
    zero = min(chunk.start_s for parts in chunks.values() for chunk in parts)
    signals = {name: _joined(name, chunks[name], zero, str(path)) for name in _STREAMS.values() if name in chunks}
    beats_s = np.array(peaks_s) - zero
    end_s = max(signal.end_s for signal in signals.values())
    signals = within(of_peaks(beats_s[(beats_s >= 0) & (beats_s <= end_s)], str(path)), signals)
    name = path.resolve().name if path.is_dir() else path.stem
    start = datetime.fromtimestamp(zero, UTC)
    end_s = max(signal.end_s for signal in signals.values())
    tags_s = on_same_clock(sorted(tag - zero for tag in tags), 0, end_s, str(path))
    return Recording(signals, name, start, tuple(tags_s), format="embraceplus")


def _chunk(stream: dict[str, Any], name: str, aside: IO[bytes]) -> _Chunk | None:
    data = np.array([stream.get(key, []) for key in (("x", "y", "z") if name == "acc" else ("values",))], np.float32)
    if not data.size:
        return None
    if name == "acc":
        imu = stream["imuParams"]
        # Later versions of the schema state the factor, and earlier ones the two ranges.
        data *= imu.get("conversionFactor") or (
            (imu["physicalMax"] - imu["physicalMin"]) / (imu["digitalMax"] - imu["digitalMin"])
        )
    start_s, rate_hz = stream["timestampStart"] / 1e6, float(stream["samplingFrequency"])
    if unix_scale(start_s) != 1 or not 0.1 < rate_hz < 10_000:
        raise ValueError(f"its {name} has no start time or no rate")
    return _Chunk(start_s, rate_hz, Spooled.put(aside, data))


def _common_rate(chunks: list[_Chunk]) -> tuple[float, list[_Chunk]]:
    """The rate of the long chunks, and the chunks with that rate in place of a short one's rough estimate."""
    longest = max(chunk.data.shape[1] for chunk in chunks)
    rate_hz = float(np.median([chunk.rate_hz for chunk in chunks if 2 * chunk.data.shape[1] > longest]))

    def is_rough(stated_hz: float, true_hz: float, samples: int) -> bool:
        """Whether it is further off than a crystal is, yet by under half a second or two samples in all."""
        error = abs(stated_hz / true_hz - 1)
        return error > _CRYSTAL_ERROR and error * samples <= max(2, true_hz / 2) * (1 + error)

    if rate_hz > 0.5 and is_rough(rate_hz, round(rate_hz), longest):
        rate_hz = float(round(rate_hz))
    return rate_hz, [
        c._replace(rate_hz=rate_hz) if is_rough(c.rate_hz, rate_hz, c.data.shape[1]) else c for c in chunks
    ]


def _joined(name: str, chunks: list[_Chunk], zero: float, where: str) -> Signal:
    """At the long chunks' rate, each sample being the nearest that was measured, so that none is smoothed."""
    rate_hz, chunks = _common_rate(sorted(chunks, key=lambda chunk: chunk.start_s))
    first_s = chunks[0].start_s
    span_s = max(chunk.start_s - first_s + (chunk.data.shape[1] - 1) / chunk.rate_hz for chunk in chunks)
    rows = chunks[0].data.shape[0]
    check_size(where, span_s, span_s * rate_hz * rows, sum(chunk.data.size for chunk in chunks))
    data = np.full((rows, round(span_s * rate_hz) + 1), np.nan, np.float32)
    # First what lies within half a period of a sample; then the seams, where chunks are a fraction further apart.
    for reach in (0.5, 0.8):
        for chunk in chunks:
            offset, count, ratio = (chunk.start_s - first_s) * rate_hz, chunk.data.shape[1], chunk.rate_hz / rate_hz
            ends = np.ceil(offset - reach / ratio), np.floor(offset + (count - 1 + reach) / ratio) + 1
            places = np.arange(*np.clip(ends, 0, data.shape[1]).astype(np.int64))
            places = places[np.isnan(data[0, places])]
            nearest = np.clip(np.round((places - offset) * ratio), 0, count - 1).astype(np.int64)
            data[:, places] = chunk.data.load()[:, nearest]
    channels = ("x", "y", "z") if name == "acc" else (name,)
    return Signal(data, rate_hz, UNITS[name], channels, round(first_s - zero, 6))
