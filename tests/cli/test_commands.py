import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.io.formats.wearables.e4 import write_e4


def test_the_demo_needs_nothing_and_says_that_it_is_simulated(cli, tmp_path):
    printed = cli("demo", "--out", tmp_path).out
    assert "not a result" in printed and "tends to miss stress that a recording starts in" in printed
    assert set(pd.read_csv(tmp_path / "timeline.csv").label) == {"unknown", "rest", "stress"}
    assert (tmp_path / "benchmark/report.html").is_file()


@pytest.mark.parametrize(
    ("command", "heavy"),
    [
        ("--help", "numpy torch pandas pydantic"),
        ("analyse --help", "numpy torch pandas"),
        ("inspect", "torch pandas scipy"),
        ("predict", "lightning sklearn scipy matplotlib"),
    ],
)
def test_a_command_imports_only_what_it_needs(command, heavy, e4, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")  # in passing: µS must not crash such a console
    program = "import atexit, sys, zoo.cli; atexit.register(lambda: print(*sys.modules)); zoo.cli.main()"
    ran = subprocess.run(
        [sys.executable, "-c", program, *command.split(), e4], capture_output=True, text=True, check=True
    )
    assert not set(heavy.split()) & set(ran.stdout.splitlines()[-1].split())
    assert all(line.startswith("Using the checkpoint") for line in ran.stderr.splitlines())


def test_version(cli):
    assert cli("--version").out == f"affect-zoo {zoo.__version__}\n"


def test_inspect(cli, e4, recording):
    found = json.loads(cli("inspect", e4, "--json").out)
    assert (found["format"], found["start_utc"]) == ("e4", "2024-01-01T09:00:00+00:00")
    mean = pytest.approx(recording["eda"].data.mean())
    assert found["signals"]["eda"] == {
        "rate_hz": 4,
        "unit": "µS",
        "channels": ["eda"],
        "samples": 2880,
        "mean": mean,
        "missing": 0,
    }
    assert "12.0 min" in cli("inspect", e4).out


def test_process_writes_signals(cli, e4, tmp_path):
    cli("process", e4, "--step", "filter:high_hz=0.5", "--signal", "eda", "--out", tmp_path / "eda.csv")
    found = pd.read_csv(tmp_path / "eda.csv")
    np.testing.assert_allclose(found.eda, zoo.dsp.butterworth(zoo.read(e4)["eda"].data[0], 4, high_hz=0.5), atol=1e-5)
    assert found.time_s[1] == 0.25


def test_predict_prints_a_timeline(cli, e4):
    found = pd.read_csv(io.StringIO(cli("predict", e4).out))
    assert " ".join(found) == "recording start_s end_s time_utc label p_rest p_stress quality"
    assert found.iloc[0].tolist()[:5] == ["wearer", 0, 60, "2024-01-01T09:01:00.000Z", "unknown"]
    assert ((found.label == "unknown") == (found.quality != "ok")).all()


def test_one_bad_recording_stops_no_other(cli, e4, recording, tmp_path):
    write_e4(recording.crop(0, 20), tmp_path / "short")
    twin = shutil.copytree(e4, tmp_path / e4.name)
    ran = cli("predict", tmp_path / "absent", e4, tmp_path / "short", twin, "--out", tmp_path / "all.csv", code=2)
    assert "absent: no such file" in ran.err and "short: The recording lasts 20 s" in ran.err
    assert set(pd.read_csv(tmp_path / "all.csv").recording) == {e4.as_posix(), twin.as_posix()}


def test_a_faulty_signal_can_be_left_out(cli, e4, tmp_path):
    shutil.copytree(e4, tmp_path, dirs_exist_ok=True)
    (tmp_path / "TEMP.csv").write_text("1704099600\n4\n" + "382.2\n" * 2880)
    reading_temp = ["predict", tmp_path, "--checkpoint", "wrist-state"]
    assert set(pd.read_csv(io.StringIO(cli(*reading_temp).out)).quality) == {"temp_fault"}
    assert ",stress," in cli(*reading_temp, "--ignore", "temp").out
    assert ",stress," in cli("predict", tmp_path).out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("predict absent --out out.csv", "absent: no such file"),
        ("predict E4 --checkpoint wrist-stres --out out.csv", "Did you mean 'wrist-stress'"),
        ("predict E4 --out E4/EDA.csv", "would be overwritten"),
        ("predict E4 --ignore pgg", "Did you mean 'ppg'"),
        ("benchmark lee2022/svn --out out", "Did you mean 'lee2022/svm'"),
        ("benchmark lee2022/svm --dataset stress-exercize --out out", "Did you mean 'stress-exercise'"),
        ("benchmark lee2022/svm --dataset absent.csv --out out", "absent.csv: cannot be read"),
        ("benchmark lee2022/svm --dataset simulated model.kernal=linear --out out", "Did you mean 'kernel'"),
        ("benchmark lee2022/svm --dataset simulated --quick --adapter dann --out out", "Choose a network"),
        ("benchmark lee2022/deeper --dataset simulated --quick --adapter coral --out out", "Add a feature step"),
        ("benchmark lee2022/deeper --dataset simulated signals=[ecg] --out out", "has no ecg"),
        ("benchmark lee2022/svm --jobs 0 --out out", "--jobs N"),
        ("train lee2022/mdan --out out", "Give one to zoo adapt"),
        ("train lee2022/validation --out out", "grid=null"),
        ("adapt lee2022/svm E4 --out out", "--adapter"),
        ("process E4 --step filter:high=1 --out out.csv", "Did you mean 'high_hz'"),
        ("compare E4", "no metrics.json"),
        ("stream --speed 2", "--column only with --replay"),
        ("stream --inlet wristband", "--inlet eda=NAME"),
        ("list modles", "Did you mean 'models'"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_nothing(cli, e4, tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    ran = cli(*(word.replace("E4", str(e4)) for word in command.split()), code=2)
    assert message in ran.err
    assert not ran.out and not list(tmp_path.iterdir())
