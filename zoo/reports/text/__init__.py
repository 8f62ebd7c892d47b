"""Results in words, the same in the terminal, on pages and on cards."""

from zoo.reports.text.cautions import caveats, flags, overlap_warning, shared_caveats
from zoo.reports.text.phrases import (
    CONTROLS,
    EXCERPTS,
    EXCERPTS_NOTE,
    FINE_TUNING_CONTROLS,
    SHORTCUTS,
    USES,
    Metrics,
    count,
    datasets_of,
    duration,
    figure,
    minutes_and_seconds,
    protocol_name,
    step_name,
    title,
    training_name,
    with_interval,
)
from zoo.reports.text.rows import (
    agreement_rows,
    error_rows,
    excerpt_rows,
    pair_rows,
    pooled_rows,
    rated_phase_rows,
    run_excerpt_rows,
    run_rows,
    seed_rows,
)
from zoo.reports.text.terminal import (
    board_summary,
    export_summary,
    grid_summary,
    recording_summary,
    stream_export_summary,
    summary,
    table,
    timeline_summary,
)

__all__ = [
    "CONTROLS", "EXCERPTS", "EXCERPTS_NOTE", "FINE_TUNING_CONTROLS", "SHORTCUTS", "USES", "Metrics", "agreement_rows",
    "board_summary", "caveats", "count", "datasets_of", "duration", "error_rows", "excerpt_rows", "export_summary",
    "figure", "flags", "grid_summary", "minutes_and_seconds", "overlap_warning", "pair_rows", "pooled_rows",
    "protocol_name", "rated_phase_rows", "recording_summary", "run_excerpt_rows", "run_rows", "seed_rows",
    "shared_caveats", "step_name", "stream_export_summary", "summary", "table", "timeline_summary", "title",
    "training_name", "with_interval",
]  # fmt: skip
