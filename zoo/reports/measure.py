"""The one number that a page shows for a window, a phase or an hour, and its colour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap, to_hex

from zoo.core.outcomes import RATING
from zoo.inference.config import Config
from zoo.inference.episodes import episode_classes
from zoo.reports.figures import BLUE, RED

_COLOURS = LinearSegmentedColormap.from_list("measure", [BLUE, "#f7f7f7", RED])
_STRENGTH = 0.8  # so that the ends are light enough for dark text


@dataclass(frozen=True)
class Measure:
    """The sum of some `columns`, which a timeline and a summary share, on a scale from `low` to `high`."""

    name: str
    columns: tuple[str, ...]
    classes: str = ""
    low: float = 0.0
    high: float = 1.0

    @classmethod
    def of(cls, config: Config) -> "Measure":
        if config.rating:
            return cls(RATING, (RATING,), "", *config.rating)
        classes = episode_classes(config.classes) or config.classes[-1:]
        named = " or ".join(classes)
        return cls(f"p({named})", tuple(f"p_{name}" for name in classes), named)

    def values(self, table: pd.DataFrame) -> pd.Series:
        return table[list(self.columns)].sum(axis=1, skipna=False)

    def colour(self, value: float) -> str:
        place = (value - self.low) / (self.high - self.low)
        return "#c9ccd1" if np.isnan(value) else to_hex(_COLOURS(0.5 + _STRENGTH * (place - 0.5)))

    def text(self, value: float) -> str:
        return "" if np.isnan(value) else f"{value:.2f}" if self.high - self.low <= 2 else f"{value:.3g}"
