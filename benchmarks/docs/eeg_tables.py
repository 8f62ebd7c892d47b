"""The tables of docs/eeg.md, from benchmarks/results/eeg."""

from benchmarks.docs.table_parts import result, table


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
        for found in result("eeg/montages")["montages"].values()
    ]
    return table(["Electrodes", "eegmat, one file", "With baseline", "sam40, one file", "With baseline"], rows)


def eeg_speed() -> str:
    found = result("eeg/speed")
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
        f"`python -m benchmarks.accuracy.eeg speed`, on `sam40` and one thread ({found['hardware']}):"
        f"\n\n{table(header, rows)}"
    )


TABLES = {make.__name__: make for make in (eeg_montages, eeg_speed)}
