"""Where on the scalp a topomap model finds its evidence, by occlusion.

Siddharth 2020 (5.3.5) used a deconvolution network trained on saliency. Occlusion needs no weights and no gradient,
so it also serves a frozen backbone with a classical model behind it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from zoo.core.progress import track
from zoo.core.windows import Frames, Windows, image_size
from zoo.features.eeg.scalp import topomaps

TOPOMAP = "topomap"


def scalp_saliency(
    logits: Callable[[Windows], np.ndarray], windows: Windows, labels: np.ndarray, electrodes: Sequence[str]
) -> pd.DataFrame:
    """``(windows, electrodes)``: how far the log odds of each window's own class fall without an electrode.

    Its part of the picture is replaced by that of the mean picture, with the classes weighted equally.
    """
    size = image_size(windows.inputs[TOPOMAP].spec)
    pictures = windows.inputs[TOPOMAP][:].reshape(len(windows), -1, size, size)
    mean = np.mean([pictures[labels == label].mean(axis=0) for label in np.unique(labels)], axis=0)

    def log_odds(shown: np.ndarray) -> np.ndarray:
        scores = logits(replace(windows, inputs={**windows.inputs, TOPOMAP: Frames.of_images(shown)}))
        own = labels[:, None] == np.arange(scores.shape[1])
        return scores[own] - logsumexp(np.where(own, -np.inf, scores), axis=1)

    whole, reaches = log_odds(pictures), list(topomaps(np.eye(len(electrodes)), electrodes, size).clip(0, 1))
    falls = [
        whole - log_odds(pictures + reach * (mean - pictures)) for reach in track(reaches, "Occluding scalp regions")
    ]
    return pd.DataFrame(np.transpose(falls), columns=list(electrodes))


def class_saliency(falls: pd.DataFrame, labels: np.ndarray, people: np.ndarray) -> pd.DataFrame:
    """``label, electrode, saliency, standard_error``: the mean over people of each person's mean fall."""
    by_person = falls.groupby([labels, people]).mean().groupby(level=0)
    found = pd.DataFrame({"saliency": by_person.mean().stack(), "standard_error": by_person.sem().stack()})
    return found.rename_axis(["label", "electrode"]).reset_index()
