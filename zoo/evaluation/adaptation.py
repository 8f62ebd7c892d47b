"""Whether a network adapter had an effect, judged from its training curves."""

from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, median  # not NumPy, which zoo --help would then load

READINGS = ("discriminator_accuracy", "gradient_ratio", "rates_at_limit")
_WEAKEST_RATIO, _CHANCE, _MOSTLY = 0.1, 0.55, 0.5
_PARTS = 4


def adapter_effect(runs: Sequence[Mapping[str, Sequence[Sequence[float]]]]) -> dict[str, float]:
    """The mean over `runs`, one for each target, of each reading. Empty if no adapter trained."""
    summaries: dict[str, tuple[str, Callable[[list[float]], float]]] = {
        "discriminator_accuracy": ("discriminator_accuracy", fmean),
        "best_discriminator_accuracy": ("discriminator_accuracy", _best_part),
        "gradient_ratio": ("gradient_ratio", median),  # it has no bound where the task's gradient vanishes
        "rates_at_limit": ("rates_at_limit", fmean),
    }
    effect = {}
    for key, (name, summary) in summaries.items():
        if found := [summary([value for _, value in curves[name]]) for curves in runs if name in curves]:
            effect[key] = fmean(found)
    return effect


def _best_part(values: list[float]) -> float:
    """The best mean over a quarter of a run. An encoder that wins also brings it to chance, but not throughout."""
    size = -(-len(values) // _PARTS)
    return max(fmean(values[first : first + size]) for first in range(len(values) - size + 1))


def adapter_warnings(adapter: str | None, effect: Mapping[str, float]) -> list[str]:
    """A gradient of exactly 0 is the control with weight 0, which is meant to have no effect."""
    found: list[str] = []
    if not (ratio := effect.get("gradient_ratio")):
        return found
    if ratio < _WEAKEST_RATIO:
        found.append(
            f"{adapter} had little effect: its gradient was {ratio:.1%} of the classification loss's gradient. "
            "Raise its weight, which for mdan is adapter.mu."
        )
    if (accuracy := effect.get("best_discriminator_accuracy", 1)) < _CHANCE:
        found.append(
            f"{adapter} may have had no effect: its discriminators stayed near chance ({accuracy:.2f}). "
            "Either the target is like the sources, or they need more steps or a higher learning rate."
        )
    if (share := effect.get("rates_at_limit", 0)) > _MOSTLY:
        found.append(
            f"{adapter} could not keep its losses on their target curves: "
            f"a learning rate was at its upper limit in {share:.0%} of the steps. Set adapter.floors=null."
        )
    return found
