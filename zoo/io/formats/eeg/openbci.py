"""A text file of the OpenBCI GUI, old or new."""

import re
from dataclasses import replace
from itertools import islice

from zoo.core.errors import ZooError
from zoo.core.signal_names import column_key
from zoo.io.channels import Channel
from zoo.io.tables.layouts import Layout, register_layout
from zoo.io.tables.parser import Sheet, top_lines


@register_layout("openbci", rank=1)
def openbci(table: Layout) -> Layout | None:
    sheet = table.sheet
    if "exg_channel_0" not in map(column_key, sheet.header):
        if not re.search(r"%\s*(openbci|obci)", sheet.preamble, re.IGNORECASE):
            return None
        sheet = _with_header(sheet)
    channels = []
    for index, label in enumerate(sheet.header):
        key = column_key(label)
        if key.startswith("exg_channel"):
            channels.append(Channel(index, label, "uV", "eeg"))
        elif axis := re.fullmatch("accel_channel_([012])", key):
            channels.append(Channel(index, label, "g", alias=f"acc_{'xyz'[int(axis[1])]}"))
        else:
            channels.append(Channel(index, label))
    counter = next((c.index for c in channels if column_key(c.label) == "sample_index"), None)
    return replace(table, sheet=sheet, channels=channels, counter=counter, zero_filled_acc=True)


def _with_header(sheet: Sheet) -> Sheet:
    """Older versions write no column names, or a row of zeros for them."""
    first = next((line for number, line in top_lines(sheet.text) if number > sheet.skipped + 1), "")
    # In some countries they write 1, -18,75, 0,50: only a comma before a space separates.
    if ", " in first and re.search(r"\d,\d", first) and "." not in re.sub(r"\d:\d\d\.", "", first):
        text = re.sub(r"(?<=\d),(?=\d)", ".", sheet.text)
        sheet = replace(sheet, text=text, header=first.split(", "))
    rows = list(islice(sheet.records(), 2))
    if not rows:
        return sheet
    cells = [cell.strip() for cell in rows[-1][1]][: len(sheet.header)]
    clocks = [index for index, cell in enumerate(cells) if ":" in cell or re.fullmatch(r"\d{10,13}([.,]\d+)?", cell)]
    values = min(clocks, default=len(cells)) - 1
    stated = re.search(r"number of channels\W+(\d+)", sheet.preamble, re.IGNORECASE)
    count = (stated and int(stated[1])) or max([n for n in (4, 8, 16) if n <= values], default=0)
    if not 0 < count <= values:
        raise ZooError(f"{sheet.where}: has too few columns for an OpenBCI board. Export it again.")
    header = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    if values >= count + 3 and "unscaled" not in sheet.preamble:
        header += [f"Accel Channel {i}" for i in range(3)]
    header += [f"Other {index + 1}" for index in range(len(header), len(sheet.header))]
    if clocks:
        header[min(clocks, key=lambda index: ":" in cells[index])] = "Timestamp"
    zeros = all(re.fullmatch(r"\s*(0([.,]0*)?)?\s*", cell) for cell in rows[0][1][: count + 1])
    return replace(sheet, header=header, skipped=rows[0][0] if zeros else sheet.skipped)
