"""Rules that turn self-ratings into classes."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError

Rule = Literal["valence", "arousal", "dominance", "liking", "quadrant", "eustress"]
NINE_POINTS = (1.0, 9.0)


def rated_label(
    ratings: Mapping[str, float], rule: str, threshold: float | None = None, scale: tuple[float, float] = NINE_POINTS
) -> str:
    """The class of one trial, or "" if the rule gives it none or a rating is missing.

    A rating's name gives ``high`` above `threshold`, by default the middle of the `scale`, and else ``low``.
    ``quadrant`` crosses valence and arousal in that way. ``eustress`` is Lee's rule (2022, 6.3) on a 9-point scale,
    to which another is stretched: with arousal from 5 up, valence from 6 up is eustress, and up to 4 distress.
    Arousal under 5 stands for the study's low stress, which was a separate rest.
    """
    needed = ["valence", "arousal"] if rule in ("quadrant", "eustress") else [rule]
    if missing := [name for name in needed if name not in ratings]:
        raise ZooError(f"Its trials have no {missing[0]} rating, only {', '.join(ratings)}. Choose another task.")
    if threshold is not None and (rule == "eustress" or not scale[0] <= threshold < scale[1]):
        raise ZooError(
            f"The task {rule} cannot take a threshold of {threshold:g} on ratings from {scale[0]:g} to {scale[1]:g}. "
            "Leave it out, or for a rating or the quadrants give one inside the scale."
        )
    if not all(scale[0] <= ratings[name] <= scale[1] for name in needed):
        return ""
    if rule == "eustress":
        valence, arousal = (np.interp(ratings[name], scale, NINE_POINTS) for name in needed)
        return "low-stress" if arousal < 5 else "eustress" if valence >= 6 else "distress" if valence <= 4 else ""
    middle = sum(scale) / 2 if threshold is None else threshold
    levels = {name: "high" if ratings[name] > middle else "low" for name in needed}
    return "-".join(f"{level}-{name}" for name, level in levels.items()) if rule == "quadrant" else levels[rule]
