"""Temperature scaling (Guo et al. 2017). It changes how sure a model is, and never which class it picks."""

import numpy as np

from zoo.core.outcomes import softmax


def fit_temperature(logits: np.ndarray, labels: np.ndarray, class_weights: np.ndarray) -> float:
    """The divisor that makes held-out `logits` most likely, under the class prior that the weights imply."""
    from scipy.optimize import minimize_scalar

    def loss(log_temperature: float) -> float:
        chosen = softmax(logits / np.exp(log_temperature))[np.arange(len(labels)), labels]
        return -np.average(np.log(chosen + 1e-12), weights=class_weights[labels])

    return float(np.exp(minimize_scalar(loss, bounds=(-2, 3), method="bounded").x))
