import math
import shutil

import pytest
from helpers import SMALL, predictions, simulated

import zoo
from zoo.io.formats.wearables.e4 import write_e4

HEADER = "path,subject,start_s,end_s,label\n"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate("abc"):
        write_e4(simulated(seed, rest=120, stress=120).recording, folder / "raw" / name)
    shutil.copytree(folder / "raw/a", folder / "raw/copy")
    shutil.make_archive(folder / "raw/a", "zip", folder / "raw/a")
    return folder


def manifest(study, content):
    (path := study / "study.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "raw/a,007,0,120.5,rest\nraw/a,007,120.5,240,stress\n",
        "My study\n\nPath;Subject;Start (s);End (s);Label\n"
        "raw\\a;007;0;120,5;Rest\n;;;;\nraw\\a;007;120,5;240;STRESS \n",
        (HEADER + "raw/a,007,120.5,240,stress\r\nraw/a,007,0,120.5,rest\r\n").encode("utf-16"),
        "path,subject,start,end,label\nraw/a,007,9:00,10:02:00.5+01:00,rest\n"
        "raw/a,007,2024-01-01 09:02:00.5,2024-01-01T09:04Z,stress\n",
        "sep=;\npath;subject;start;end;label\nraw/a;007;9:00 AM;1 Jan 2024 09:02:00,5;rest\n"
        "raw/a;007;01.01.24 09:02:00,5;45292,3777777778;stress\n",
    ],
)
def test_spellings_of_one_study(study, content):
    [item] = zoo.load_dataset(manifest(study, content))
    assert item.subject == "007"
    assert [(s.start_s, s.end_s, s.label) for s in item.segments] == [(0, 120.5, "rest"), (120.5, 240, "stress")]


@pytest.mark.parametrize("first", ["Zoë".encode(), "Zoë".encode("cp1252")])
def test_a_code_page_is_not_guessed_in_silence(study, first, caplog):
    content = b"path,subject,label\nraw/a," + first + b",rest\0\nraw/b,Ren\xe9,rest\n"
    assert [(item.subject, item.segments[0].label) for item in zoo.load_dataset(manifest(study, content))] == [
        ("Zoë", "rest"),
        ("René", "rest"),
    ]
    assert "study.csv: is not clean Unicode" in caplog.text


def test_a_manifest_settles_what_its_files_leave_open(tmp_path):
    (tmp_path / "a.csv").write_text("Haut\n500\n250\n")
    with pytest.raises(zoo.ZooError, match=r"line 2.*--column.*the columns rate_hz, units and columns"):
        zoo.load_dataset(manifest(tmp_path, "path,subject,label\na.csv,1,rest")).items[0].load()
    stored = []
    for unit, values in (("kohm", [2, 4]), ("nS", [0.5, 0.25])):
        content = f"path,subject,label,rate_hz,units,columns\na.csv,1,rest,8,eda={unit},eda=Haut"
        [item] = zoo.load_dataset(manifest(tmp_path, content))
        assert (item.load()["eda"].rate_hz, item.load()["eda"].data[0].tolist()) == (8, values)
        stored.append(item.stored.fingerprint())
    assert stored[0] != stored[1]  # or the cache would give the one for the other


@pytest.mark.parametrize("day", ["03/02/2024", "02/03/2024"])
def test_the_recordings_own_date_says_whether_the_day_is_first(tmp_path, day):
    (tmp_path / "a.csv").write_text("time,ppg\n2024-03-02 10:00:00,1\n2024-03-02 10:00:00.1,2\n")
    [item] = zoo.load_dataset(manifest(tmp_path, f"path,subject,start,label\na.csv,1,{day} 10:01,rest"))
    assert item.segments[0].start_s == 60


