"""Bringing streams that stamp their samples with another clock than LSL's onto it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from zoo.core.progress import log

# An inlet gets only what was sent since it opened, so its first sample cannot be this far from now.
_FOREIGN_S = 300.0


@dataclass(frozen=True, eq=False)
class Clocks:
    """How far each stream's clock is ahead of this machine's LSL clock, which `now` reads."""

    now: Callable[[], float]
    offsets_s: dict[str, float] = field(default_factory=dict)

    def to_local(self, signal: str, stamps: np.ndarray, correction_s: float) -> np.ndarray:
        """A chunk's times on LSL's clock. `correction_s` is what LSL has added, taking them for its sender's."""
        if signal not in self.offsets_s:
            self.offsets_s[signal] = self._offset_s(signal, stamps, correction_s)
        return stamps - self.offsets_s[signal]

    def _offset_s(self, signal: str, stamps: np.ndarray, correction_s: float) -> float:
        now = self.now()
        unix_s = time.time() - now + correction_s
        # The streams of one device share its clock, and one shift keeps them in step.
        known = (0.0, *self.offsets_s.values(), unix_s)
        offset_s = next((one for one in known if abs(stamps[0] - one - now) < _FOREIGN_S), stamps[-1] - now)
        if offset_s:
            clock = "Unix time" if abs(offset_s - unix_s) < _FOREIGN_S else f"a clock that is {offset_s:+.0f} s off"
            log.warning(
                "The %s stream is stamped with %s, not with LSL's clock, so its times were shifted to match. "
                "For exact times, have the sending app use local_clock().",
                *(signal, clock),
            )
        return offset_s
