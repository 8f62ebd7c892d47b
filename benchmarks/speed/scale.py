"""Time and peak memory of whole commands as simulated data grows. Writes benchmarks/results/scale.json.

python -m benchmarks.speed.scale
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo.io.formats.e4 import write_e4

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


def export_of(hours: int, folder: Path) -> Path:
    """One simulated hour, repeated."""
    write_e4(zoo.load_dataset("simulated", subjects=1, phase_s=1000).items[0].load().crop(0, 3600), folder)
    for file in folder.glob("[A-Z]*.csv"):
        start, rate, samples = file.read_text().split("\n", 2)
        file.write_text(f"{start}\n{rate}\n{samples * hours}")
    return folder


def main() -> None:
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for hours in (1, 10, 24, 100):
            export = export_of(hours, scratch / "export")
            results[f"predict, {hours} h"] = used(scratch, "predict", export, "--out", scratch / "timeline.csv")
        for subjects in (35, 350):
            study = [
                "--dataset",
                "simulated",
                f"dataset.subjects={subjects}",
                "dataset.phase_s=300",
                "protocol.groups=5",
            ]
            for recipe, *budget in (["baselines/wrist-features"], ["lee2022/deeper", "training.steps=20"]):
                out = tempfile.mkdtemp(dir=scratch)
                results[f"{recipe}, {subjects} subjects"] = used(
                    scratch, "benchmark", recipe, *study, *budget, "--out", out
                )
    print(*(f"{name}: {cost['seconds']:.1f} s, {cost['peak_gb']:.2f} GB" for name, cost in results.items()), sep="\n")
    save(RESULTS / "scale.json", provenance() | results)


if __name__ == "__main__":
    main()
