"""The registry of data augmentations, which ``training.augment`` lists."""

from dataclasses import dataclass
from typing import Annotated, get_args

from annotated_types import Interval

from zoo.core.errors import unknown_name
from zoo.core.registry import Registry, Traits
from zoo.core.windows import Kind


@dataclass(frozen=True, kw_only=True)
class AugmentationTraits(Traits):
    """Register a data augmentation: a function that is called as ``(batch, inputs, **options)``.

    `batch` maps names to standardised ``(batch, ..., channels, samples)`` tensors, in which a gap is 0. `inputs` has
    the `Input` of each, with its rate. The function returns a dict of new tensors of the same shapes. It draws
    from torch's own generator, which the trainer seeds. The trainer also adds the options ``p`` and ``signals``.

    Args:
        kinds: The kinds of input that it gets: ``signal``, ``features`` or ``image``. Others are left as they are.
        mixes: Whether it blends items, as mixup does. It then returns ``(batch, partners, shares)``: for each item,
            the index of the item that was blended in, and the share that is still its own.
    """

    kinds: tuple[Kind, ...] = ("signal",)
    mixes: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.kinds, str):
            object.__setattr__(self, "kinds", (self.kinds,))
        for kind in set(self.kinds) - set(get_args(Kind)):
            raise unknown_name(f"kind of input for augmentation {self.name}:", kind, get_args(Kind))


@dataclass(frozen=True)
class Scope:
    """The options of every augmentation: the chance that an item gets it, and the inputs that it may change."""

    p: Annotated[float, Interval(gt=0, le=1)] = 1.0
    signals: list[str] | None = None


AUGMENTATIONS = Registry[AugmentationTraits]("augmentation", __name__, fixed=2)
register_augmentation = AUGMENTATIONS.decorator(AugmentationTraits)
