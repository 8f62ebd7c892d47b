"""The denoisers against known truth. Each part writes one small JSON file to benchmarks/results/denoising.

python -m benchmarks.signals.denoising [PART...]
"""

import argparse
import logging
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from benchmarks.signals import denoising_eda, planted
from zoo import dsp
from zoo.core.files import data_home
from zoo.datasets import download
from zoo.datasets.published.bidmc import RATE_HZ, annotated_breaths
from zoo.dsp.quality import matched
from zoo.evaluation.statistics import holm, paired_t_p

Result = dict[str, Any]
MONTAGES = {2: ["F3", "F4"], 7: ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "Fz"], 19: None}
EEG_METHODS = {
    "none": lambda eeg, reference, rate_hz: eeg,
    "nordin": dsp.spectral_cancel,
    "regression": planted.regression,
    "cica": dsp.cica,
}
EEG_METRICS = ("snr_db", "rmse_uv", "correlation")


def resting_eeg() -> tuple[list[np.ndarray], list[str], float]:
    """25 s of each person's rest, from 10 s on, in 0.5-40 Hz as in Lee's test."""
    import mne

    if not (paths := sorted((data_home() / "eegmat").glob("Subject*_1.edf"))):
        raise SystemExit(f"Put physionet.org/files/eegmat/1.0.0/ in {data_home() / 'eegmat'}.")
    raws = [mne.io.read_raw_edf(path, verbose="error") for path in paths]
    rate_hz = raws[0].info["sfreq"]
    filtered = (dsp.butterworth(raw.get_data()[:19] * 1e6, rate_hz, low_hz=0.5, high_hz=40) for raw in raws)
    names = [name.removeprefix("EEG ") for name in raws[0].ch_names[:19]]
    return [x[:, round(10 * rate_hz) : round(35 * rate_hz)] for x in filtered], names, rate_hz


def eeg_scores(cleaned: np.ndarray, truth: np.ndarray) -> list[float]:
    error = np.sqrt(np.mean((cleaned - truth) ** 2))
    return [20 * np.log10(truth.std() / error), error, np.mean(planted.unit_sd(cleaned) * planted.unit_sd(truth))]


def eeg() -> Result:
    """Walking of known shape on real EEG. Tests pair the people, and are adjusted within a row."""
    people, names, rate_hz = resting_eeg()
    result: Result = {"people": len(people), "rate_hz": rate_hz, "metrics": EEG_METRICS}
    for count, montage in MONTAGES.items():
        truths = [x[[names.index(name) for name in montage or names]] for x in people]
        for snr_db, spread_s in ((-10, 0), (-5, 0), (0, 0), (-5, 0.016)):
            mixed = [
                planted.gait_artefact(x, rate_hz, snr_db, np.random.default_rng(i), spread_s)
                for i, x in enumerate(truths)
            ]
            scores = {
                name: np.array([eeg_scores(method(*pair, rate_hz), x) for pair, x in zip(mixed, truths, strict=True)])
                for name, method in EEG_METHODS.items()
            }
            rivals = [name for name in scores if name != "cica"]
            p_values = holm([paired_t_p(scores["cica"][:, m], scores[name][:, m]) for name in rivals for m in range(3)])
            result[f"{count} channels, {snr_db} dB{', delayed' * bool(spread_s)}"] = {
                **{name: values.mean(axis=0).tolist() for name, values in scores.items()},
                "best": max(scores, key=lambda name: scores[name][:, 2].mean()),
                "cica_correlation_even_subjects": scores["cica"][::2, 2].mean(),
                "p_holm_against_cica": dict(zip(rivals, np.reshape(p_values, (3, 3)).tolist(), strict=True)),
            }
        walks = [planted.gait_artefact(x, rate_hz, 0, np.random.default_rng(i))[1] for i, x in enumerate(truths)]
        for kind, references in (("walking", walks), ("another person's EEG", truths[1:] + truths[:1])):
            result[f"{count} channels, unrelated {kind}: recordings changed"] = {
                name: sum(not np.array_equal(method(x, r, rate_hz), x) for x, r in zip(truths, references, strict=True))
                for name, method in EEG_METHODS.items()
            }
    return result


def blinks() -> Result:
    """Five planted blinks on real EEG: the correlation with the EEG after each cleaner, and with no blinks added."""
    people, names, rate_hz = resting_eeg()
    times_s, found = np.arange(people[0].shape[1]) / rate_hz, []
    heights_uv = [200 if name.startswith("Fp") else 80 if name.startswith("F") else 15 for name in names]
    for number, x in enumerate(people):
        peaks_s = np.random.default_rng(number).uniform(1, 24, (5, 1))
        wave = dsp.butterworth(np.exp(-(((times_s - peaks_s) / 0.1) ** 2)).sum(axis=0), rate_hz, low_hz=0.5)
        noisy = x + np.outer(heights_uv, wave)
        cleaned = [method(given, rate_hz) for method in (dsp.wavelet_ica, dsp.asr) for given in (noisy, x)]
        found.append([eeg_scores(out, x)[2] for out in (noisy, *cleaned)])
    labels = ("none", "wavelet_ica", "wavelet_ica, no blinks", "asr", "asr, no blinks")
    return {"people": len(people), **dict(zip(labels, np.mean(found, axis=0), strict=True))}


