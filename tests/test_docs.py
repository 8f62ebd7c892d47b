"""The docs are run: ``sh`` and ``python`` blocks, on simulated data. ``console`` and ``py`` blocks need more."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from doc_files import FILES
from helpers import ROOT
from typer.main import get_command

from zoo.adapters import ADAPTERS, whitens_eeg
from zoo.cli import app
from zoo.models import MODELS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COLUMNS = json.loads((ROOT / "tests/compatibility/columns.json").read_text(encoding="utf-8"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page, language):
    return [shlex.split(line, comments=True) for line in "".join(blocks(page, language)).splitlines()]


def provide(words):
    for before, word in zip(["", *words], words, strict=False):
        if word in FILES and before != "--out" and not Path(word).exists():
            FILES[word](Path(word))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_commands_and_snippets_run_and_keep_their_columns(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    for snippet in blocks(page, "python"):
        provide(re.findall(r'"(.*?)"', snippet))
        if "register_model" in snippet:
            (tmp_path / "my_model.py").write_text(snippet)
        else:
            exec(snippet, {})
    for program, verb, *arguments in commands(page, "sh"):
        assert program == "zoo"
        provide(arguments)
        if verb in ("benchmark", "evaluate", "train", "adapt"):
            arguments = ["simulated" if word == "stress-predict" else word for word in arguments]
            arguments += ["--quick"] + ["--dataset", "simulated"] * ("--dataset" not in arguments)
        assert cli(verb, *arguments).out
    for file, columns in COLUMNS.get(page.name, {}).items():
        header = Path(file).read_text(encoding="utf-8").partition("\n")[0]
        assert set(columns.split(",")) <= set(header.split(",")), file


def test_the_commands_that_cannot_run_here_exist_with_their_flags(monkeypatch):
    monkeypatch.setattr("zoo.commands.options.load_plugin", lambda path: None)
    lines = [words[1:] for page in PAGES for words in commands(page, "console") if words[:1] == ["zoo"]]
    assert lines
    for words in lines:
        command = get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context("zoo", words)  # raises at an unknown or a missing option


@pytest.mark.parametrize("adapter", [name for name in ADAPTERS.names() if not whitens_eeg(name)])
def test_the_model_in_the_docs_works_with_every_adapter(adapter, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    (plugin := tmp_path / "my_model.py").write_text(blocks(ROOT / "docs/adding-a-model.md", "python")[0])
    flags = ["--plugin", plugin, "--model", "tiny", "--adapter", adapter, "--dataset", "simulated", "--quick"]
    printed = cli("benchmark", "baselines/wrist-features", "dataset.subjects=2", *flags, "--out", tmp_path).out
    assert printed.startswith(f"tiny with {adapter} on simulated")


def test_the_estimator_in_the_docs_works_as_a_plugin(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    Path("mine.py").write_text(blocks(ROOT / "docs/adding-a-model.md", "py")[0], encoding="utf-8")
    flags = ["--plugin", "mine.py", "--model", "naive_bayes", "--dataset", "simulated", "--quick"]
    assert cli("benchmark", "baselines/wrist-features", *flags, "--out", "bayes").out.startswith("naive_bayes")


@pytest.mark.filterwarnings("ignore:::lightning")
def test_the_own_loop_ends_in_checkpoints_that_predict(cli, e4, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = "".join(blocks(ROOT / "docs/own-loop.md", "py"))
    exec(program.replace("dataset=stress-predict", "dataset={name: simulated, subjects: 4, phase_s: 100}"), {})
    for checkpoint in ("mine", "mine-lightning"):
        cli("predict", e4, "--checkpoint", checkpoint, "--out", f"{checkpoint}.csv")
        assert pd.read_csv(f"{checkpoint}.csv").p_stress.std() > 0


def test_the_tables_are_current():
    """If this fails, run ``python -m benchmarks.docs.tables``. In its own process, no test has registered a thing."""
    program = (
        "from benchmarks.docs.tables import pages;"
        "print(*(page.name for page, text in pages().items() if text != page.read_text('utf-8')))"
    )
    stale = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert (stale.stdout.strip(), stale.returncode) == ("", 0), stale.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = (page.parent / (file or page.name)).read_text(encoding="utf-8", errors="ignore")  # it may be a picture
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
