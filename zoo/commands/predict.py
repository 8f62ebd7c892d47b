"""``zoo predict``: recordings to a timeline, a summary of their phases, their episodes and a page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from zoo.benchmarking.executors import Failure, choose_executor
from zoo.commands.predict_session import Predicted, Settings, for_workers, predict_in_worker, predict_session
from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import check_output, write_together
from zoo.core.progress import log, noting_warnings, progress
from zoo.core.recording import NO_ZONE_NOTE, UNITS, Recording
from zoo.datasets.sessions import Session, list_sessions
from zoo.inference.checkpoint import checkpoint_files
from zoo.inference.episodes import episode_classes
from zoo.inference.pretrained import Pretrained, check_baseline, config_of, load_predictor, printable
from zoo.io import read_with, source_files
from zoo.io.hints import NO_HINTS, Hints
from zoo.io.tables.writing import check_table_name, is_parquet, table_bytes

Source = str | Path | Recording
# The order of the columns, by their first word, when checkpoints with different classes share a table.
_LAST = ("p", "rating", "share", "quality", "episodes")


class Predictions(NamedTuple):
    """The three tables of ``zoo predict``, and an error for each recording that is missing from them."""

    timeline: pd.DataFrame
    summary: pd.DataFrame
    episodes: pd.DataFrame
    errors: list[ZooError]


@dataclass(frozen=True)
class Destinations:
    """The files to write."""

    timeline: Path | None = None
    summary: Path | None = None
    episodes: Path | None = None
    report: Path | None = None

    def given(self) -> dict[str, Path]:
        return {name: path for name, path in vars(self).items() if path}


def predict(
    recordings: Source | Iterable[Source],
    checkpoint: str | Path | Pretrained | None = None,
    *,
    report: str | Path | None = None,
    baseline: Source | None = None,
    ignore: Sequence[str] = (),
    timezone: str | None = None,
    jobs: int = 1,
    rate_hz: float | None = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
) -> Predictions:
    """Predict exports, manifests or `Recording`s, as ``zoo predict`` does, in `jobs` processes.

    It returns the DataFrames ``timeline``, ``summary`` (a row for each recording and phase) and ``episodes``.
    A recording that fails gets a warning and an entry in ``errors``. If all of them fail, the first error is raised.
    `report` is an HTML file to write, whose clock times are in `timezone`. The last three options are those of `read`.
    """
    given = [recordings] if isinstance(recordings, Source) or hasattr(recordings, "iloc") else list(recordings)
    found = predict_sources(
        [_source(one) for one in given],
        checkpoint,
        Destinations(report=Path(report).expanduser() if report else None),
        baseline=None if baseline is None else _source(baseline),
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        timezone=timezone,
        jobs=jobs,
        hints=Hints.checked(rate_hz, units, columns),
        always_phase=True,
    )
    if found.timeline.empty:
        raise found.errors[0]
    for error in found.errors:
        log.warning("%s", error)
    return found


def predict_sources(
    sources: Sequence[Path | Recording],
    checkpoint: str | Path | Pretrained | None,
    to: Destinations,
    *,
    baseline: Path | Recording | None = None,
    ignore: Sequence[str] = (),
    timezone: str | None = None,
    jobs: int = 1,
    hints: Hints = NO_HINTS,
    always_phase: bool = False,
) -> Predictions:
    """The tables of the recordings that could be predicted. They are empty, and not written, if none could."""
    with noting_warnings() as notes:
        sessions = list_sessions(sources, hints)
        _check_request(sessions, jobs)
        _check_destinations(to, [*sources, baseline], sessions, checkpoint)
        settings = Settings(
            checkpoint if isinstance(checkpoint, Pretrained | None) else load_predictor(checkpoint),
            read_with(baseline, hints) if isinstance(baseline, Path) else baseline,
            tuple(ignore),
            _zone(timezone),
            report=bool(to.report),
            recordings=len(sessions),
        )
    check_ignored(settings.pretrained, ignore)
    if settings.pretrained:
        check_baseline(settings.pretrained, settings.baseline)
    if to.episodes and settings.pretrained:
        check_has_episodes(settings.pretrained)
    if settings.baseline:
        notes.append(f"Each recording is compared with the baseline {settings.baseline.name}.")

    outcomes = [outcome for _, outcome in sorted(_run(settings, sessions, jobs), key=lambda pair: pair[0])]
    errors = [result for result, _ in outcomes if isinstance(result, ZooError)]
    if not (results := [result for result, _ in outcomes if isinstance(result, Predicted)]):
        return Predictions(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), errors)
    notes += [warning for result, warnings in outcomes if isinstance(result, Predicted) for warning in warnings]
    if settings.pretrained is None:
        _say_choices(results)
    if zoneless := [result.summary.recording[0] for result in results if result.zoneless]:
        notes.append(NO_ZONE_NOTE.format(_some(zoneless)) + " --timezone does not move them." * bool(timezone))
        log.info("%s", notes[-1])
    if always_phase or to.summary or to.report:
        notes += _doubt_tags(results)

    found = _joined(results, errors)
    if not (always_phase or to.summary or any(session.rows for session in sessions)):
        found = found._replace(timeline=found.timeline.drop(columns="phase"))
    files = {}
    for name, path in replace(to, report=None).given().items():
        files[path] = table_bytes(getattr(found, name) if is_parquet(path) else printable(getattr(found, name)), path)
    if to.report:
        from zoo.reports.timeline import timeline_page

        checkpoints = {result.checkpoint: result.config for result in results}
        views = [result.view for result in results if result.view]
        causes = [str(error).partition("\n")[0] for error in errors]
        page = timeline_page(checkpoints, views, found.summary, causes, notes)
        files[to.report] = page.encode()
    write_together(files)
    return found


def _run(
    settings: Settings, sessions: Sequence[Session], jobs: int
) -> Iterator[tuple[int, tuple[Predicted | ZooError, list[str]]]]:
    """Each session's position, with its result and its warnings, as they finish."""
    parallel = min(jobs, len(sessions)) > 1
    work, shared = (predict_in_worker, for_workers(settings)) if parallel else (predict_session, settings)
    with progress("Predicting", len(sessions)) if len(sessions) > 1 else nullcontext(lambda: None) as advance:
        for position, outcome in choose_executor(jobs if parallel else 1, None)(work, shared, sessions):
            if isinstance(outcome, Failure):
                log.debug("%s", outcome.trace)
                fix = "If it ran out of memory, lower --jobs. Otherwise check the file, or report this as a bug."
                outcome = ZooError(f"{sessions[position]}: could not be predicted ({outcome.message}). {fix}"), []
            for warning in outcome[1] if parallel else ():
                log.warning("%s", warning)
            advance()
            yield position, outcome


