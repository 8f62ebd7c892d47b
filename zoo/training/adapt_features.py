"""Running a `FeatureAdapter`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.adapters import create_adapter
from zoo.adapters.feature_adapter import Alignment, DomainFeatures
from zoo.core.windows import FEATURES, Frames, Windows, flatten
from zoo.models import is_network
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings


def adapt_features(
    adapter: Mapping[str, Any],
    model: Mapping[str, Any],
    examples: Examples,
    target: Mapping[str, np.ndarray],
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions | None = None,
) -> FittedModel:
    """The model trained on the aligned source. Its transform includes the map that aligns this target."""
    scaling, spec = InputTransform.standardising(examples.windows), examples.windows.specs[FEATURES]

    options = logging_options or LoggingOptions()

    def as_windows(rows: np.ndarray) -> Windows:
        # A projection onto other axes has lost the features' names.
        names = spec.features if rows.shape[1] == spec.channels else [f"axis{i}" for i in range(rows.shape[1])]
        return Windows(np.zeros(len(rows)), np.zeros(len(rows)), {FEATURES: Frames.of_features(rows, names)})

    def fit_rows(rows: np.ndarray, labels: np.ndarray, options: LoggingOptions) -> FittedModel:
        # Rows past the source's are the target's guesses, which count as one more person.
        people = np.append(examples.people, np.full(max(0, len(rows) - len(examples)), -1))[: len(rows)]
        aligned = Examples(as_windows(rows), labels, people, people, examples.n_classes)
        return fit(model, aligned, settings, seed, options)

    def fit_predictor(rows: np.ndarray, labels: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        fitted = fit_rows(rows, labels, options.silent())
        return lambda others: fitted.probabilities(as_windows(others))

    source = flatten(scaling(examples.windows.batch()))
    data = DomainFeatures(source, examples.labels, examples.domains, flatten(scaling(target)), fit_predictor, seed)
    aligned = Alignment(*create_adapter(adapter).align(data))
    fitted, weight, bias = fit_rows(aligned.rows, aligned.labels, options), aligned.weight, aligned.bias
    if is_network(fitted.model):  # its own standardising joins the map
        mean, sd = fitted.transform.mean[FEATURES][:, 0], fitted.transform.sd[FEATURES][:, 0]
        weight, bias = weight / sd, (bias - mean) / sd
    return replace(fitted, transform=replace(scaling, weight=weight, bias=bias))
