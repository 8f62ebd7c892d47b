"""Files in each device's layout, written from arrays without the zoo's help."""

import numpy as np


def write_edf(path, channels, *, bdf=False, onsets=None):
    """`channels` are (label, unit, rate_hz, values), in records of 1 s. `onsets` make it an interrupted EDF+."""
    top, width = (2**23 - 1, 3) if bdf else (2**15 - 1, 2)
    records = len(channels[0][3]) // channels[0][2]
    fields, blocks = [], []
    for label, unit, rate, values in channels:
        peak = top if label == "Status" else float(f"{np.abs(values).max() * 1.01 + 1e-3:.3g}")
        fields.append([label, "", unit, -peak, peak, -top, top, "", rate, ""])
        digits = np.round(np.asarray(values) / peak * top).astype("<i4")
        blocks.append(digits.view(np.uint8).reshape(-1, 4)[:, :width].reshape(records, -1))
    if onsets is not None:
        fields.append(["EDF Annotations", "", "", -1, 1, -top, top, "", 16, ""])
        notes = b"".join(f"+{onset}\x14\x14".encode().ljust(16 * width, b"\0") for onset in onsets)
        blocks.append(np.frombuffer(notes, np.uint8).reshape(records, -1))
    head = ["X", "X", "14.11.23", "22.13.20", 256 * (len(fields) + 1), "EDF+D" * (onsets is not None), records, 1]
    text = "".join(
        str(cell).ljust(n) for cell, n in zip([*head, len(fields)], [80, 80, 8, 8, 8, 44, 8, 8, 4], strict=True)
    )
    for column, n in enumerate([16, 80, 8, 8, 8, 8, 8, 80, 8, 32]):
        text += "".join(str(field[column]).ljust(n)[:n] for field in fields)
    path.write_bytes((b"\xffBIOSEMI" if bdf else b"0       ") + text.encode("latin-1") + np.hstack(blocks).tobytes())
    return path
