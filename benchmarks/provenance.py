"""What every committed result carries, and how it is written."""

import json
import os
import platform
import re
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

import zoo
from zoo.core.files import write_text

RESULTS = Path(__file__).parent / "results"


@cache
def provenance() -> dict[str, Any]:
    """The commit of the code that is imported, marked if that has uncommitted changes, and the hardware."""

    def git(*arguments: str) -> str:
        folder = Path(zoo.__file__).parents[1]
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True).stdout.strip()

    changed = git("status", "--porcelain", "zoo", "recipes", "checkpoints")
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "commit": git("rev-parse", "--short=10", "HEAD") + "+changes" * bool(changed),
        "hardware": f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores",
    }


def save(path: Path, result: dict[str, Any]) -> None:
    """One line per key, with measured numbers to five digits."""
    rounded = json.loads(json.dumps(result), parse_float=lambda text: float(f"{float(text):.5g}"))
    lines = [f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in rounded.items()]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")
