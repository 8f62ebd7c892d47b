"""An EmbracePlus file from ``aggregated_per_minute``: a row for each minute of a day, and one summary in each."""

from dataclasses import replace

from zoo.core.signal_names import column_key
from zoo.io.tables.layouts import Layout, register_layout

_COLUMNS = {
    "timestamp_unix": ("timestamp", "ms"),
    "eda_scl_usiemens": ("eda", "uS"),
    "pulse_rate_bpm": ("hr", "bpm"),
    "temperature_celsius": ("temp", "C"),
}
_OWN = ("participant_full_id", "missing_value_reason", "eda_scl_usiemens")
_CAUTION = "holds one summary a minute. Predictions need the samples: give the folder raw_data, with the Avro files."


def _meaning(label: str) -> tuple[str, str]:
    return _COLUMNS.get(column_key(label), (label, ""))


@register_layout("embraceplus-minutes", alias=lambda label: _meaning(label)[0])
def embraceplus_minutes(table: Layout) -> Layout | None:
    keys = set(map(column_key, table.sheet.header))
    if "timestamp_unix" not in keys or keys.isdisjoint(_OWN):
        return None
    channels = [replace(c, alias=_meaning(c.label)[0], unit=_meaning(c.label)[1]) for c in table.channels]
    # A spreadsheet rounds the milliseconds to 1.70963E+12, and leaves the date as it is.
    if "timestamp_iso" in keys:
        channels = [replace(c, alias="unused") if c.alias == "timestamp" else c for c in channels]
    return replace(table, channels=channels, rate_hz=1 / 60, has_every_row=True, caution=_CAUTION)
