"""What the commands print."""

from typing import Any

from zoo.core.headline import headline_of, headline_score
from zoo.reports.text.cautions import caveats, shared_caveats
from zoo.reports.text.phrases import (
    AGREEMENTS,
    FINE_TUNING_CONTROLS,
    SHORTCUTS,
    USES,
    Metrics,
    count,
    figure,
    step_name,
    title,
    with_interval,
)
from zoo.reports.text.rows import (
    error_rows,
    excerpt_rows,
    pair_rows,
    pooled_rows,
    run_excerpt_rows,
    run_rows,
    seed_rows,
)


def table(header: list[str], rows: list[list[str]]) -> str:
    """Aligned columns, for the terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def summary(metrics: Metrics) -> str:
    """A benchmark in a few lines."""
    halves, headline = metrics["halves"], headline_of(metrics)
    rows = [(headline.name, f"{with_interval(metrics)} over {metrics['subjects']} subjects")]
    if all(half["subjects"] for half in halves.values()):
        rows.append(("odd / even subjects", " / ".join(figure(headline_score(half)) for half in halves.values())))
    rows += [
        ("training score", figure(metrics[headline.training_key])),
        *_further_scores(metrics),
        ("test person's data", USES[metrics["uses"]]),
    ]
    rows += [("parameters", count(metrics["parameters"]))] if metrics.get("parameters") else []
    width = 26 if "scratch" in metrics["controls"] else 21
    lines = [title(metrics), *(f"  {name:{width}}{value}" for name, value in rows)]
    lines += _dataset_lines(metrics["per_dataset"])
    for heading, names in (("Without fine-tuning", FINE_TUNING_CONTROLS), ("Shortcut controls", SHORTCUTS)):
        if controls := {names[key]: headline_score(one) for key, one in metrics["controls"].items() if key in names}:
            lines.append(f"{heading}, in {headline.name}")
            lines += [f"  {name:{width}}{figure(value)}" for name, value in controls.items()]
    return "\n".join([*lines, *_excerpt_lines(metrics), *caveats(metrics)])


def _further_scores(metrics: Metrics) -> list[tuple[str, str]]:
    if "rating" in metrics:
        return [(name, f"{with_interval(metrics, name)} within subjects") for name in AGREEMENTS]
    return [
        ("accuracy / AUROC", f"{figure(metrics['accuracy'])} / {figure(metrics['auroc'])}"),
        ("weighted F1", f"{figure(metrics['weighted_f1'])}; by guessing {figure(metrics['random']['weighted_f1'])}"),
    ]


def _dataset_lines(per_dataset: Metrics) -> list[str]:
    if len(per_dataset) < 2:
        return []
    lines = ["By dataset, in balanced accuracy"]
    for name, scores in per_dataset.items():
        halves = [f"{half} {figure(headline_score(one))}" for half, one in scores["halves"].items() if one["subjects"]]
        whole = f"  {name:20} {with_interval(scores)} over {scores['subjects']} subjects"
        lines.append(f"{whole}; {', '.join(halves)}" if len(halves) == 2 else whole)
    return lines


def _excerpt_lines(metrics: Metrics) -> list[str]:
    header, rows = excerpt_rows(metrics)
    lines = [f"  {line}" for line in table(header, rows).splitlines()]
    found = (metrics.get("stress_found_from_start") or {}).get("share")
    if metrics["uses"] != "none" and found is not None and found < 0.5:
        lines.append("  A model that compares wearers with themselves tends to miss stress that a recording starts in.")
    return (
        ["Share of windows called stress, when each rest or stressor is predicted as a separate recording", *lines]
        if rows
        else []
    )


def _excerpt_tables(runs: list[Metrics]) -> list[str]:
    header, rows = run_excerpt_rows(runs)
    return [table(header, rows)] if rows else []


def grid_summary(metrics: Metrics) -> str:
    tables = [table(*run_rows(metrics["variants"])), table(*pooled_rows(metrics["variants"]))]
    tables += _excerpt_tables(metrics["variants"])
    tables += [table(*seed_rows(metrics["seeds"]))] if metrics["seeds"] else []
    tables += [table(*error_rows(metrics["validation"]))] if metrics["validation"] else []
    return "\n".join(["\n\n".join(tables), *shared_caveats(metrics["variants"])])


def board_summary(board: Metrics) -> str:
    tables = [table(*run_rows(board["runs"])), *_excerpt_tables(board["runs"])]
    tables += [table(*pair_rows(board["tests"]))] * bool(board["tests"])
    shared = f"The scores cover the {board['shared_decisions']} decisions (one for each window) that all runs share."
    return "\n".join(["\n\n".join(tables), shared, *shared_caveats(board["runs"])])


def timeline_summary(timeline: Any) -> str:
    """One recording's timeline in a phrase."""
    if "rating" in timeline:
        mean = f"mean rating {timeline.rating.mean():.3g}, " if timeline.rating.count() else ""
        return f"{len(timeline)} windows, {mean}{timeline.rating.isna().mean():.0%} unknown"
    shares = (f"{share:.0%} {label}" for label, share in timeline.label.value_counts(normalize=True).items())
    return f"{len(timeline)} windows, {', '.join(shares)}"


