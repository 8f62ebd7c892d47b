"""Time and peak memory of whole commands as simulated data grows. Writes benchmarks/results/scale/.

python -m benchmarks.speed.scale [predict] [benchmark]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.provenance import RESULTS, provenance, save
from benchmarks.speed.exports import e4_export, embraceplus_export

# Measured by a small process of its own, since a child inherits its parent's high-water mark.
_METER = """
import os, subprocess, sys
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def used(scratch: Path, *arguments: object) -> dict[str, float]:
    """Processor seconds and peak resident memory of one zoo command, from a cold cache."""
    command = [sys.executable, "-c", _METER, sys.executable, "-m", "zoo", *map(str, arguments)]
    environment = os.environ | {"ZOO_CACHE": tempfile.mkdtemp(dir=scratch), "OMP_NUM_THREADS": "1"}
    seconds, peak = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout.split()
    return {"seconds": float(seconds), "peak_gb": int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9}


def predicting(scratch: Path) -> dict[str, dict[str, float]]:
    outputs = ["--out", scratch / "t.csv", "--episodes", scratch / "e.csv", "--report", scratch / "page.html"]
    exports = [("an E4", e4_export, hours) for hours in (1, 10, 100)]
    exports += [("an EmbracePlus", embraceplus_export, hours) for hours in (10, 100, 168)]
    results = {}
    for device, write, hours in exports:
        with tempfile.TemporaryDirectory() as export:
            results[f"predict {device}, {hours} h"] = used(scratch, "predict", write(hours, Path(export)), *outputs)
    return results


def benchmarking(scratch: Path) -> dict[str, dict[str, float]]:
    results = {}
    for subjects in (35, 350):
        study = ["--dataset", "simulated", f"dataset.subjects={subjects}", "dataset.phase_s=300", "protocol.groups=5"]
        for recipe, *budget in (["baselines/wrist-features"], ["lee2022/deeper", "training.steps=20"]):
            out = tempfile.mkdtemp(dir=scratch)
            results[f"{recipe}, {subjects} subjects"] = used(
                scratch, "benchmark", recipe, *study, *budget, "--out", out
            )
    return results


def main() -> None:
    parts = {"predict": predicting, "benchmark": benchmarking}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            results = parts[part](Path(folder))
        for name, cost in results.items():
            print(f"{name}: {cost['seconds']:.1f} s, {cost['peak_gb']:.2f} GB")
        save(RESULTS / "scale" / f"{part}.json", provenance() | results)


if __name__ == "__main__":
    main()
