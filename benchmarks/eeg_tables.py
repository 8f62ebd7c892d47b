"""The tables of docs/eeg.md, from benchmarks/results/eeg."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from provenance import RESULTS

NOT_RUN = "not run"
METHODS = {
    "band-power": "Band power",
    "entropy": "Conditional entropy",
    "topomap-published": "Topomap as published, 224 px",
    "topomap-maximum": "The same at 64 px",
    "topomap-log": "Log topomap, 64 px",
    "topomap-log-ecg": "Log topomap with ECG spectrogram",
    "topomap-fine-tuned": "Log topomap, 32 px, fine-tuned",
    "eustress-net": "`eustress_net`",
    "eegnet": "EEGNet",
    "band-power-centre": "Band power, centred",
    "entropy-centre": "Conditional entropy, centred",
    "topomap-maximum-centre": "Topomap scaled by its maximum, 64 px, centred",
    "topomap-log-centre": "Log topomap, centred",
    "topomap-log-ecg-centre": "Log topomap with ECG spectrogram, centred",
    "eeg-adapted-no-smoothing": "`baselines/eeg-adapted` with `spread: 0`",
    "eeg-adapted": "`baselines/eeg-adapted`",
}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    from tables import table  # which imports this module

    return table(header, rows)


def _run(name: str) -> dict[str, Any] | None:
    path = RESULTS / "eeg" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def _score(run: dict[str, Any] | None) -> str:
    return NOT_RUN if run is None else "{:.3f} ({:.2f}-{:.2f})".format(run["balanced_accuracy"], *run["interval"])


def _with_even(run: dict[str, Any] | None) -> list[str]:
    return [_score(run), f"{run['halves']['even']['balanced_accuracy']:.3f}" if run else ""]


def eeg() -> str:
    rows = []
    for method, title in METHODS.items():
        eegmat, sam40 = (_run(f"{dataset}.losocv.{method}") for dataset in ("eegmat", "sam40"))
        uses = (eegmat or sam40 or {}).get("uses", "")
        rows.append([title, *_with_even(eegmat), *(["no ECG", ""] if "ecg" in method else _with_even(sam40)), uses])
    eegmat, sam40 = (_with_even(_run(f"{dataset}.swapped.eeg-adapted")) for dataset in ("eegmat", "sam40"))
    rows.append(["*The same, with labels dealt out at random among a person's files*", *eegmat, *sam40, ""])
    return _table(["LOSOCV", "eegmat", "Even", "sam40", "Even", "Uses"], rows)


def eeg_transfer() -> str:
    rows = []
    for method, title in METHODS.items():
        contexts, across = _run(f"sam40.loscocv.{method}"), _run(f"both.transfer.{method}")
        if contexts or across:
            both_ways = [_score(across and across["per_dataset"][target]) for target in ("sam40", "eegmat")]
            rows.append([title, _score(contexts), *both_ways])
    return _table(["", "LOSCOCV on sam40", "eegmat to sam40", "sam40 to eegmat"], rows)


def eeg_studies() -> str:
    names = {f"{protocol}.eustress": f"`lee2022/eustress`, {protocol}" for protocol in ("lopocv", "losocv")}
    studies = ("emotion", "emotion-lstm", "transfer", "driver-attention", "driver-hazard", "game")
    names |= {f"losocv.{name}": f"`siddharth2020/{name}`" for name in studies}
    rows = []
    for name, title in names.items():
        run = _run(f"study.{name}")
        variants = [f"{score:.3f} with `{label}`" for label, score in (run or {}).get("variants", {}).items()]
        changes = (
            [f"`{change}`" for change in run["arguments"][1:] if not change.startswith("protocol=")] if run else []
        )
        rows.append([title, "; ".join(variants) or _score(run), " ".join(changes)])
    return _table(["Recipe", "On its stand-in", "Run with"], rows)


def eeg_montages() -> str:
    rows = [
        [
            " ".join(found["electrodes"] or ["All"]),
            *(
                f"{found[mode][name]['balanced_accuracy']:.3f}"
                for name in ("eegmat", "sam40")
                for mode in ("alone", "baseline")
            ),
        ]
        for found in (_run("montages") or {"montages": {}})["montages"].values()
    ]
    return _table(["Electrodes", "eegmat, one file", "With baseline", "sam40, one file", "With baseline"], rows)


def eeg_speed() -> str:
    found = _run("speed")
    maps, entropy = found["topomaps"], found["entropy"]
    rows = [
        [
            f"A 224 px topomap ({maps['ms']:.2f} ms, after {maps['matrix_s']:.2f} s once for the montage)",
            f"SciPy's cubic `griddata` ({maps['plain_ms']:.0f} ms)",
            f"{maps['ratio']:.0f}×",
            f"{maps['error']:.0e} of the maximum",
        ],
        [
            f"Conditional entropy of 32 channels × 60 s ({entropy['s']:.2f} s)",
            f"`gaussian_kde` for each pair ({entropy['plain_s']:.0f} s, from {entropy['pairs_timed']} of the 496)",
            f"{entropy['ratio']:.0f}×",
            f"{entropy['error']:.4f} nats",
        ],
    ]
    header = ["Work", "Against", "As fast", "Largest difference"]
    return (
        f"`python benchmarks/eeg.py speed`, on `sam40` and one thread ({found['hardware']}):\n\n{_table(header, rows)}"
    )


TABLES: dict[str, Callable[[], str]] = {
    make.__name__: make for make in (eeg, eeg_transfer, eeg_studies, eeg_montages, eeg_speed)
}
