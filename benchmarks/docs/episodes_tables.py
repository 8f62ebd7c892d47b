"""The table of docs/episodes.md."""

from benchmarks.docs.table_parts import result, table
from zoo.reports.card import EPISODE_FIGURES

_COLUMNS = {
    "The rule": ("shipped", "all"),
    "On the other subjects": ("shipped", "held_out"),
    "Every run of the label": ("every run of the label", "all"),
    "A lenient rule": ("lenient", "all"),
}


def episodes() -> str:
    found = result("episodes")
    columns, lenient = [found[rule][half] for rule, half in _COLUMNS.values()], found["lenient"]["rule"]
    rows = [[what, *(style.format(one[key]) for one in columns)] for key, (what, style) in EPISODE_FIGURES.items()]
    rows[1:1] = (
        [f"The same in `{name}`", *(f"{one['hit_by_laboratory'][name]:.0%}" for one in columns)]
        for name in columns[0]["hit_by_laboratory"]
    )
    for event in ("start", "end"):
        delays = ("{:.0f} s, {:.0f} s".format(*one[f"{event}_delay_s"]) for one in columns)
        rows.append([f"Delay in announcing the {event}: median, 90th percentile", *delays])
    return (
        "`python -m benchmarks.accuracy.episodes` predicts each laboratory with the recipe of `wrist-stress`, "
        f"trained on the others without calibration. There are {columns[0]['stressors']} stressors, "
        f"{columns[0]['nurses_hours']:.0f} h of nurses at work, and {columns[0]['calm_hours']:.0f} h of calm "
        "recordings, which are the rests of 280 s or more, each predicted on its own. The rule was set on the "
        "odd-numbered subjects, but the others were not wholly held out from the choice of its threshold. "
        f"The lenient rule has the level {lenient['level']}, and needs "
        f"{lenient['start_evidence_s']} s of evidence to start.\n\n{table(['', *_COLUMNS], rows)}"
    )


TABLES = {"episodes": episodes}
