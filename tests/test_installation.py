"""What the Makefile installs. Its indexes are a server on this machine, with wheels that hold one line."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import venv
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest
from helpers import ROOT

from tools.cpu_torch import has_nvidia_driver
from tools.lowest_bounds import lowest_pins

TORCH = ("torch", "torchaudio", "torchvision")
PROJECT = """
build-system = {requires = [], build-backend = "backend", backend-path = ["."]}
project = {name = "affect-zoo", version = "1", dependencies = ["torch>=2", "torchaudio>=2", "torchvision>=2"]}
"""
BACKEND = """
import shutil
def build_editable(folder, *arguments, **keywords):
    return shutil.copy("affect_zoo-1-py3-none-any.whl", folder).rpartition("/")[2]
"""
DEMO = f"def main(): print(*(__import__(name).version for name in {TORCH}))"


def write_wheel(folder, name, version, code, needs=(), scripts=""):
    folder.mkdir(parents=True, exist_ok=True)
    about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n" + "".join(
        f"Requires-Dist: {n}\n" for n in needs
    )
    files = {"METADATA": about, "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n", "RECORD": ""}
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", code)
        for file, text in (files | {"entry_points.txt": f"[console_scripts]\n{scripts}"}).items():
            wheel.writestr(f"{name}-{version}.dist-info/{file}", text)


@pytest.fixture
def make_demo(tmp_path):
    """A function from the CPU index's address or folder to the last line of ``make demo``, on a stand-in project."""
    if sys.platform != "linux" or has_nvidia_driver() or not find_spec("pip"):
        pytest.skip("needs Linux with pip, and no NVIDIA driver")
    for index, version in (("pypi", "2.9"), ("cpu", "2.8+cpu")):
        for name in TORCH:
            write_wheel(tmp_path / index / name, name, version, f"version = {version!r}")
    shutil.copytree(tmp_path / "cpu/torch", tmp_path / "partial/torch")
    shutil.copytree(ROOT / "tools", (project := tmp_path / "project") / "tools")
    shutil.copy(ROOT / "Makefile", project)
    (project / "pyproject.toml").write_text(PROJECT)
    (project / "backend.py").write_text(BACKEND)
    write_wheel(project, "affect_zoo", "1", DEMO, TORCH, "zoo = affect_zoo:main")
    venv.create(project / ".venv", symlinks=True)
    [packages] = project.glob(".venv/lib/*/site-packages")
    (packages / "pip").symlink_to(Path(find_spec("pip").origin).parent)  # quicker than installing it
    (tmp_path / "bin").mkdir()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        environment = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "PIP_CONFIG_FILE": os.devnull}
        environment |= {
            "PIP_INDEX_URL": f"{address}/pypi",
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PIP_NO_CACHE_DIR": "1",
        }

        def run(index):
            command = ["make", "demo", f"TORCH_INDEX={index if ':' in index else f'{address}/{index}'}"]
            return subprocess.check_output(command, cwd=project, env=environment, text=True).splitlines()[-1]

        yield run
        server.shutdown()


def test_without_a_driver_the_demo_takes_the_cpu_build(make_demo):
    assert make_demo("cpu") == "2.8+cpu 2.8+cpu 2.8+cpu"


def test_it_falls_back_to_pypi_if_that_index_cannot_be_reached(make_demo):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert make_demo(f"http://127.0.0.1:{closed.getsockname()[1]}") == "2.9 2.9 2.9"


def test_an_index_that_lacks_a_package_leaves_no_mixed_set(make_demo):
    assert make_demo("partial") == "2.9 2.9 2.9"


def test_with_a_driver_it_takes_pypis_build(make_demo, tmp_path):
    (tmp_path / "bin/nvidia-smi").touch(0o755)
    assert make_demo("cpu") == "2.9 2.9 2.9"


def test_the_checks_ask_no_index_but_pips_own():
    command = ["make", "--dry-run", "--always-make", "lint", "test", "wheel"]
    planned = subprocess.check_output(command, cwd=ROOT, text=True)
    assert "pip install" in planned and "cpu_torch" not in planned and "://" not in planned


def test_every_requirement_is_pinned_at_its_bound(tmp_path):
    assert len(lowest_pins()) > 40
    project = '[project]\nname = "p"\ndependencies = ["a>=1.2,<3", "b[x] >= 2; os_name == \'nt\'"]\n'
    extras = '[project.optional-dependencies]\nmore = ["p[dev]", "c>=3"]\ndev = ["d"]\n'
    (path := tmp_path / "pyproject.toml").write_text(project + extras)
    assert lowest_pins(path) == ["a==1.2", "b==2; os_name == 'nt'", "c==3"]
    path.write_text(project + extras.replace(">=3", ""))
    with pytest.raises(SystemExit, match="c has no lower bound"):
        lowest_pins(path)