def test_a_row_without_times_is_the_whole_recording(study):
    [item] = zoo.load_dataset(manifest(study, "path,subject,mood\nraw/a,NA,calm\n"), label="mood")
    assert (item.subject, item.segments[0].end_s, item.segments[0].label) == ("NA", math.inf, "calm")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("raw/a,1,0,130,rest\nraw/a,1,120,240,stress", "line 3: its segment overlaps"),
        ("raw/a,1,0,120,rest\nraw/a,2,120,240,stress", "line 3.*one subject"),
        ("raw/a,1,0,120,rest\nraw/copy,2,120,240,stress", "is a copy of"),
        ("raw/a,1,0,120,rest\nraw/a.zip,2,120,240,stress", "same samples as raw/a"),
        ("raw/a,1,0,120,rest\nraw/a/EDA.csv,2,120,240,stress", "same samples as raw/a"),
        ("raw/a,p1,0,120,rest\nraw/b,P1,0,120,rest", "Spell it one way"),
        ("raw/none,1,0,120,rest", "line 2.*no such file"),
        ("raw/a,1,120,0,rest", "end after its start"),
        ("raw/a,1,soon,120,rest", "not a number"),
        ("raw/a,,0,120,rest", "subject is empty"),
        ("raw/a,1,0,120,rest\nraw/a,1,120,2400,stress", "lasts 240 s"),
        ("raw/a,1,0,120,rest\nraw/b,2,0,120,rest", "one class, rest"),
        ("raw/a,1,0,120,rest\nraw/b,2,120,240,stress", "fold 1 has no training window of the class rest"),
    ],
)
def test_mistakes_are_named_and_write_nothing(study, tmp_path, rows, cause):
    with pytest.raises(zoo.ZooError, match=cause):
        zoo.benchmark(SMALL, dataset=manifest(study, HEADER + rows), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_study_is_benchmarked(study, tmp_path, cli):
    rows = "".join(f"raw/{name},0{name},0,120,rest\nraw/{name},0{name},120,240,stress\n" for name in "abc")
    cli("benchmark", "baselines/wrist-features", "--dataset", manifest(study, HEADER + rows), "--out", tmp_path)
    table = predictions(tmp_path)
    assert set(table.subject) == {"0a", "0b", "0c"}
    assert (table.label == table.predicted).mean() > 0.8


@pytest.mark.parametrize(
    "columns", ["Start time (s),End time (s)", "start_utc,end_utc", "from,to", "start_s,duration_s", "tStart,tEnd"]
)
def test_times_under_other_names_are_not_ignored(study, columns):
    with pytest.raises(zoo.ZooError, match="would be ignored"):
        zoo.load_dataset(manifest(study, f"path,subject,label,{columns}\nraw/a,1,rest,0,120"))
    assert zoo.load_dataset(manifest(study, f"{HEADER.strip()},duration_s,friend\nraw/a,1,0,120,rest,120,no"))


@pytest.mark.parametrize("baseline", ["raw/a", "raw/a.zip"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_baseline_is_never_scored(study, tmp_path, baseline, order):
    rows = "\n".join([f"raw/b,1,stress,{baseline}", "raw/a,1,rest,raw/c"][::order])
    path = manifest(study, "path,subject,label,baseline\n" + rows)
    with pytest.raises(zoo.ZooError, match="raw/a is labelled, and is also the baseline of raw/b"):
        zoo.benchmark(SMALL, "pipeline.normalise.mode=baseline", dataset=path, out=tmp_path)


def test_a_subject_without_a_context_is_named(study, tmp_path, caplog):
    spans = [(0, "rest", "x"), (60, "rest", "y"), (120, "stress", "x"), (180, "stress", "y")]
    rows = [f"raw/{n},{n},{s},{s + 60},{label},{context * (n != 'c')}" for n in "abc" for s, label, context in spans]
    path = manifest(study, "\n".join([HEADER.strip() + ",context", *rows]))
    assert zoo.benchmark(SMALL, dataset=path, protocol="loscocv", out=tmp_path)["subjects"] == 2
    assert "no context, so they are left out of training and testing: c." in caplog.text


def test_a_second_column_of_times_is_refused_beside_the_proper_one(study):
    with pytest.raises(zoo.ZooError, match="start_time would be ignored"):
        zoo.load_dataset(manifest(study, f"{HEADER.strip()},start_time\nraw/a,1,,120,rest,60"))


def _classes(study, labels, column="label"):
    rows = "".join(f'raw/a,1,{10 * i},{10 * i + 10},"{label}",x\n' for i, label in enumerate(labels))
    header = f"path,subject,start_s,end_s,{column},{'context' if column == 'label' else 'label'}\n"
    return {getattr(one, column) for one in zoo.load_dataset(manifest(study, header + rows)).items[0].segments}


@pytest.mark.parametrize("column", ["label", "context"])
@pytest.mark.parametrize("typed", ["rest.", "Rest,", "'rest'", "rest ?", ".rest"])
def test_a_stray_mark_makes_no_class(study, caplog, typed, column):
    assert _classes(study, [typed, "stress", "rest"], column) == {"rest", "stress"}
    assert f"line 2: the {column} {typed!r} is read as 'rest'" in caplog.text


@pytest.mark.parametrize("typed", ["rset", "res", "restt", "strezs", "nostress", "no_stress", "str ess"])
def test_a_slip_of_one_key_is_doubted_however_few_the_rows(study, caplog, typed):
    assert len(_classes(study, ["rest", "stress", "no stress", typed])) == 4
    assert f"line 5: {typed!r} is read as a separate class. Did you mean" in caplog.text


@pytest.mark.parametrize(
    "labels",
    [
        "task a|task b",
        "level1|level2",
        "stressed|unstressed",
        "rest|test",
        "1.5|15|.5|5|-5",
        "mood+|mood-",
        "hvha|hvla",
    ],
)
def test_classes_that_are_meant_to_differ_get_no_warning(study, caplog, labels):
    assert (_classes(study, labels.split("|")), caplog.text) == (set(labels.split("|")), "")


def test_a_stray_mark_makes_no_second_person(study):
    with pytest.raises(zoo.ZooError, match="Spell it one way"):
        zoo.load_dataset(manifest(study, HEADER + "raw/a,P1,0,9,rest\nraw/b,P1.,0,9,rest\n"))
