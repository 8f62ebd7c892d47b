"""What a feature is, so that no model has to read that out of its name."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import cycle, groupby, islice
from typing import Any

import numpy as np

# The input, or the group of features, that compares the wearer with their baseline.
CHANGE = "change"


@dataclass(frozen=True)
class Feature:
    """One column of a feature table.

    Attributes:
        modality: What it describes, such as ``eda``, ``pulse``, ``eeg`` or ``topomap``.
        quantity: Its name without the horizon, such as ``pulse_bpm``.
        horizon_s: How many of the window's last seconds it covers. None is the whole window.
        is_change: Whether it is a difference from the wearer's baseline.
        electrodes: The EEG sites that it describes.
        whole_montage: Whether its value changes with the other electrodes that were recorded, so they must match.
    """

    modality: str
    quantity: str
    _: KW_ONLY
    horizon_s: float | None = None
    is_change: bool = False
    electrodes: tuple[str, ...] = ()
    whole_montage: bool = False

    @property
    def name(self) -> str:
        """The column's name, such as ``pulse_bpm_15s``."""
        return self.quantity + _suffix(self.horizon_s)

    @property
    def group(self) -> str:
        """The features of a group are missing together: those of a modality, or all the changes from baseline."""
        return CHANGE if self.is_change else self.modality

    def as_change(self) -> "Feature":
        """The feature that is this one minus its value in the baseline."""
        return replace(self, quantity=f"{CHANGE}_{self.quantity}", is_change=True)


# Each feature with its value in every window.
Features = dict[Feature, np.ndarray]


def features_of(modality: str, values: Mapping[str, np.ndarray]) -> Features:
    """Features named after their modality: ``features_of("eda", {"trend": x})`` makes ``eda_trend``."""
    return {Feature(modality, f"{modality}_{key}"): column for key, column in values.items()}


def pack_features(features: Sequence[Feature]) -> list[dict[str, Any]]:
    """A compact JSON form to store beside the names: one entry for each run of features that are alike.

    An entry has the run's `count` and the attributes that are set. Its `electrodes` repeat until the run is full.
    """

    def shared(feature: Feature) -> dict[str, Any]:
        fields = {key: value for key, value in vars(feature).items() if value or key == "modality"}
        return {key: value for key, value in fields.items() if key not in ("quantity", "electrodes")}

    entries = []
    for fields, run in groupby(features, shared):
        sites = ["|".join(feature.electrodes) for feature in run]
        entries.append({"count": len(sites), **fields})
        if any(distinct := list(dict.fromkeys(sites))):
            entries[-1]["electrodes"] = distinct if list(islice(cycle(distinct), len(sites))) == sites else sites
    return entries


def unpack_features(entries: Sequence[Mapping[str, Any]], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """The fields of each `Feature`, from the output of `pack_features`."""
    rows = ((run, sites) for run in entries for sites in islice(cycle(run.get("electrodes", [""])), run["count"]))
    for name, (run, sites) in zip(names, rows, strict=True):
        yield {key: value for key, value in run.items() if key != "count"} | {
            "quantity": name.removesuffix(_suffix(run.get("horizon_s"))),
            "electrodes": tuple(sites.split("|")) if sites else (),
        }


def _suffix(horizon_s: float | None) -> str:
    return "" if horizon_s is None else f"_{horizon_s:g}s"
