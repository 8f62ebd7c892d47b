import numpy as np
import pandas as pd
import pytest
from exports import write_edf

from zoo.analysis import gaze as eyes
from zoo.analysis.route import warp
from zoo.analysis.ssvep import ssvep_scores
from zoo.core.errors import ZooError


def test_the_warp_is_the_cheapest_path():
    a, b = np.random.default_rng(0).normal(size=(2, 30, 1))
    best = np.full((31, 26), np.inf)
    best[0, 0] = 0
    for i, j in np.ndindex(30, 25):
        best[i + 1, j + 1] = abs(a[i, 0] - b[j, 0]) + min(best[i, j], best[i + 1, j], best[i, j + 1])
    i, j = warp(a, b[:25]).T
    assert abs(a[i] - b[j]).sum() == pytest.approx(best[-1, -1])


@pytest.mark.parametrize("columns", [["eda", "lat", "lon"], ["eda"]])
def test_route_finds_a_peak_in_walks_of_different_speeds(columns, cli, tmp_path):
    from benchmarks.signals import walks

    table, peak_s = walks.repeated(0)
    table[["recording", "time_s", *columns]].to_csv(tmp_path / "walks.csv", index=False)
    ran = cli("analyse", "route", tmp_path / "walks.csv", "--reference", "walk0", "--out", tmp_path)
    profile = pd.read_csv(tmp_path / "route.csv")
    assert profile.route_s[profile.eda.idxmax()] == pytest.approx(peak_s, abs=3)
    assert (len(profile), np.trapezoid(profile.eda, profile.route_s)) == (400, pytest.approx(1, abs=1e-3))
    assert ("peaks that coincide by chance" in ran.err) == (columns == ["eda"])
    # Every walk's own peak is mapped to the same place, which stretching alone would not do.
    warps = pd.read_csv(tmp_path / "warps.csv").set_index("recording")
    peaks = table.loc[table.groupby("recording").truth.idxmax()]
    landed = [np.interp(p.time_s, warps.time_s[p.recording], warps.route_s[p.recording]) for p in peaks.itertuples()]
    assert np.std(landed) < 3 < 10 < np.std(300 * peaks.time_s.to_numpy() / table.groupby("recording").time_s.max())


def test_route_refuses_one_walk_and_a_wrong_column(cli, tmp_path):
    pd.DataFrame({"time_s": range(20), "eda": range(20)}).to_csv(path := tmp_path / "a.csv", index=False)
    assert "only one walk" in cli("analyse", "route", path, "--out", tmp_path, code=2).err
    assert "Did you mean 'eda'" in cli("analyse", "route", path, "--feature", "edaa", "--out", tmp_path, code=2).err


def flicker(hz, rate_hz, rng, harmonic=1):
    wave = np.sin(2 * np.pi * harmonic * hz * np.arange(4 * rate_hz) / rate_hz + rng.uniform(0, 7))
    return rng.normal(size=(4, 4 * rate_hz)) + 0.3 * wave


@pytest.mark.parametrize("rate_hz", [128, 500])
def test_ssvep_tells_quarter_hertz_apart_by_a_harmonic_alone(rate_hz):
    rng, keys = np.random.default_rng(0), np.arange(9, 12, 0.25)
    trials = np.array([flicker(hz, rate_hz, rng, harmonic=2) for hz in keys])
    trials[:, 3] = -trials[:, :3].sum(axis=1)  # an average reference
    assert list(ssvep_scores(trials, rate_hz, keys).argmax(axis=1)) == list(range(12))
    with pytest.raises(ZooError, match="can be detected"):
        ssvep_scores(trials, rate_hz, [13, 300])


def test_ssvep_from_files(cli, tmp_path):
    rng = np.random.default_rng(0)
    eeg = 10 * np.hstack([flicker(hz, 128, rng) for hz in (13, 17, 17)])
    path = write_edf(
        tmp_path / "a.edf", [(n, "uV", 128, row) for n, row in zip(["O1", "O2", "Oz", "Pz"], eeg, strict=True)]
    )
    (tmp_path / "events.csv").write_text("time_s,label\n0,Left\n4,17.0\n8,left\n50,left\n")
    options = [
        "--frequency=left=13",
        "--frequency=17",
        "--start=0",
        "--events",
        tmp_path / "events.csv",
        "--channel=oz",
    ]
    ran = cli("analyse", "ssvep", path, *options, "--out", tmp_path)
    assert "2 of 4 stimulus trials" in ran.out and "1 of 4 trials" in ran.err
    assert pd.read_csv(tmp_path / "ssvep.csv").detected_hz.fillna(0).tolist() == [13, 17, 17, 0]


def test_ssvep_on_real_recordings(real):
    from benchmarks.signals.analyses import ssvep

    real("ssvep")
    assert ssvep(lengths_s=[4])["4 s"]["filter bank"] >= 0.9 * 96


