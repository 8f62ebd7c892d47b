"""The docs are run: ``sh`` and ``python`` blocks, on simulated data. ``console`` and ``py`` blocks need hardware."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, simulated

from zoo.adapters import ADAPTERS
from zoo.io.e4 import write_e4
from zoo.models import MODELS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_commands_and_snippets_run(page, e4, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    shutil.copytree(e4, "RECORDING")
    for manifest in blocks(page, "csv"):
        (tmp_path / "study.csv").write_text(manifest)
        shutil.copytree(e4, "raw/p01")
        write_e4(simulated(rest=310, stress=250).recording, tmp_path / "p02")
        shutil.make_archive("raw/p02", "zip", "p02")
    for snippet in blocks(page, "python"):
        if "register_model" in snippet:
            (tmp_path / "my_model.py").write_text(snippet)
        else:
            exec(snippet, {})
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, verb, *arguments = shlex.split(line, comments=True)
        assert program == "zoo"
        if verb in ("benchmark", "train", "adapt"):
            arguments += ["--quick"] + ["--dataset", "simulated"] * ("--dataset" not in arguments)
        assert cli(verb, *arguments).out


@pytest.mark.parametrize("adapter", ADAPTERS.names())
def test_the_model_in_the_docs_works_with_every_adapter(adapter, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    (plugin := tmp_path / "my_model.py").write_text(blocks(ROOT / "docs/adding-a-model.md", "python")[0])
    flags = ["--plugin", plugin, "--model", "tiny", "--adapter", adapter, "--dataset", "simulated", "--quick"]
    printed = cli("benchmark", "baselines/wrist-features", "dataset.subjects=2", *flags, "--out", tmp_path).out
    assert printed.startswith(f"tiny with {adapter} on simulated")


def test_the_tables_are_current():
    """If this fails, run benchmarks/tables.py. It has a process of its own, where no test has registered anything."""
    program = "import tables; print(*(p.name for p, text in tables.pages().items() if text != p.read_text('utf-8')))"
    stale = subprocess.run([sys.executable, "-c", program], cwd=ROOT / "benchmarks", capture_output=True, text=True)
    assert (stale.stdout.strip(), stale.returncode) == ("", 0), stale.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = (page.parent / (file or page.name)).read_text(encoding="utf-8", errors="ignore")  # it may be a picture
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