def ppg() -> Result:
    """Simulated arm swing on real PPG at 25 Hz: the spectral peak of each 8 s against the ECG's rate."""
    rate_hz, starts_s = 25, np.arange(0, 471, 2.0)
    methods: dict[str, Callable[..., np.ndarray]] = {
        "without motion": lambda clean, noisy, acc: clean,
        "none": lambda clean, noisy, acc: noisy,
        "recursive least squares": lambda clean, noisy, acc: planted.recursive_least_squares(
            noisy, acc - acc.mean(axis=1, keepdims=True), rate_hz
        ),
        "anc, causal": lambda clean, noisy, acc: dsp.anc(noisy, acc, rate_hz, causal=True),
        "anc": lambda clean, noisy, acc: dsp.anc(noisy, acc, rate_hz),
    }
    truth, found = [], {name: [] for name in methods}
    for number, item in enumerate(zoo.load_dataset("bidmc")):
        recording, rng = item.load(), np.random.default_rng(number)
        beats_s = dsp.ecg_beats(recording["ecg"].data, RATE_HZ)
        truth.append([60 / np.diff(beats_s[(beats_s >= start) & (beats_s < start + 8)]).mean() for start in starts_s])
        band = dsp.butterworth(recording["ppg"].data[0], RATE_HZ, low_hz=0.4, high_hz=4)
        clean = dsp.resample(band, RATE_HZ, to_hz=rate_hz)
        acc = planted.arm_swing(len(clean), rate_hz, rng)
        noisy = planted.motion_artefact(clean, acc, rate_hz, rng)
        for name, method in methods.items():
            found[name].append(planted.spectral_bpm(method(clean, noisy, acc), rate_hz, starts_s, 8))
    return {"people": len(truth)} | {name: errors(bpm, truth) for name, bpm in found.items()}


def errors(found: Any, truth: Any) -> Result:
    """Of rates shaped (people, windows). The people are numbered from 1."""
    sizes = np.nanmean(np.abs(np.subtract(found, truth)), axis=1)
    limits = dsp.bland_altman(found, truth)._asdict()
    return {"mean_error": sizes.mean(), "even_subjects": sizes[1::2].mean(), **limits, "per_person": sizes.tolist()}


def ecg() -> Result:
    """R peaks within 50 ms of NeuroKit2's, on two leads, and across them to show which of the two errs."""
    import neurokit2
    import pandas as pd

    def peer(lead: np.ndarray) -> np.ndarray:
        return neurokit2.ecg_peaks(neurokit2.ecg_clean(lead, RATE_HZ), RATE_HZ)[1]["ECG_R_Peaks"] / RATE_HZ

    rows = []
    for path in sorted((download("bidmc") / "bidmc_csv").glob("*_Signals.csv")):
        table = pd.read_csv(path, skipinitialspace=True)
        theirs = {lead: peer(table[lead].to_numpy()) for lead in ("II", "V")}
        ours = {lead: dsp.ecg_beats(table[lead], RATE_HZ) for lead in theirs}
        pairs = {f"lead {lead}": (ours[lead], theirs[lead]) for lead in theirs}
        pairs |= {"our II, their V": (ours["II"], theirs["V"]), "their II, their V": (theirs["II"], theirs["V"])}
        for name, (found, wanted) in pairs.items():
            counts = {"found": len(found), "wanted": len(wanted), "agreed": matched(found, wanted, 0.05).sum()}
            rows.append({"pair": name, **counts})
    return {"neurokit2": neurokit2.__version__} | {
        name: {"share": part.agreed.sum() / part.wanted.sum(), **part.drop(columns="pair").to_dict("list")}
        for name, part in pd.DataFrame(rows).groupby("pair", sort=False)
    }


def breathing() -> Result:
    """Breaths a minute from the PPG, in each minute, against the mean of the two annotators'."""

    def rates(times_s: np.ndarray) -> list[float]:
        return [60 / np.median(np.diff(times_s[times_s // 60 == minute])) for minute in range(8)]

    items = zoo.load_dataset("bidmc").items
    found = [rates(dsp.ppg_breaths(item.load()["ppg"].data, RATE_HZ)) for item in items]
    marked = np.array([list(map(rates, annotated_breaths(data_home() / "bidmc", item.name))) for item in items])
    return {
        "ppg": errors(found, marked.mean(axis=1)),
        "between_annotators": errors(marked[:, 0], marked[:, 1]),
        "annotated_rates": marked.mean(axis=(1, 2)).tolist(),
    }


def respiration() -> Result:
    """Lee's Table 2.4, on rule-derived labels."""
    import pandas as pd

    out = denoising_eda.RUNS / "respiration"
    variants = zoo.benchmark("lee2022/respiration", out=out)["variants"]
    table = pd.read_csv(out / variants[0]["folder"] / "predictions.csv")
    counts = {"windows": len(table), "irregular": (table.label == "irregular").groupby(table.subject).sum().tolist()}
    return counts | {
        row["label"]: {key: row[key] for key in ("balanced_accuracy", "interval", "accuracy")} for row in variants
    }


PARTS = [eeg, blinks, ppg, ecg, breathing, respiration, *denoising_eda.PARTS]


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; all by default")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(parts)}")
    logging.basicConfig(format="%(message)s")
    for name in chosen:
        started, about = time.monotonic(), provenance()
        result = parts[name]()
        path = RESULTS / "denoising" / f"{name}.json"
        save(path, {**about, "seconds": round(time.monotonic() - started), **result})
        print(name, path.read_text(encoding="utf-8"), flush=True)


if __name__ == "__main__":
    main()