def looking(*stays):
    """100 Hz gaze that rests at each (x, y, seconds), trembling by a pixel either way."""
    x, y = np.repeat(np.array(stays)[:, :2], [round(100 * stay[2]) for stay in stays], axis=0).T
    return pd.DataFrame(
        {"time_s": np.arange(len(x)) / 100, "x": x + (-1) ** np.arange(len(x)), "y": y, "confidence": 1.0}
    )


def test_a_blink_ends_a_fixation_and_one_lost_sample_does_not():
    gaze = looking((100, 100, 2), (300, 100, 0.3), (500, 100, 1))
    gaze.loc[[30, *range(100, 120)], ["x", "confidence"]] = 900, 0.2
    found = eyes.find_fixations(eyes.trusted(gaze))
    np.testing.assert_allclose(
        found[["start_s", "end_s", "x"]], [[0, 0.99, 100], [1.2, 1.99, 100], [2.3, 3.29, 500]], atol=0.02
    )


def test_gaze_angles_objects_and_potentials(cli, tmp_path):
    looking(*[(500, 500, 1.5), (1000, 500, 1.5)] * 6).to_csv(tmp_path / "gaze.csv", index=False)
    (tmp_path / "targets.csv").write_text("start_s,end_s,x,y\n0,3,500,500\n")
    (tmp_path / "boxes.csv").write_text(
        "start_s,end_s,label,left,top,right,bottom\n0,18,wall,0,0,700,999\n0,9,=face,450,450,550,550\n"
    )
    # The EEG starts 2 s before the gaze, and peaks 200 ms after each look at the face.
    times_s = np.arange(22 * 250) / 250
    peaks = sum(10 * np.exp(-(((times_s - 2.2 - onset) / 0.02) ** 2)) for onset in (0, 3, 6))
    eeg = write_edf(tmp_path / "a.edf", [("Oz", "uV", 250, peaks + 50)])
    files = [f"--{name}={tmp_path / name}.csv" for name in ("targets", "boxes")]
    options = ["--frame=1000x1000", "--fov=90", "--eeg", eeg, "--offset=2", "--out", tmp_path]
    cli("analyse", "gaze", tmp_path / "gaze.csv", *files, *options)
    fixations, events, potentials = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("fixations", "events", "potentials"))
    assert fixations.accuracy_deg.dropna().tolist() == pytest.approx([0, 45])  # the centre, and the picture's edge
    step = np.degrees(2 / 500)
    assert fixations.precision_deg[:2].tolist() == pytest.approx([step, step / 2], rel=1e-3)
    assert events.groupby("label").start_s.agg(list).to_dict() == {"'=face": [0, 3, 6], "wall": [0, 3, 6, 9, 12, 15]}
    waves = potentials.pivot(index="time_s", columns="label", values="Oz")
    assert (waves["'=face"].idxmax(), waves["'=face"].max()) == (0.2, pytest.approx(9.5, abs=1))
    assert waves[["wall", "none"]].abs().max(axis=None) < 0.5


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(x=0.5, y=0.5), [], "fractions of the scene image"),
        (lambda t: t.assign(time_s=1000 * t.time_s), [], "in seconds"),
        (lambda t: t.assign(confidence=90), [], "from 0 to 1"),
        (lambda t: t, ["--step=1"], "raise --step"),
        (lambda t: t, ["--fov=90"], "--frame 1280x720"),
    ],
)
def test_gaze_in_other_units_is_refused(change, options, message, cli, tmp_path):
    change(looking((100, 100, 1))).to_csv(tmp_path / "gaze.csv", index=False)
    assert message in cli("analyse", "gaze", tmp_path / "gaze.csv", *options, "--out", tmp_path, code=2).err


def test_the_detector_sees_the_frame_of_each_fixation(cli, tmp_path, monkeypatch):
    """The stand-in detector names the frame's colour."""
    import sys
    from unittest.mock import Mock

    from clips import write_clip

    def detect(picture, threshold):
        colour = ["red", "green", "blue"][np.argmax(picture.getpixel((5, 5)))]
        return [{"label": colour, "score": 1.0, "box": {"xmin": 0, "ymin": 0, "xmax": 50, "ymax": 50}}]

    monkeypatch.setitem(sys.modules, "transformers", Mock(pipeline=lambda *_, **__: detect))
    clip = write_clip(
        tmp_path / "a.mkv", np.repeat(255 * np.eye(3), 10, axis=0)[:, None, None] + np.zeros((90, 160, 3))
    )
    looking((10, 10, 1), (100, 10, 1), (40, 40, 1), (5, 5, 2)).to_csv(tmp_path / "gaze.csv", index=False)
    ran = cli("analyse", "gaze", tmp_path / "gaze.csv", "--video", clip, "--out", tmp_path)
    assert pd.read_csv(tmp_path / "events.csv")[["start_s", "label"]].to_numpy().tolist() == [[0, "red"], [2, "blue"]]
    assert "1 of 4 fixations" in ran.err
