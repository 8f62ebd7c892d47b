"""R peaks on eegmat and bidmc, and the correction of planted wrong beats. Writes benchmarks/results/beats.json.

python -m benchmarks.signals.beats [--plot FILE.png]

The plot shows the eegmat files whose beats differ most from NeuroKit2's.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo import dsp
from zoo.datasets import download
from zoo.datasets.published.bidmc import RATE_HZ
from zoo.dsp.ectopic import correct_beats
from zoo.dsp.quality import matched

_FLAT_END_S = 2.0
_SLOWEST_BPM = 40  # NeuroKit2 finds fewer beats than this in the files that hold only noise


class Lead(NamedTuple):
    values: np.ndarray
    rate_hz: float
    ours_s: np.ndarray
    theirs_s: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> "Lead":
        import neurokit2

        peaks = neurokit2.ecg_peaks(neurokit2.ecg_clean(values, rate_hz), rate_hz)[1]["ECG_R_Peaks"]
        return cls(values, rate_hz, dsp.ecg_beats(values, rate_hz), np.asarray(peaks) / rate_hz)

    @property
    def difference_bpm(self) -> float:
        return abs(bpm(self.ours_s) - bpm(self.theirs_s))


def bpm(beats_s: np.ndarray) -> float:
    return 60 / np.diff(beats_s).mean() if len(beats_s) > 1 else 0.0


def eegmat_leads() -> dict[str, Lead]:
    leads = {}
    for path in sorted(download("eegmat").glob("Subject*.edf")):
        ecg = zoo.read(path)["ecg"]
        leads[path.stem] = Lead.of(ecg.crop(0, ecg.end_s - _FLAT_END_S).data[0].astype(np.float64), ecg.rate_hz)
    return leads


def eegmat(usable: dict[str, Lead], others: list[Lead]) -> dict[str, Any]:
    """The mean rate of each whole file. Beats agree within 0.1 s, since NeuroKit2 marks an inverted R at its foot."""
    agreed = np.concatenate([matched(lead.ours_s, lead.theirs_s, 0.1) for lead in usable.values()])
    flipped = [matched(dsp.ecg_beats(-lead.values, lead.rate_hz), lead.ours_s, 0.1) for lead in usable.values()]
    return {
        "usable_files": len(usable),
        "over_5_bpm": [name for name, lead in usable.items() if lead.difference_bpm > 5],
        "largest_difference_bpm": max(lead.difference_bpm for lead in usable.values()),
        "their_beats_found": agreed.mean(),
        "found_again_upside_down": np.concatenate(flipped).mean(),
        "our_beats_in_noise_files": [len(lead.ours_s) for lead in others],
    }


def bidmc() -> dict[str, Any]:
    """Lead II against two references that don't depend on it: the monitor's rate, and lead V."""
    rows = []
    for path in sorted((download("bidmc") / "bidmc_csv").glob("*_Signals.csv")):
        table = pd.read_csv(path, skipinitialspace=True)
        monitor = pd.read_csv(str(path).replace("Signals", "Numerics"), skipinitialspace=True).HR.mean()
        two, chest = (Lead.of(table[name].to_numpy(), RATE_HZ) for name in ("II", "V"))
        rows.append(
            {
                "our_error_bpm": bpm(two.ours_s) - monitor,
                "their_error_bpm": bpm(two.theirs_s) - monitor,
                "our_leads_agree": matched(two.ours_s, chest.ours_s, 0.1).mean(),
                "their_leads_agree": matched(two.theirs_s, chest.theirs_s, 0.1).mean(),
            }
        )
    return pd.DataFrame(rows).to_dict("list")


def correction(series: list[np.ndarray]) -> dict[str, Any]:
    """The error of RMSSD after one beat in 30 is missed, added or made early, as the median over the files."""

    def rmssd(beats_s: np.ndarray, correct: bool) -> float:
        intervals_s = correct_beats(beats_s[1:], np.diff(beats_s)) if correct else np.diff(beats_s)
        return float(np.sqrt(np.nanmean(np.diff(intervals_s) ** 2)))

    def spoilt(beats_s: np.ndarray, kind: str) -> np.ndarray:
        places = np.arange(10, len(beats_s) - 2, 30)
        early_s = beats_s[places] - 0.35 * (beats_s[places] - beats_s[places - 1])
        kept = beats_s if kind == "surplus" else np.delete(beats_s, places)
        return kept if kind == "missed" else np.sort(np.r_[kept, early_s])

    changed = [correct_beats(beats_s[1:], np.diff(beats_s)) != np.diff(beats_s) for beats_s in series]
    result: dict[str, Any] = {"changed_without_planting": np.concatenate(changed).mean()}
    for kind in ("missed", "surplus", "ectopic"):
        errors = [[rmssd(spoilt(x, kind), on) / rmssd(x, False) - 1 for on in (False, True)] for x in series]
        result[kind] = dict(zip(("uncorrected", "corrected"), np.median(np.abs(errors), axis=0), strict=True))
    return result


def plot(leads: dict[str, Lead], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((16, 12), layout="constrained")
    worst = sorted(leads, key=lambda name: -leads[name].difference_bpm)[:8]
    for axes, name in zip(figure.subplots(len(worst)), worst, strict=True):
        values, rate_hz, ours_s, theirs_s = leads[name]
        times_s = np.arange(len(values)) / rate_hz
        odd_s = np.r_[ours_s[~matched(theirs_s, ours_s, 0.1)], theirs_s[~matched(ours_s, theirs_s, 0.1)], 0]
        axes.plot(times_s, values, linewidth=0.7)
        for beats_s, style, label in ((ours_s, "ro", "zoo"), (theirs_s, "k+", "NeuroKit2")):
            axes.plot(beats_s, np.interp(beats_s, times_s, values), style, label=label)
        middle_s = odd_s[(len(odd_s) - 1) // 2]
        axes.set(xlim=(middle_s - 10, middle_s + 10), ylabel=f"{name}\n{leads[name].difference_bpm:.1f} bpm apart")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.savefig(path)


def main() -> None:
    import neurokit2

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--plot", type=Path)
    picture = parser.parse_args().plot
    warnings.simplefilter("ignore")
    leads = eegmat_leads()
    usable = {name: lead for name, lead in leads.items() if bpm(lead.theirs_s) >= _SLOWEST_BPM}
    results = provenance() | {
        "neurokit2": neurokit2.__version__,
        "eegmat": eegmat(usable, [lead for name, lead in leads.items() if name not in usable]),
        "bidmc": bidmc(),
        "correction": correction([lead.ours_s for lead in usable.values()]),
    }
    save(RESULTS / "beats.json", results)
    print((RESULTS / "beats.json").read_text(encoding="utf-8"))
    if picture:
        plot(usable, picture)


if __name__ == "__main__":
    main()
