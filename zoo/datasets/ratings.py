"""Rules that turn self-ratings into labels: classes, or the numbers themselves."""

from collections.abc import Collection, Mapping
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.outcomes import Rating
from zoo.core.progress import log
from zoo.io.tables.numbers import decimal_mark, parse_number

Rule = Literal["valence", "arousal", "dominance", "liking", "quadrant", "eustress", "valence-rating", "arousal-rating"]
NINE_POINTS = (1.0, 9.0)


def rated_label(
    ratings: Mapping[str, float], rule: str, threshold: float | None = None, scale: tuple[float, float] = NINE_POINTS
) -> str:
    """The class of one trial, or "" if the rule gives it none or a rating is missing.

    A rating's name gives ``high`` above `threshold`, by default the middle of the `scale`, and else ``low``.
    ``quadrant`` crosses valence and arousal in that way. ``eustress`` is Lee's rule (2022, 6.3) on a 9-point scale,
    to which another is stretched: with arousal from 5 up, valence from 6 up is eustress, and up to 4 distress.
    Arousal under 5 stands for the study's low stress, which was a separate rest.
    ``valence-rating`` and ``arousal-rating`` give the number itself, for a recipe with a ``rating`` scale.
    """
    needed = ["valence", "arousal"] if rule in ("quadrant", "eustress") else [rule.removesuffix("-rating")]
    if missing := [name for name in needed if name not in ratings]:
        raise ZooError(
            f"The dataset's trials have no {missing[0]} rating, only {', '.join(ratings)}. Choose another task."
        )
    if threshold is not None and (
        rule == "eustress" or rule.endswith("-rating") or not scale[0] <= threshold < scale[1]
    ):
        raise ZooError(
            f"The task {rule} cannot take a threshold of {threshold:g} on ratings from {scale[0]:g} to {scale[1]:g}. "
            "Leave out dataset.threshold. "
            "Only tasks that split ratings into high and low take one, and it must lie inside the scale."
        )
    if not all(scale[0] <= ratings[name] <= scale[1] for name in needed):
        return ""
    if rule.endswith("-rating"):
        return f"{ratings[needed[0]]:g}"
    if rule == "eustress":
        valence, arousal = (np.interp(ratings[name], scale, NINE_POINTS) for name in needed)
        return "low-stress" if arousal < 5 else "eustress" if valence >= 6 else "distress" if valence <= 4 else ""
    middle = sum(scale) / 2 if threshold is None else threshold
    levels = {name: "high" if ratings[name] > middle else "low" for name in needed}
    return "-".join(f"{level}-{name}" for name, level in levels.items()) if rule == "quadrant" else levels[rule]


def _as_numbers(labels: Collection[str]) -> dict[str, float]:
    """NaN for a label that is no number, or could be either of two."""
    mark, numbers = decimal_mark(labels) or ".", {}
    for label in sorted(labels):
        try:
            numbers[label] = np.nan if mark == "." and "," in label else parse_number(label, mark)
        except ValueError:
            numbers[label] = np.nan
    return numbers


def rating_values(labels: Collection[str], rating: Rating, where: str) -> dict[str, float]:
    """Each label as a number. One that is off the scale, as a code for a missing answer is, is refused."""
    numbers = _as_numbers(labels)
    if odd := [label for label, number in numbers.items() if not rating.low <= number <= rating.high]:
        raise ZooError(
            f"{where}: its label {odd[0]!r} is not {rating}. Correct it or dataset.rating, name the column of ratings "
            f"with dataset.label, or leave such segments out with dataset.classes='{{\"{odd[0]}\": null}}'."
        )
    return numbers


def doubt_numeric_classes(labels: Collection[str], where: str) -> None:
    """Warn that numbers are taken as classes. 0 and 1 alone are a common way to write two classes."""
    numbers = {label: value for label, value in _as_numbers(labels).items() if np.isfinite(value)}
    if len(numbers) > max(1, len(labels) / 2) and set(numbers.values()) != {0, 1}:
        low, high = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
        log.warning(
            "%s: its labels are numbers, and are taken as %d classes with no order. For regression, state their scale, "
            "as in dataset.rating='[%g, %g]'. For classes, name them, "
            'as in dataset.classes=\'{"%s": low, "%s": high}\'.',
            *(where, len(labels), numbers[low], numbers[high], low, high),
        )
