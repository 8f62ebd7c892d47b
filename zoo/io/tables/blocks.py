"""A long table of plain numbers, parsed a block at a time. As one text, it takes over ten times its samples' memory."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.io.decoding import decode
from zoo.io.spool import Spooled, spool
from zoo.io.tables.parser import Samples, Sheet

BLOCK_BYTES = 2 << 20


def numbers_in_blocks(top: Sheet, blocks: Iterable[bytes]) -> np.ndarray | None:
    """``(columns, rows)`` of float32 from the whole file, in `blocks` that end with a line. `top` is its start.

    None if the file is not ASCII or any line needs a message. Read as one text, it then gets the right line numbers.
    """
    parts: list[Spooled] = []
    with spool() as file:
        for raw in blocks:
            if b"\0" in raw or not raw.removeprefix(b"\xef\xbb\xbf").isascii():
                return None
            sheet = replace(top, text=decode(raw, top.where), skipped=0 if parts else top.skipped)
            try:
                samples = sheet.samples(range(len(top.header)))
            except ZooError:
                return None
            if sheet.decimal != top.decimal or _skips_lines(sheet, samples):
                return None
            with np.errstate(over="ignore"):
                parts.append(Spooled.put(file, samples.numbers))
        data, filled = np.empty((len(top.header), sum(part.shape[1] for part in parts)), np.float32), 0
        for part in parts:
            data[:, filled : (filled := filled + part.shape[1])] = part.load()
    return data


def _skips_lines(sheet: Sheet, samples: Samples) -> bool:
    return len(samples.lines) < sheet.text.count("\n") - sheet.skipped
