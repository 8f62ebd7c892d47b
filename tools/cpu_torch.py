"""Install PyTorch's CPU build from the given index, where PyPI's would bring 4 GB of CUDA that nothing can use.

If that fails, nothing is installed, and the package's own installation then takes PyPI's build.
"""

import re
import shutil
import subprocess
import sys
import tomllib
from http.client import HTTPException
from importlib.util import find_spec
from pathlib import Path
from urllib.request import urlopen

_TIMEOUT_S = 10


def has_nvidia_driver() -> bool:
    return bool(shutil.which("nvidia-smi")) or Path("/proc/driver/nvidia/version").exists()


def install_cpu_build(index: str) -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [one for one in project["dependencies"] if re.match(r"torch(audio|vision)?[<>=]", one)]
    # Asked first, since pip passes over a silent index, and could take a mixed set from the others that it knows.
    urlopen(f"{index.rstrip('/')}/torch/", timeout=_TIMEOUT_S).close()
    print("There is no NVIDIA driver, so PyTorch comes in its CPU build. For CUDA, give make TORCH_INDEX= instead.")
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--index-url", index, *wanted], check=True)


if __name__ == "__main__":
    # On macOS and Windows, PyPI's build has no CUDA anyway.
    if (index := sys.argv[1]) and sys.platform == "linux" and not has_nvidia_driver() and not find_spec("torch"):
        try:
            install_cpu_build(index)
        except (OSError, HTTPException, subprocess.CalledProcessError):
            print(f"{index} did not give PyTorch's CPU build. Taking PyPI's, which brings about 4 GB of CUDA.")
