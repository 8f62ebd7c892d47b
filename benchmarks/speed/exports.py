"""Long exports, made by repeating one simulated hour."""

import io
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import fastavro
import numpy as np

import zoo
from zoo.io.formats.wearables.e4 import write_e4

_CHUNK_S = 1800
_START_S = datetime(2024, 3, 26, 8, tzinfo=UTC).timestamp()
# The rates of an EmbracePlus, which are not quite whole numbers.
_STREAMS = {"eda": ("eda", 3.9999), "bvp": ("ppg", 63.9987), "temperature": ("temp", 0.99998)}
_ACC_HZ, _COUNTS_PER_G = 63.9987, 2048


def _hour() -> zoo.Recording:
    return zoo.load_dataset("simulated", subjects=1, phase_s=1000).items[0].load().crop(0, 3600)


def e4_export(hours: int, folder: Path) -> Path:
    write_e4(_hour(), folder)
    for file in folder.glob("[A-Z]*.csv"):
        start, rate, samples = file.read_text().split("\n", 2)
        file.write_text(f"{start}\n{rate}\n{samples * hours}")
    return folder


def embraceplus_export(hours: int, folder: Path) -> Path:
    """Half-hour chunks in a folder for each day. The band is on its charger for an hour and a half each evening."""
    hour = _hour()
    halves = [_chunk(hour, start_s) for start_s in (0, _CHUNK_S)]
    for number in range(2 * hours):
        start = datetime.fromtimestamp(start_s := _START_S + number * _CHUNK_S, UTC)
        if not 19 <= start.hour + start.minute / 60 < 20.5:
            file = folder / f"{start:%Y-%m-%d}" / "1-1-001" / "raw_data" / "v6" / f"1-1-001_{start_s:.0f}.avro"
            file.parent.mkdir(parents=True, exist_ok=True)
            # Encoding is slow, and every start takes the same number of bytes.
            file.write_bytes(halves[number % 2].replace(_encoded(_START_S), _encoded(start_s)))
    return folder


def _encoded(time_s: float) -> bytes:
    fastavro.schemaless_writer(buffer := io.BytesIO(), "long", round(time_s * 1e6))
    return buffer.getvalue()


def _chunk(hour: zoo.Recording, start_s: float) -> bytes:
    def sampled(name: str, rate_hz: float) -> list[np.ndarray]:
        times_s = start_s + np.arange(round(_CHUNK_S * rate_hz)) / rate_hz
        return [np.interp(times_s, hour[name].times_s, row) for row in hour[name].data]

    def stream(rate_hz: float, **values: Any) -> dict[str, Any]:
        return {"timestampStart": round(_START_S * 1e6), "samplingFrequency": rate_hz, **values}

    raw = {key: stream(hz, values=sampled(name, hz)[0].tolist()) for key, (name, hz) in _STREAMS.items()}
    axes = np.round(np.array(sampled("acc", _ACC_HZ)) * _COUNTS_PER_G).astype(int).tolist()
    imu = {"conversionFactor": 1 / _COUNTS_PER_G}
    raw["accelerometer"] = stream(_ACC_HZ, imuParams=imu, **dict(zip("xyz", axes, strict=True)))
    fastavro.writer(buffer := io.BytesIO(), _schema({"rawData": raw}, "chunk"), [{"rawData": raw}])
    return buffer.getvalue()


def _schema(value: Any, name: str) -> Any:
    if isinstance(value, dict):
        fields = [{"name": key, "type": _schema(part, f"{name}_{key}")} for key, part in value.items()]
        return {"type": "record", "name": name, "fields": fields}
    if isinstance(value, list):
        return {"type": "array", "items": _schema(value[0], name)}
    return "long" if isinstance(value, int) else "float"