def recording_summary(found: Metrics) -> str:
    """`found` comes from `Recording.describe`."""
    rows = []
    for name, one in found["signals"].items():
        values = [str(one["samples"]), "n/a" if one["mean"] is None else f"{one['mean']:.4g}", f"{one['missing']:.1%}"]
        rows.append(
            [name, "beats" if name == "rr" else f"{one['rate_hz']:g}", one["unit"], ",".join(one["channels"]), *values]
        )
    top = f"{found['format']} recording, {found['duration_s'] / 60:.1f} min, start {found['start_utc'] or 'not stated'}"
    return f"{top}\n{table(['signal', 'rate_hz', 'unit', 'channels', 'samples', 'mean', 'missing'], rows)}"


def export_summary(outside: Metrics) -> str:
    return "\n".join(
        [
            *(
                f"Input {name}: float32 (batch, {spec['channels']}, {spec['samples']}), with NaN for gaps"
                for name, spec in outside["inputs"].items()
            ),
            "Output rating: (batch, 1), from {:g} to {:g}".format(*outside["rating"])
            if outside["rating"]
            else f"Output probabilities: (batch, {len(outside['classes'])}), for {', '.join(outside['classes'])}",
            *(
                ["A batch must be one recording's windows, in order. Set unusable windows to NaN."]
                if outside["temporal"]
                else []
            ),
            "The graph includes standardisation, gap filling, the network and its calibration.",
            f"It does not include these steps, which you must first run on {', '.join(outside['signals'])}:",
            *(f"  {step_name(step)}" for step in outside["pipeline"]),
            "The graph never answers unknown. Its metadata, under affect_zoo, holds these steps and the channel names.",
            "zoo process --checkpoint runs the steps. For a graph that includes them, export wrist-raw with --signal.",
        ]
    )


def stream_export_summary(about: Metrics) -> str:
    return "\n".join(
        [
            f"Call the graph once for every {about['hop_s']:g} s of signal. Use NaN for gaps.",
            *(
                f"Input {name}: float32 {tuple(signal['shape'])}, at {signal['rate_hz']:g} Hz, {signal['unit']}"
                for name, signal in about["signals"].items()
            ),
            f"Input state: float64 ({about['state']},), zeros at first and then the last call's next_state",
            "Output rating: (1,), from {:g} to {:g}".format(*about["rating"])
            if about["rating"]
            else f"Output probabilities: ({len(about['classes'])},), for {', '.join(about['classes'])}",
            "Output quality: 0 if the answer can be trusted, or else a code for the reason why not",
            "The graph's metadata, under affect_zoo, holds all this and the meaning of each quality code.",
        ]
    )
