"""Rebuild the docs' tables, the leaderboard's figure and the model cards, from the code and benchmarks/results.

python -m benchmarks.docs.tables

A page marks a table's place with ``<!-- table: NAME -->`` and ``<!-- end -->``.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.docs import (
    analyses_tables,
    denoising_tables,
    eeg_tables,
    episodes_tables,
    heart_tables,
    joint_tables,
    leaderboard,
    ratings_tables,
    recipe_reference,
    studies_tables,
    study_recipes,
    wrist_tables,
)
from benchmarks.docs.command_reference import command_reference
from benchmarks.docs.reference import reference
from benchmarks.docs.table_parts import result, table
from zoo.core.files import digest, write_text
from zoo.inference.config import read_config
from zoo.reports.card import model_card

ROOT = Path(__file__).parents[2]


def leaderboard_figure() -> str:
    """The mark changes with what the figure shows, so that a page with an old figure is out of date."""
    mark = digest(leaderboard.plotted())[:12]
    return f"<!-- drawn from {mark} -->\n![Each method's score on each dataset](leaderboard.png)"


def abstention() -> str:
    found = result("abstention")
    names = {
        "rest_answered": "Rest windows that get an answer",
        "stress_answered": "Stress windows that get an answer",
        "cycling_called_stress": "Cycling windows called stress",
        "cycling_called_stress_without_the_rules": "The same, without these rules",
    }
    rows = ([name, *(f"{found[half][key]:.1%}" for half in ("even", "odd"))] for key, name in names.items())
    return (
        "`python -m benchmarks.accuracy.abstention` trains the recipe of `wrist-stress` on the other half of the "
        f"subjects:\n\n{table(['', 'Even-numbered subjects', 'Odd-numbered, on whom the rules were set'], rows)}"
    )


def speed() -> str:
    found = result("speed")
    deeper, features, commands = found["deeper"], found["features"], found["commands"]
    hrv = found["variability"]
    plain = f"the same network in stock layers ({deeper['plain_windows_per_s']:.0f} windows/s)"
    torch = f"`import torch` ({commands['import_torch_s']:.1f} s)"
    small, reduced = found["small_network"], deeper["bfloat16_ratio"]
    rows = [
        ["DeepER training, batch 256, float32", plain, f"{deeper['float32_ratio']:.1f}× as fast"],
        *([["The same in bfloat16", "the same, in float32", f"{reduced:.1f}× as fast"]] if reduced else []),
        ["A `zoo train` step, DeepER, batch 32", "a bare loop", f"{found['trainer']['overhead']:+.1%} time"],
        [
            f"A whole `zoo benchmark` of `baselines/wrist-net`, {small['folds']} folds",
            f"a bare loop over the same steps ({small['bare_s']:.0f} s)",
            f"{small['ratio']:.2f}× the time",
        ],
        [
            "Wrist features of 1 h of E4",
            f"NeuroKit2 ({features['neurokit_s']:.1f} s)",
            f"{features['ratio']:.0f}× as fast",
        ],
        ["The loaded `wrist-stress` predicting that hour", "the same", f"{features['predict_ratio']:.0f}× as fast"],
        ["HRV of 24 h, in 5 min windows", f"NeuroKit2 ({hrv['neurokit_s']:.1f} s)", f"{hrv['ratio']:.0f}× as fast"],
        ["`zoo --help`", torch, f"{commands['help_ratio']:.2f}× the time"],
        ["`zoo inspect`, 1 h of E4", "the same", f"{commands['inspect_ratio']:.2f}× the time"],
        ["`zoo list models`", "the same", f"{commands['list_models_ratio']:.2f}× the time"],
        ["`zoo predict`, 1 h of E4", "the same", f"{commands['predict_ratio']:.2f}× the time"],
    ]
    return (
        f"`python -m benchmarks.speed.ratios` takes the processor time of both sides in turn on one thread "
        f"({deeper['hardware']}), and checks that they agree.\n\n{table(['Work', 'Against', 'Result'], rows)}"
    )


def beats() -> str:
    found = result("beats")
    eegmat, bidmc, correction = found["eegmat"], found["bidmc"], found["correction"]

    def on_bidmc(whose: str) -> str:
        worst_bpm, agree = max(map(abs, bidmc[f"{whose}_error_bpm"])), bidmc[f"{whose}_leads_agree"]
        return f"{worst_bpm:.2f} bpm; {sum(agree) / len(agree):.1%}"

    rows = [
        [
            "`eegmat`: files over 5 bpm from NeuroKit2",
            f"{len(eegmat['over_5_bpm'])} of {eegmat['usable_files']}; "
            f"at most {eegmat['largest_difference_bpm']:.1f} bpm",
        ],
        ["`eegmat`: NeuroKit2's beats that have one of ours within 0.1 s", f"{eegmat['their_beats_found']:.1%}"],
        [
            f"`eegmat`: our beats in the {len(eegmat['our_beats_in_noise_files'])} files that hold only noise",
            str(sum(eegmat["our_beats_in_noise_files"])),
        ],
        [
            "`bidmc`: lead II's largest error against the monitor's mean rate; beats that leads II and V share",
            f"{on_bidmc('our')} (NeuroKit2: {on_bidmc('their')})",
        ],
        ["`eegmat`: intervals that the correction changes", f"{correction['changed_without_planting']:.2%}"],
        *(
            [
                f"Median error of RMSSD with one {kind} beat planted in 30",
                f"{correction[kind]['corrected']:.1%} (uncorrected: {correction[kind]['uncorrected']:.0%})",
            ]
            for kind in ("missed", "surplus", "ectopic")
        ),
    ]
    return (
        f"`python -m benchmarks.signals.beats`, with NeuroKit2 {found['neurokit2']}.\n\n{table(['', 'Result'], rows)}"
    )


def scale() -> str:
    found = result("scale/predict") | result("scale/benchmark")
    costs = {name: cost for name, cost in found.items() if isinstance(cost, dict)}
    rows = (
        [name, f"{cost['seconds']:.0f}", f"{cost['peak_gb']:.2f}"] for name, cost in sorted(costs.items(), key=_natural)
    )
    header = ["Command", "Processor seconds", "Peak GB"]
    return (
        "`python -m benchmarks.speed.scale` runs whole commands on simulated data from a cold cache. Subjects have "
        f"30 min each, in five groups, and DeepER takes 20 steps. Predictions write a timeline, episodes and a page. "
        f"PyTorch's CUDA build takes 0.5 GB of each peak.\n\n{table(header, rows)}"
    )


def _natural(pair: tuple[str, Any]) -> tuple[str, int]:
    command, _, size = pair[0].partition(", ")
    return command, int(size.split()[0])


TABLES: dict[str, Callable[[], str]] = {
    **{make.__name__: make for make in (leaderboard_figure, reference, abstention, speed, scale, beats)},
    **analyses_tables.TABLES,
    **denoising_tables.TABLES,
    **eeg_tables.TABLES,
    **heart_tables.TABLES,
    **episodes_tables.TABLES,
    **joint_tables.TABLES,
    **leaderboard.TABLES,
    **ratings_tables.TABLES,
    **recipe_reference.TABLES,
    "commands": command_reference,
    **studies_tables.TABLES,
    **study_recipes.TABLES,
    **wrist_tables.TABLES,
}


def pages() -> dict[Path, str]:
    """Each page as it should be."""

    def fill(found: re.Match[str]) -> str:
        return f"<!-- table: {found[1]} -->\n{TABLES[found[1]]()}\n<!-- end -->"

    paths = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    marked = re.compile(r"<!-- table: (\w+) -->.*?<!-- end -->", re.DOTALL)
    cards = {
        config.with_name("README.md"): model_card(config.parent.name, read_config(config))
        for config in ROOT.glob("checkpoints/*/config.json")
    }
    return cards | {path: marked.sub(fill, path.read_text(encoding="utf-8")) for path in paths}


if __name__ == "__main__":
    for path, page in pages().items():
        write_text(path, page)
    (ROOT / "docs/leaderboard.png").write_bytes(leaderboard.figure())
