"""Named steps from a `Recording` to `Windows`. They see one recording and no label, so they can be cached."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from zoo.core.registry import Registry, Traits

Options = Mapping[str, Any]
Uses = Literal["none", "past", "all-unlabelled"]


@dataclass(frozen=True, kw_only=True)
class StepTraits(Traits):
    """Register a pipeline step: a function ``(state, **options)`` that returns the next `PipelineState`.

    `uses`, `history_s`, `takes_baseline`, `reads` and `files` may each be a function of the step's options.

    Args:
        on: Where in a pipeline it may go. ``signals`` is before the window step, ``windows`` after it, and ``either``
            is both. ``cut`` makes the windows, and ``uncut`` turns them into a signal again.
        makes_features: Whether it turns the windows into features, from whichever signals there are.
        signals_optional: Whether it accepts any subset of the signals, although it makes no features.
        signal: The one signal that it works on. A pipeline that makes features skips the step if that is absent.
        uses: What it takes from the wearer outside a window: ``none``, their ``past``, or ``all-unlabelled``.
        history_s: How many seconds it looks back. None if it looks ahead or without limit, and so cannot stream.
        takes_baseline: Whether it reads the resting baseline recording, ``state.baseline``.
        reads: The signals that it takes from ``state.source``, though the recipe does not list them.
        files: The files that it reads, whose content is then part of the cache key.
        quick: The options that ``--quick`` puts in place of the recipe's.
        skipped_when_quick: Whether ``--quick`` leaves the step out.
    """

    on: Literal["signals", "windows", "either", "cut", "uncut"]
    makes_features: bool = False
    signals_optional: bool = False
    signal: str | None = None
    uses: Uses | Callable[[Options], Uses] = "none"
    history_s: float | Callable[[Options], float | None] | None = None
    takes_baseline: bool | Callable[[Options], bool] = False
    reads: Sequence[str] | Callable[[Options], Sequence[str]] = ()
    files: Sequence[str] | Callable[[Options], Sequence[str]] = ()
    quick: Options | None = None
    skipped_when_quick: bool = False


STEPS = Registry[StepTraits]("step", __name__, fixed=1)
register_step = STEPS.decorator(StepTraits)
