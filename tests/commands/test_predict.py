"""A study's phases, from the command line and from Python."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from helpers import changed, only

import zoo
from zoo.datasets.sessions import list_sessions
from zoo.io import READERS
from zoo.io.formats.wearables.e4 import write_e4
from zoo.io.hints import NO_HINTS

MANIFEST = """path,subject,phase,label,start_s,end_s
raw/a,007,Before,rest,0,300
raw/a,007,speech,stress,300,540
raw/a,007,after,rest,600,
raw/b,NA,before,rest,0,300
raw/b,NA,speech,stress,300,540
raw/b,NA,after,rest,800,900
"""


@pytest.fixture
def study(e4, recording, tmp_path, monkeypatch):
    """Two people, of whom the second takes the band off after six minutes."""
    shutil.copytree(e4, tmp_path / "raw/a")
    write_e4(changed(only(recording, "eda", "ppg"), "eda", lambda x, t: x * (t < 360)), tmp_path / "raw/b")
    (tmp_path / "study.csv").write_text(MANIFEST)
    monkeypatch.chdir(tmp_path)


def test_the_summary_has_a_row_for_each_recording_and_phase(study, cli):
    ran = cli("predict", "study.csv", "--summary", "summary.csv", "--out", "timeline.csv")
    summary = pd.read_csv("summary.csv", dtype={"subject": str}, keep_default_na=False, na_values=[""])
    timeline = pd.read_csv("timeline.csv")
    columns = "recording subject phase start_s end_s answered p_rest p_stress share_rest share_stress episodes"
    assert " ".join(summary) == columns and list(timeline)[-2:] == ["quality", "phase"]
    assert summary.subject.tolist() == ["007"] * 3 + ["NA"] * 3
    assert summary.phase.tolist() == ["Before", "speech", "after"] * 2
    for row in summary[:5].itertuples():
        own = timeline.query("recording == @row.recording and @row.start_s < end_s <= @row.end_s")
        ok = own[own.quality == "ok"]
        assert set(own.phase) == {row.phase}
        expected = len(ok) / len(own), ok.p_stress.mean(), np.mean(ok.label == "stress")
        assert (row.answered, row.p_stress, row.share_stress) == pytest.approx(expected, abs=1e-5)
    assert timeline.query("540 < end_s <= 600").phase.isna().all()
    assert summary.episodes[:3].tolist() == [0, 1, 0] and summary.p_stress[1] > summary.p_stress[0] + 0.2
    assert summary.end_s[2] == 720 and summary.answered[4] < 0.3
    assert summary.answered[5] == 0 and np.isnan(summary.p_stress[5]) and "misses all of the phase after" in ran.err


def test_no_phase_reaches_the_model_and_labels_stand_in_for_phases(study):
    pd.read_csv("study.csv", dtype=str, keep_default_na=False).drop(columns="phase")[:3].to_csv(
        "labels.csv", sep=";", lineterminator="\r"
    )
    found = zoo.predict("labels.csv")
    plain = zoo.load_pretrained().predict("raw/a")
    pd.testing.assert_frame_equal(found.timeline[list(plain)].assign(recording="a"), plain)
    assert found.summary[["phase", "start_s", "end_s"]].to_numpy().tolist() == [["rest", 0, 720], ["stress", 300, 540]]


def test_without_a_manifest_the_tags_give_the_phases(recording, caplog):
    eda = only(recording, "eda")
    found = zoo.predict([replace(eda, name="a", tags_s=(540, 300, 300, 9000)), replace(eda, name="b", tags_s=())])
    assert found.summary[["subject", "phase", "start_s", "end_s"]].to_numpy().tolist() == [
        ["a", "before tag 1", 0, 300], ["a", "after tag 1", 300, 540], ["a", "after tag 2", 540, 720],
        ["b", "all", 0, 720],
    ]  # fmt: skip
    assert "differ in their number of tags" in caplog.text


def test_a_pattern_that_takes_in_the_manifest_predicts_each_recording_once(study):
    assert zoo.predict(["raw/a", "study.csv"]).summary.groupby("recording").size().to_dict() == {"raw/a": 3, "raw/b": 3}


@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ("path,", "file,", "", "has no column path"),
        ("start_s", "onset", "", "the column onset would be ignored"),
        ("speech,stress,300", "speech,stress,200", "", "line 3: its segment overlaps"),
        ("a,007,speech,stress", "a,007,,", "", "line 3: has neither a phase nor a label"),
        ("a,007,speech", "a,008,speech", "", "Give each recording one subject"),
        ("raw/b", "raw/c", "", "line 5: raw/c: no such file"),
        ("raw/b", "study", "", "no such file or folder. Did you mean study.csv?"),
        ("", "", "--summary study.csv", "would be overwritten"),
        ("", "", "--episodes raw/b/EDA.csv", "would be overwritten"),
        ("", "", "--summary x.csv --episodes x.csv", "cannot hold both the summary and the episodes"),
        ("", "", "--jobs 0", "--jobs cannot be 0"),
    ],
)
def test_a_mistake_is_named(old, new, flags, message, study, cli, tmp_path):
    (tmp_path / "study.csv").write_text(MANIFEST.replace(old, new))
    assert message in cli("predict", "study.csv", *flags.split(), code=2).err


def test_python_raises_only_if_nothing_could_be_predicted(e4, tmp_path):
    assert "absent: no such file" in str(*zoo.predict([tmp_path / "absent", e4]).errors)
    with pytest.raises(zoo.ZooError, match="absent: no such file"):
        zoo.predict(tmp_path / "absent")


def test_workers_give_the_same_tables_and_outlive_a_crash(study, cli, tmp_path, monkeypatch):
    cli("predict", "study.csv", "--summary", "one.csv")
    monkeypatch.setattr(READERS, "_entries", {name: READERS[name] for name in READERS.names()})
    (tmp_path / "fatal.ring").write_bytes(b"\0\1")
    (tmp_path / "ring.py").write_text(
        "import os, zoo\n"
        "@zoo.register_reader('ring', files=lambda path: [path] * (path.suffix == '.ring'))\n"
        "def ring(path):\n"
        "    'A reader that takes its process with it.'\n"
        "    os._exit(1)\n"
    )
    ran = cli("predict", "study.csv", "fatal.ring", "--summary", "two.csv", "--jobs", 2, "--plugin", "ring.py", code=2)
    assert (tmp_path / "two.csv").read_text() == (tmp_path / "one.csv").read_text()
    assert "fatal.ring: could not be predicted" in ran.err and ran.err.count("misses all of the phase after") == 1


def test_columns_path_and_subject_do_not_make_samples_a_manifest(recording, tmp_path):
    eda = recording.crop(0, 90)["eda"]
    table = pd.DataFrame({"time_s": eda.times_s, "eda": eda.data[0], "path": "raw/a.zip", "subject": "S1"})
    table.to_csv(tmp_path / "samples.csv", index=False)
    pd.DataFrame({"path": ["samples.csv"], "subject": "S1", "temp": 21}).to_csv(tmp_path / "study.csv", index=False)
    assert zoo.predict(tmp_path / "samples.csv").timeline.end_s.max() == 90
    assert zoo.predict(tmp_path / "study.csv").summary.subject.tolist() == ["S1"]


def test_a_manifest_is_called_one_where_a_recording_is_needed(study, cli):
    assert "is a manifest" in cli("inspect", "study.csv", code=2).err


def test_ignoring_every_signal_is_named_as_the_cause(study, cli):
    assert "Leave out --ignore" in cli("predict", "raw/b", "--ignore", "eda", "--ignore", "ppg", code=2).err


def test_the_formats_are_listed_once_and_not_on_the_page(study, cli, tmp_path):
    for name in ("x.bin", "y.bin"):
        (tmp_path / name).write_bytes(bytes(range(9)) * 99)
    said = cli("predict", "x.bin", "y.bin", "raw/b", "--report", "page.html", code=2).err
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert [(text.count("known format"), text.count("An XDF file")) for text in (said, page)] == [(2, 1), (2, 0)]


def test_notes_among_the_exports_are_named_and_the_rest_is_written(study, cli, tmp_path):
    (tmp_path / "raw/notes.txt").write_text("Notes\n\nP03: the band slipped, so we started again\n")
    said = cli("predict", "raw/a", "raw/notes.txt", "--summary", "summary.csv", code=2).err
    assert "so it is not a recording" in said and "--column" not in said
    assert "cover 1 of the 2 recordings" in said and set(pd.read_csv("summary.csv").recording) == {"a"}


@pytest.mark.parametrize(("header", "warns"), [("Participant ID", True), ("id", True), ("subject,id", False)])
def test_people_under_another_heading_are_not_dropped_in_silence(header, warns, tmp_path, caplog):
    (tmp_path / "study.csv").write_text(f"path,phase,{header}\na,rest,1\nb,rest,1\n")
    list_sessions([tmp_path / "study.csv"], NO_HINTS)
    assert ("Rename it to subject" in caplog.text) == warns


def test_clock_times_that_miss_the_recording_are_set_beside_its_start(recording, tmp_path, caplog):
    def phases(times):
        (tmp_path / "study.csv").write_text(f"path,phase,start,end\na,rest,{times}\n")
        [session] = list_sessions([tmp_path / "study.csv"], NO_HINTS)
        return session.phases(replace(recording, start_utc=datetime(2024, 3, 1, 9, tzinfo=UTC)))

    advice = "is read as a clock time, and a starts at 2024-03-01 09:00:00 UTC"
    assert phases("10:01+01:00,10:05+01:00")[0].start_s == 60 and not caplog.text
    assert phases("10:01,10:05")[0].start_s == 3660 and advice in caplog.text
    with pytest.raises(zoo.ZooError, match=advice):
        phases("00:00,05:00")
