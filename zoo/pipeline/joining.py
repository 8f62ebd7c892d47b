"""Making the windows of different recordings fit one model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.features import Feature
from zoo.core.windows import OK, QUALITY, Frames, Input, Windows, feature_input


def conform(windows: Windows, specs: Mapping[str, Input], name: str) -> Windows:
    """The inputs that `specs` asks for, with channels matched by name. Absent features read as gaps."""
    for key in specs:
        if key not in windows.inputs:
            raise ZooError(f"{name}: has no {key}, which the model needs. Use recordings with the same signals.")

    def conformed(given: Windows) -> Windows:
        inputs = {key: _conform(given.inputs[key], spec, f"{name}: its {key}") for key, spec in specs.items()}
        return replace(given, inputs=inputs)

    return windows.changed(conformed)


def _conform(frames: Frames, spec: Input, what: str) -> Frames:
    have, gaps_allowed = frames.spec, spec.kind == "features"
    if have.rate_hz != spec.rate_hz:
        raise ZooError(
            f"{what} is sampled at {have.rate_hz:g} Hz, but the model takes {spec.rate_hz:g} Hz. "
            "Add a resample step to the recipe."
        )
    if gaps_allowed:
        _check_electrodes(have.features, spec.features, what)
    # A lone channel is the signal itself, whatever the device calls it, unless it is named after a site.
    if gaps_allowed or (have.channels, spec.channels) != (1, 1) or any(map(electrode, spec.names)):
        if not gaps_allowed and (missing := [name for name in spec.names if name not in have.names]):
            raise ZooError(
                f"{what} has the channels {', '.join(have.names)}, but no {', '.join(missing)}. "
                "Use recordings with the same channels."
            )
        frames = frames.with_channels(spec.names)
    if have.samples > spec.samples:
        raise ZooError(
            f"{what} has a window of {have.samples} samples, but the model takes at most {spec.samples}. "
            "Shorten the recording or its segments."
        )
    if have.samples < spec.samples:
        padding = ((0, spec.samples - have.samples), (0, 0))
        frames = replace(frames, data=np.pad(frames.data, padding, constant_values=np.nan))
    return replace(frames, spec=spec)


def _check_electrodes(have: Sequence[Feature], wanted: Sequence[Feature], what: str) -> None:
    """A signal may be absent, but EEG that is there must come from the same sites."""
    found, needed = ({site for feature in side for site in feature.electrodes} for side in (have, wanted))
    surplus = found - needed if any(feature.whole_montage for feature in wanted) else set()
    for fault, sites in (("lack", needed - found), ("also cover", surplus)):
        if found and sites:
            raise ZooError(
                f"{what} {fault} the electrodes {', '.join(sorted(sites))}. Add an electrodes step that lists "
                "the electrodes common to all recordings, or use scalp_power or topomap, which take any montage."
            )


def join(parts: Sequence[tuple[str, Windows]]) -> Windows:
    """The windows of named recordings, end to end. Each sample is stored once, however windows overlap."""
    specs: dict[str, Input] = {}
    for _, windows in parts:
        for key, spec in windows.specs.items():
            first = specs.setdefault(key, spec)
            if spec.kind == "features" and spec.names != first.names:
                first = feature_input(list({one.name: one for one in first.features + spec.features}.values()))
            specs[key] = replace(first, samples=max(first.samples, spec.samples))
    fitted = [conform(windows, specs, name) for name, windows in parts]
    notes = {key: note for windows in fitted for key, note in windows.notes.items() if note.dtype.kind == "f"}
    return Windows(
        np.concatenate([windows.start_s for windows in fitted]),
        np.concatenate([windows.end_s for windows in fitted]),
        {key: _join_frames([windows.inputs[key] for windows in fitted]) for key in specs},
        {
            key: np.concatenate([w.notes.get(key, np.full((len(w), *note.shape[1:]), np.nan)) for w in fitted])
            for key, note in notes.items()
        }
        | {QUALITY: np.concatenate([w.notes.get(QUALITY, np.full(len(w), OK)) for w in fitted])},
    )


def _join_frames(parts: Sequence[Frames]) -> Frames:
    offsets = np.cumsum([0, *(len(part.data) for part in parts[:-1])])
    starts = np.concatenate([part.starts + offset for part, offset in zip(parts, offsets, strict=True)])
    lengths = [part.lengths for part in parts if part.lengths is not None]
    data = np.concatenate([part.data for part in parts])
    return Frames(data, starts, parts[0].spec, np.concatenate(lengths) if lengths else None)
