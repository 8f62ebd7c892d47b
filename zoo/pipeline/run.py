"""A list of steps, what it needs and promises, and running it on one recording."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.options import check_options
from zoo.core.recording import Recording
from zoo.core.windows import FEATURES, Windows
from zoo.features.channels import hold_lost_eeg
from zoo.pipeline import STEPS, Options, StepTraits, Uses
from zoo.pipeline.state import SERIES, PipelineState
from zoo.pipeline.upright import run_upright, upright
from zoo.pipeline.windowing import TooShortError

USES = get_args(Uses)
T = TypeVar("T")


@dataclass(frozen=True)
class Pipeline:
    """`signals` to take (``ppg|hr`` is the first of those that is there), and `steps` as ``{name: options}``.

    With `upright_pulse`, the steps get the PPG with its pulse pointing up.
    """

    signals: Sequence[str]
    steps: Sequence[Mapping[str, Mapping[str, Any]]]
    upright_pulse: bool = False

    def _named(self) -> list[tuple[str, Mapping[str, Any]]]:
        return [pair for step in self.steps for pair in step.items()]

    def _trait(self, get: Callable[[StepTraits], T | Callable[[Options], T]]) -> list[T]:
        """One trait of each step, at that step's options."""
        values = [(get(STEPS[name].traits), options) for name, options in self._named()]
        return [value(options) if callable(value) else value for value, options in values]

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._named()]

    @property
    def cuts(self) -> bool:
        return [on for on in self._trait(lambda step: step.on) if on in ("cut", "uncut")][-1:] == ["cut"]

    @property
    def makes_features(self) -> bool:
        return any(self._trait(lambda step: step.makes_features))

    @property
    def takes_baseline(self) -> bool:
        return any(self._trait(lambda step: step.takes_baseline))

    @property
    def uses(self) -> str:
        """The most that any step takes from the person, as one of `USES`."""
        return max(self._trait(lambda step: step.uses), key=USES.index, default="none")

    @property
    def history_s(self) -> list[float | None]:
        """How far back each step looks; None if a live buffer cannot serve it."""
        return self._trait(lambda step: step.history_s)

    @property
    def reads(self) -> list[str]:
        """Every signal that it would use if a recording had it."""
        listed: list[Sequence[str]] = [entry.split("|") for entry in self.signals]
        return list(dict.fromkeys(name for names in listed + self._trait(lambda step: step.reads) for name in names))

    @property
    def files(self) -> list[str]:
        return [file for files in self._trait(lambda step: step.files) for file in files]

    def misplaced(self) -> tuple[int, str] | None:
        """The first step that stands on the wrong side of the cut, with the reason."""
        cut = False
        for position, (name, on) in enumerate(zip(self.names, self._trait(lambda step: step.on), strict=True)):
            if cut and on in ("signals", "cut"):
                return position, (
                    f"{name} works on whole signals, so it cannot come after the window or spans step. "
                    "Move it before that step, or remove it."
                )
            if not cut and on in ("windows", "uncut"):
                return position, f"{name} works on windows. Put a window or spans step before it."
            cut = (cut or on == "cut") and on != "uncut"
        return None

    def check(self) -> None:
        """Refuse stored steps that cannot run."""
        for name, options in self._named():
            check_options(STEPS.parameters(name), options, f"step {name}")
        if problem := self.misplaced():
            raise ZooError(problem[1])
        if not self.cuts:
            raise ZooError("The pipeline never cuts the signals into windows. Add a window or spans step.")

    def select(self, recording: Recording) -> Recording:
        """The listed signals. Features make do with those that are there; raw windows need them all."""
        found = [next((name for name in entry.split("|") if name in recording), None) for entry in self.signals]
        missing = [entry for entry, name in zip(self.signals, found, strict=True) if name is None]
        optional = self.makes_features or any(self._trait(lambda step: step.signals_optional))
        if missing and (not optional or not any(found)):
            raise ZooError(
                f"The recording has no {' and no '.join(missing)}, only {', '.join(recording.signals)}. "
                "Add the missing files, or use a recipe whose signals it has."
            )
        return replace(recording, signals={name: recording[name] for name in found if name})

    def _first_input(self, recording: Recording) -> Recording:
        """One lost EEG sample would blank all its windows, so it is held. Signals that are not cut keep their gaps."""
        chosen = self.select(recording)
        if "eeg" not in chosen or "fill_gaps" in self.names or "cut" not in self._trait(lambda step: step.on):
            return chosen
        return replace(chosen, signals={**chosen.signals, "eeg": hold_lost_eeg(chosen["eeg"])})

    def run(
        self, recording: Recording, spans: np.ndarray | None = None, baseline: Recording | None = None
    ) -> PipelineState:
        """Run every step. An error names the recording."""
        if self.upright_pulse and "ppg" in self.reads and "ppg" in recording:
            plain, baseline = replace(self, upright_pulse=False), baseline and upright(baseline)
            return run_upright(lambda one: plain.run(one, spans, baseline), recording)
        companion = None
        with _name_in_errors(recording):
            state = PipelineState(recording, self._first_input(recording), spans)
        if baseline is not None and self.takes_baseline:
            with _name_in_errors(baseline):
                companion = PipelineState(baseline, self._first_input(baseline))
                if (needed := list(state.recording.signals)) != list(companion.recording.signals):
                    raise ZooError(
                        "The baseline recording has different signals from the recording. "
                        f"Give a baseline with {', '.join(needed)}."
                    )
        for name, options in self._named():
            if (own := STEPS[name].traits.signal) and own not in state.recording and self.makes_features:
                continue
            with _name_in_errors(recording):
                state = STEPS.call(name, replace(state, baseline=companion), **options)
            if companion is not None:
                with _name_in_errors(companion.source):
                    companion = STEPS.call(name, replace(companion, baseline=companion), **options)
        if self.makes_features and state.has_windows and not {FEATURES, SERIES} & set(state.windows.inputs):
            raise ZooError(
                f"{recording.name}: no step computes features from its {', '.join(state.recording.signals)}. "
                "Add a step that does, or list other signals in the recipe."
            )
        if state.has_windows and state.skip_s:
            state = state.with_windows(state.windows.take(state.windows.start_s >= state.skip_s - 1e-6))
            if not len(state.windows):
                raise TooShortError(
                    f"{recording.name}: is too short for a window after its first {state.skip_s:g} s, "
                    "which are the baseline. Give a longer recording."
                )
        return state

    def __call__(self, recording: Recording, baseline: Recording | None = None) -> Windows:
        return self.run(recording, baseline=baseline).windows


@contextmanager
def _name_in_errors(recording: Recording) -> Iterator[None]:
    try:
        yield
    except ZooError as error:
        raise type(error)(f"{recording.name}: {str(error).removeprefix(f'{recording.name}: ')}") from error
