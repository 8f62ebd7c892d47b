"""Steps that choose EEG channels and describe EEG windows. Without EEG, those that describe do nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Annotated, Literal

import numpy as np
from annotated_types import MinLen

from zoo.core.bounds import Positive, Share
from zoo.core.electrodes import TEN_TWENTY, electrode
from zoo.core.errors import ZooError
from zoo.core.features import Feature
from zoo.core.recording import Signal
from zoo.features.eeg import bands as spectra
from zoo.features.eeg import entropy, scalp
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState

Bands = Annotated[Mapping[str, tuple[Positive, Positive]], MinLen(1)]
Names = Annotated[Sequence[str], MinLen(1)]


@register_step("electrodes", on="signals", signal="eeg", history_s=0.0)
def electrodes(
    state: PipelineState, names: Names | None = None, reference: Literal["recorded", "average"] = "recorded"
) -> PipelineState:
    """Keep the named EEG channels, in that order, and optionally subtract their average.

    ``AF3|Fp1`` takes the first of those that the recording has.
    """
    eeg = state.recording["eeg"]
    if names is not None:
        choices = ([electrode(name) or name for name in entry.split("|")] for entry in names)
        found = (next((name for name in choice if name in eeg.channels), choice[0]) for choice in choices)
        eeg = _select_channels(eeg, list(dict.fromkeys(found)))
    if reference == "average":
        if len(eeg.channels) < 2:
            raise ZooError(
                "An average reference needs two or more channels, but the EEG has one. "
                "Set the electrodes step's reference to recorded."
            )
        eeg = replace(eeg, data=eeg.data - eeg.data.mean(axis=0, dtype=np.float64))
    return state.with_signals({"eeg": eeg})


def _select_channels(eeg: Signal, names: Sequence[str]) -> Signal:
    if missing := [name for name in names if name not in eeg.channels]:
        raise ZooError(
            f"The EEG has no {', '.join(missing)}, only {', '.join(eeg.channels)}. "
            "Use a recording with those electrodes, or a recipe that takes any montage, such as baselines/eeg-workload."
        )
    return replace(eeg, data=eeg.data[[eeg.channels.index(name) for name in names]], channels=tuple(names))


def _sorted_channels(state: PipelineState) -> Signal:
    """The EEG with its channels sorted, so that no feature depends on the order of a file's channels."""
    return _select_channels(state.recording["eeg"], sorted(state.recording["eeg"].channels))


def on_scalp(state: PipelineState) -> Signal:
    return _select_channels(state.recording["eeg"], scalp.placed(state.recording["eeg"].channels))


def band_powers(state: PipelineState, eeg: Signal, bands: Sequence[spectra.Band]) -> np.ndarray:
    """``(windows, bands, channels)`` in µV²."""
    found = [spectra.band_power(x, eeg.rate_hz, bands=bands) for x in state.window_samples(eeg)]
    return np.maximum(found, spectra.POWER_FLOOR)


def _with_eeg_features(
    state: PipelineState,
    measures: Sequence[str],
    sites: Sequence[str | tuple[str, str]],
    values: np.ndarray,
    whole_montage: bool = False,
) -> PipelineState:
    """`values` is ``(windows, measures, sites)``, where a site is an electrode or a pair of them."""
    features = []
    for measure, site in product(measures, [(site,) if isinstance(site, str) else site for site in sites]):
        name = f"eeg_{measure.replace('_', '-')}_{'|'.join(site)}"
        features.append(Feature("eeg", name, electrodes=site, whole_montage=whole_montage))
    return state.with_features(dict(zip(features, values.reshape(len(values), -1).T, strict=True)))


@register_step("band_power", on="windows", makes_features=True, signal="eeg", history_s=0.0)
def band_power(state: PipelineState, bands: Bands | None = None) -> PipelineState:
    """Log10 power of each EEG channel in each band; by default delta, theta, alpha, beta and gamma."""
    eeg, bands = state.recording["eeg"], bands or spectra.BANDS
    return _with_eeg_features(state, list(bands), eeg.channels, np.log10(band_powers(state, eeg, list(bands.values()))))


@register_step("band_intensity", on="windows", makes_features=True, signal="eeg", history_s=0.0)
def band_intensity(state: PipelineState) -> PipelineState:
    """Kalimeri's 13 features of each EEG channel: summed FFT magnitude in six bands, their shares and entropy."""
    eeg = state.recording["eeg"]
    values = np.array([spectra.band_intensity(x, eeg.rate_hz) for x in state.window_samples(eeg)])
    return _with_eeg_features(state, spectra.INTENSITIES, eeg.channels, values)


@register_step("scalp_power", on="windows", makes_features=True, signal="eeg", history_s=0.0)
def scalp_power(state: PipelineState, bands: Bands | None = None, sites: Names = TEN_TWENTY) -> PipelineState:
    """Log10 band power, interpolated from any montage to fixed sites on the scalp."""
    eeg, bands, sites = on_scalp(state), bands or spectra.BANDS, [electrode(name) or name for name in sites]
    matrix = scalp.interpolation(eeg.channels, scalp.positions(sites))
    values = np.log10(band_powers(state, eeg, list(bands.values()))) @ matrix
    return _with_eeg_features(state, [f"scalp-{band}" for band in bands], sites, values)


@register_step("band_covariance", on="windows", makes_features=True, signal="eeg", history_s=0.0)
def band_covariance(state: PipelineState, bands: Bands | None = None, shrinkage: Share = 0.01) -> PipelineState:
    """The matrix logarithm of the EEG channels' covariance in each frequency band."""
    eeg, bands = _sorted_channels(state), bands or spectra.BANDS
    rows, columns = np.triu_indices(len(eeg.channels))
    matrices = (spectra.band_covariance(x, eeg.rate_hz, bands=list(bands.values())) for x in state.window_samples(eeg))
    values = np.array([spectra.log_covariance(one, shrinkage)[:, rows, columns] for one in matrices], np.float32)
    pairs = [(eeg.channels[i], eeg.channels[j]) for i, j in zip(rows, columns, strict=True)]
    return _with_eeg_features(state, [f"cov-{band}" for band in bands], pairs, values, whole_montage=True)


@register_step("conditional_entropy", on="windows", makes_features=True, signal="eeg", history_s=0.0)
def conditional_entropy(state: PipelineState) -> PipelineState:
    """For each pair of EEG channels, the entropy in nats that is left in one when the other is known."""
    eeg = _sorted_channels(state)
    if len(eeg.channels) < 2:
        raise ZooError(
            "Conditional entropy needs two EEG channels, but the recording has one. "
            "Remove the conditional_entropy step."
        )
    pairs = [(later, given) for given, later in combinations(eeg.channels, 2)]
    return _with_eeg_features(
        state, ["entropy"], pairs, np.array([entropy.conditional_entropy(x) for x in state.window_samples(eeg)])
    )