def _joined(results: Sequence[Predicted], errors: list[ZooError]) -> Predictions:
    def join(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat(tables, ignore_index=True)
        ranks = {name: _LAST.index(word) for name in table if (word := str(name).partition("_")[0]) in _LAST}
        if "quality" in table:
            ranks["phase"] = len(_LAST)
        return table[sorted(table, key=lambda name: ranks.get(name, -1))]

    episodes = [result.episodes for result in results if result.episodes is not None]
    return Predictions(
        join([result.timeline for result in results]),
        join([result.summary for result in results]),
        join(episodes) if episodes else pd.DataFrame(columns=["recording", "start_s", "end_s", "start_utc"]),
        errors,
    )


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


def _say_choices(results: Sequence[Predicted]) -> None:
    chosen: dict[str, list[str]] = {}
    for result in results:
        chosen.setdefault(result.checkpoint, []).append(result.summary.recording[0])
    for checkpoint, names in chosen.items():
        log.info("Using the checkpoint %s, which suits the signals of %s.", checkpoint, _some(names))
    if len(chosen) > 1:
        log.warning(
            "The recordings were predicted with different checkpoints, so their results are not comparable. "
            "To use one for all, give --checkpoint."
        )


def _doubt_tags(results: Sequence[Predicted]) -> list[str]:
    """A tag that was missed or pressed twice shifts the names of all the later phases."""
    counts = {result.summary.recording[0]: result.tags for result in results if result.tags is not None}
    if len(tally := Counter(counts.values())) < 2:
        return []
    [(usual, _)] = tally.most_common(1)
    odd = [f"{name} has {count}" for name, count in counts.items() if count != usual]
    note = (
        f"The recordings differ in their number of tags (event markers), so their phases may not match: {tally[usual]} "
        f"of them have {usual}, but {', '.join(odd[:5])}{f', and {len(odd) - 5} more differ' * (len(odd) > 5)}. "
        "A manifest can give each phase its times."
    )
    log.warning("%s", note)
    return [note]


def check_ignored(pretrained: Pretrained | None, ignore: Sequence[str]) -> None:
    for name in ignore:
        if name not in UNITS and not (pretrained and name in config_of(pretrained).units):
            raise unknown_name("signal", name, UNITS)


def _source(given: object) -> Path | Recording:
    if isinstance(given, str | PathLike):
        return Path(given).expanduser()
    if not isinstance(given, Recording):
        raise ZooError(f"A {type(given).__name__} is neither a path nor a Recording. Give it to zoo.read first.")
    return given


def _zone(name: str | None) -> tzinfo:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

    try:
        return UTC if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        wanted = str(name).lower().replace(" ", "_")
        like = sorted(zone for zone in available_timezones() if wanted in (zone.lower(), zone.lower().split("/")[-1]))
        fix = f"Did you mean {like[0]!r}?" if like else "Give a name such as Europe/Berlin or America/Chicago."
        raise ZooError(f"Unknown time zone {name!r}. {fix}") from None


def _check_request(sessions: Sequence[Session], jobs: int) -> None:
    if not sessions:
        raise ZooError("There is nothing to predict. Give at least one export or manifest.")
    if jobs < 1:
        raise ZooError(f"--jobs cannot be {jobs}. Give 1 or more.")


def check_has_episodes(pretrained: Pretrained) -> None:
    if not episode_classes(pretrained.classes):
        raise ZooError(
            f"{pretrained.name}: predicts {config_of(pretrained).outcome}, and episodes need a class called stress "
            "or rest. Leave out --episodes."
        )


def _check_destinations(
    to: Destinations, sources: Sequence[object], sessions: Sequence[Session], checkpoint: str | Path | Pretrained | None
) -> None:
    holds: dict[Path, str] = {}
    for name, path in to.given().items():
        if (other := holds.setdefault(path.resolve(), name)) != name:
            raise ZooError(f"{path}: cannot hold both the {other} and the {name}. Give each its own file.")
    inputs: list[Path] = []
    if any(path.exists() for path in holds):  # a file that is not there yet is no input
        named = [*sources, *(one for session in sessions for one in (session.source, session.baseline))]
        for path in dict.fromkeys(one for one in named if isinstance(one, Path)):
            inputs.append(path)
            with suppress(ZooError):  # reported when its turn comes
                inputs += source_files(path)
        if not isinstance(checkpoint, Pretrained):
            inputs += checkpoint_files(checkpoint or "wrist-stress")
    for name, path in to.given().items():
        check_output(path, folder=False, inputs=inputs)
        if name != "report":
            check_table_name(path)
