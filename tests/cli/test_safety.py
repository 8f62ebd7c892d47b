"""Limits, and what a name or an output path must not be able to do."""

import csv
import json
import pickle
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from exports import write_avro, write_edf, write_zip
from helpers import SMALL, simulated

import zoo
from zoo.io.formats.wearables.e4 import write_e4
from zoo.io.pickles import read_pickle

resource = pytest.importorskip("resource")

CAPPED = """
import json, resource, sys, time
import fastavro, openpyxl, zoo
from zoo.recipes.variants import load_variants
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (300 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
for path in sys.argv[1:]:
    start = time.process_time()
    try:
        (load_variants if path.endswith(".yaml") else zoo.read)(path)
    except zoo.ZooError as error:
        print(json.dumps([str(error), time.process_time() - start]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs /proc")
def test_what_is_past_a_limit_is_refused_in_little_time_and_memory(tmp_path):
    recipe, many = json.dumps(SMALL)[:-1], list(range(1, 1001))
    aliases = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 15))
    texts = {
        "year.csv": ("time_s,eda_us\n0,1\n0.001,1\n0.002,1\n3e7,1\n", "the limit is 31"),
        "values.csv": ("time_s,eda_us\n0,1\n0.001,1\n0.002,1\n2e6,1\n", "the limit is 1,000,000,000"),
        "gaps.csv": ("time_s,eda_us\n0,1\n0.001,1\n0.002,1\n5e5,1\n", "nearly all of them gaps"),
        "line.csv": ("time_s,eda_us\n" + "1" * 5_000_000, "not a well-formed table"),
        "long.yaml": ("#" * 2_000_000, "over the limit of 1 MB"),
        "deep.yaml": ("[" * 500_000, "20 levels"),
        "wide.yaml": ("[" + "1," * 400_000 + "]", "20,000 values"),
        "aliases.yaml": (aliases + "b: &b [*a14, *b]", "20,000 values"),
        "key.yaml": ("? [&a [x, x], [*a, *a]]\n: 1", "a key must be a name"),
        "grid.yaml": (f"{recipe}, grid: {{seed: {many}, model.c: {many}}}}}", "over 2000 variants"),
        "select.yaml": (f"{recipe}, grid: {{seed: {many}}}, select: {{model.c: {many}}}}}", "over 20,000 models"),
    }
    causes = {tmp_path / name: cause for name, (_, cause) in texts.items()}
    for name, (text, _) in texts.items():
        (tmp_path / name).write_text(text)
    for name, entry in (("bomb.zip", "EDA.csv"), ("bomb.xlsx", "xl/workbook.xml")):
        causes[write_zip(tmp_path / name, {entry: bytes(70 << 20)})] = "200 times its size"
    causes[write_edf(tmp_path / "a.edf", [("Cz", "uV", 64, [1] * 128)], onsets=[0, 99_999_999])] = "the limit is 31"
    for day in (0, 400):
        write_avro(tmp_path / f"chunks/{day}.avro", {"bvp": (1.7e9 + day * 86_400, 64, [1.0])})
    causes[tmp_path / "chunks"] = "the limit is 31"
    with (tmp_path / "huge.csv").open("w") as file:
        file.write("time_s,eda\n" * 500)
        file.truncate(5 << 30)
    causes[tmp_path / "huge.csv"] = "over the limit of 4,096 MB"

    ran = subprocess.run([sys.executable, "-c", CAPPED, *causes], capture_output=True, text=True)
    (tmp_path / "huge.csv").unlink()
    assert ran.returncode == 0, ran.stderr
    for (path, cause), line in zip(causes.items(), ran.stdout.splitlines(), strict=True):
        message, seconds = json.loads(line)
        assert path.name in message and cause in message and seconds < 10, (message, seconds)


@pytest.mark.parametrize("entry", ["../../{}", "..\\..\\{}", "ROOT/{}"])
@pytest.mark.parametrize("name", ["EDA.csv", "mine.csv"])
def test_zip_entries_cannot_leave_their_folder(tmp_path, monkeypatch, entry, name):
    (scratch := tmp_path / "a/b/c").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    content = "1600000000\n4\n1\n2\n" if name == "EDA.csv" else "time_s,eda\n0,1\n0.25,2\n"
    path = write_zip(tmp_path / "a.zip", {entry.format(name).replace("ROOT", str(tmp_path)): content})
    assert zoo.read(path)["eda"].data.tolist() == [[1, 2]]
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


def test_a_zip_that_lies_about_its_size_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EDA.csv", "1\n" * 1_000_000)
        archive.infolist()[0].file_size = 100
    with pytest.raises(zoo.ZooError, match="cannot be unzipped"):
        zoo.read(path)


def test_a_pickle_cannot_build_an_array_from_raw_memory(tmp_path):
    class Addresses:
        def __reduce__(self):
            return np.ndarray, ((1,), "O", bytes(8))

    (path := tmp_path / "a.pkl").write_bytes(pickle.dumps(Addresses()))
    with pytest.raises(zoo.ZooError, match="cannot be read"):
        read_pickle(path)


def test_names_stay_text_in_tables_pages_and_paths(tmp_path, cli):
    subjects, labels = ["=1+1", "../../../outside", "<script>x</script>"], ["@sum(a1)", "<img src=x>"]
    rows = ["path,subject,context,start_s,end_s,label"]
    for seed, subject in enumerate(subjects):
        write_e4(simulated(seed, rest=60, stress=60).recording, tmp_path / f"+{seed}<b>")
        rows += [f"+{seed}<b>,{subject},-cmd,{60 * i},{60 * i + 60},{label}" for i, label in enumerate(labels)]
    (study := tmp_path / "study.csv").write_text("\n".join(rows))
    before, out = set(tmp_path.rglob("*")), tmp_path / "out"
    zoo.benchmark(SMALL, "training.steps=2", model="mlp", dataset=study, out=out / "run")
    zoo.train(SMALL, dataset=study, out=out / "model")
    cli("compare", out / "run", "--out", out / "board")
    recording = tmp_path / "+0<b>"
    cli("predict", recording, "--checkpoint", out / "model", "--out", out / "t.csv", "--report", out / "t.html")
    cli("process", recording, "--step", "window:length_s=30", "--step", "wrist_features", "--out", out / "f.csv")

    assert all(path.is_relative_to(out) for path in set(tmp_path.rglob("*")) - before)
    assert not [path for path in out.rglob("*") if path.name == "outside"]
    for table in ("run/predictions.csv", "t.csv", "f.csv"):
        cells = {cell for row in csv.reader((out / table).read_text().splitlines()) for cell in row}
        assert "'+0<b>" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@", "-c"))]
    pages = "".join(page.read_text("utf-8") for page in out.rglob("*.html"))
    assert "&lt;img src=x&gt;" in pages and "+0&lt;b&gt;" in pages
    assert not [name for name in ("<img src=x>", "<script>x", "0<b>") if name in pages]


@pytest.mark.parametrize(
    "command",
    [
        "predict e4 --checkpoint model --out e4/IBI.csv",
        "predict e4 --checkpoint model --report model/README.md",
        "predict e4 table.png --checkpoint model --out link.csv",
        "predict e4 broken.bin --checkpoint model --out broken.bin",
        "process table.png --step filter:high_hz=1 --out new.csv --plot table.png",
        "train --from model --dataset simulated --out model",
        "benchmark run/recipe.yaml model.c=5 --out run",
    ],
)
def test_no_output_overwrites_an_input(tmp_path, monkeypatch, cli, e4, checkpoint, command):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(checkpoint, "model")
    (shutil.copytree(e4, tmp_path / "e4") / "IBI.csv").write_text("1600000000, IBI\n")
    (tmp_path / "table.png").write_text("time_s,eda\n0,1\n0.25,2\n")
    (tmp_path / "link.csv").symlink_to("table.png")
    (tmp_path / "broken.bin").write_bytes(bytes(range(9)) * 9)
    (tmp_path / "run").mkdir()
    (tmp_path / "run/recipe.yaml").write_text(json.dumps(SMALL))
    (tmp_path / "run/metrics.json").write_text('{"zoo_version": "0"}')
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "would be overwritten" in cli(*command.split(), code=2).err
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "room"),
    [
        ("predict E4 --checkpoint MODEL --out out/t.csv --report out/t.html", 20_000),
        ("process E4 --step filter:high_hz=1 --signal eda --out out/t.csv", 1000),
        ("train recipe.yaml --out out", 1000),
        ("train recipe.yaml --model mlp training.steps=2 --out out", 1000),
        ("benchmark recipe.yaml --out out", 20_000),
        ("benchmark recipe.yaml --model mlp training.steps=2 --out out", 10),
    ],
)
def test_a_full_disk_leaves_no_half_written_result(tmp_path, monkeypatch, cli, e4, checkpoint, command, room):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "recipe.yaml").write_text(json.dumps(SMALL))
    words = [{"E4": e4, "MODEL": checkpoint}.get(word, word) for word in command.split()]
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        ran = cli(*words, code=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "free space" in ran.err.rpartition("Error:")[2]
    left = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert not [path for path in left if path.parent.name != "folds" and "logs" not in path.parts]
