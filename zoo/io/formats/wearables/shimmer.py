"""A Shimmer export. Its calibrated columns are read."""

import re
from dataclasses import replace

from zoo.core.signal_names import column_key
from zoo.io.tables.layouts import Layout, register_layout

_COLUMN = re.compile(
    r"(?:^|_)(timestamp\w*|gsr(?:_skin)?(?:_conductance|_resistance)?|ppg(?:_a\d+)?|skin_temperature\w*"
    r"|accel_(?:ln|wr)_[xyz]|ecg_[lr][al]_[lr][al]_\d+bit|emg_ch\d)(?:_\d+bit)?_cal$"
)


def _short_name(label: str) -> str:
    """``Shimmer_1A2B_GSR_Skin_Conductance_CAL`` as ``gsr_skin_conductance``."""
    found = _COLUMN.search(column_key(label))
    return found[1] if found else label


@register_layout("shimmer", rank=2, alias=_short_name)
def shimmer(table: Layout) -> Layout | None:
    if all(_short_name(channel.label) == channel.label for channel in table.channels):
        return None
    # Its Temperature_BMP280 is that of the circuit board, so it gets no alias.
    return replace(table, channels=[replace(c, alias=_short_name(c.label)) for c in table.channels])
