import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as Outline
from pyproj import Geod

from benchmarks.signals import walks
from zoo.analysis.grid import make_grid, outline
from zoo.analysis.hotspots import METHODS, choose_settings, find_hotspots
from zoo.analysis.samples import read_samples, read_timelines_on_tracks
from zoo.analysis.tracks import JUMP

QUICK = choose_settings(simulations=99)
START = pd.Timestamp("2024-03-01T09:00:00Z")


@pytest.fixture(scope="module")
def planted():
    return walks.study(1, people=12, reacting=0.9)


@pytest.fixture
def walk(planted):
    return planted[planted.recording == "p00-0"].reset_index(drop=True)


def saved(table, path, **options):
    table.to_csv(path, index=False, **options)
    return path


def test_the_command_maps_a_planted_hotspot(planted, cli, tmp_path):
    named = planted.replace({"subject": {"p00": "NA", "p01": "007", "p02": "7", "p03": "#3"}})
    assert "of 12 people" in cli("hotspots", saved(named, tmp_path / "samples.csv"), "--out", tmp_path).out
    feature = json.loads((tmp_path / "hotspots.geojson").read_text())["features"][0]
    found, shape = feature["properties"], feature["geometry"]
    assert walks.metres_from_spot([found["lat"]], [found["lon"]]) < 3
    assert (found["p"], found["people"]) == (0.001, 12)
    # The counts are those of the samples inside the outline, and the area is that on the ellipsoid.
    rings = shape["coordinates"] if shape["type"] == "Polygon" else [r for part in shape["coordinates"] for r in part]
    inside = planted[sum(Outline(ring).contains_points(planted[["lon", "lat"]]) for ring in rings) % 2 == 1]
    assert (found["samples"], found["stress_samples"]) == (len(inside), inside.stress.sum())
    area = sum(Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(ring))[0] for ring in rings)
    assert area == pytest.approx(found["area_m2"], rel=1e-3)
    assert pd.read_csv(tmp_path / "hotspots.csv").to_dict("records")[0] == found
    page = (tmp_path / "map.html").read_text()
    assert page.count("src=") == page.count('src="data:') == 2


def test_runs_of_stress_fool_the_published_test_and_not_the_default():
    fooled = Counter()
    for seed in range(25):
        samples = walks.study(seed, people=6, gps_m=1)
        fooled.update(s.method for s in (QUICK, METHODS["published"]) if len(find_hotspots(samples, s).table))
    assert fooled["shift"] <= 4  # 5 or more of 25 has a chance of 0.7% at a level of 5%
    assert fooled["published"] >= 20


def test_both_p_values_match_their_closed_forms():
    """One outing stops for ten samples at each of four places, and is stressed for the first three."""
    lat, lon = walks.to_degrees(np.repeat([0, 50, 100, 150], 10), np.zeros(40))
    samples = pd.DataFrame({"subject": 1, "recording": 1, "time_s": range(40), "lat": lat, "lon": lon})
    samples["stress"] = samples.time_s < 3
    scattered, rotated = (
        find_hotspots(samples, choose_settings(m, simulations=3999)).p.min() for m in ("published", "shift")
    )
    assert scattered == pytest.approx(10 * 9 * 8 / (40 * 39 * 38), abs=0.006)  # all three land in that stop
    # The run lands whole in a given stop at 8 of 40 shifts. Stops that happen to vary less count as well.
    assert min(abs(rotated - stops * 8 / 40) for stops in (1, 2, 3, 4)) < 0.025


def test_a_place_where_everyone_waits_is_no_hotspot():
    samples = walks.study(2, people=12, share=0.3)
    lat, lon = walks.to_degrees(*walks.SPOT)
    samples.loc[samples.time_s.between(100, 200), ["lat", "lon"]] = lat[0], lon[0]
    assert find_hotspots(samples, QUICK).table.empty


@pytest.mark.parametrize("settings", [QUICK, METHODS["published"]])
def test_neither_the_order_of_the_rows_nor_the_size_of_the_blocks_matters(settings, planted, monkeypatch):
    whole = find_hotspots(planted, settings).p
    monkeypatch.setattr("zoo.analysis.hotspots._BLOCK_CELLS", 20)
    np.testing.assert_array_equal(find_hotspots(planted.sample(frac=1, random_state=0), settings).p, whole)


def test_each_town_has_its_own_projection_even_on_the_date_line():
    origins = [walks.ORIGIN, (-16.8, 179.99906), (78.2, 15.6)]
    towns = [
        walks.study(1, people=12, reacting=0.9, origin=origin).assign(subject=lambda t, o=origin: t.subject + str(o))
        for origin in origins
    ]
    found = find_hotspots(pd.concat(towns), QUICK)
    assert len(found.grid) == pytest.approx(3 * len(make_grid(towns[0].lat.values, towns[0].lon.values, 2)), rel=0.02)
    for origin in origins:
        assert walks.metres_from_spot(found.table.lat, found.table.lon, origin).min() < 3
    for feature in found.geojson()["features"]:
        shape = feature["geometry"]
        ring = shape["coordinates"][0] if shape["type"] == "Polygon" else shape["coordinates"][0][0]
        assert np.ptp(ring, axis=0).max() < 0.01


def test_outlines_hold_exactly_their_cells_and_never_touch_themselves():
    filled = np.random.default_rng(0).random((25, 25)) < 0.6
    centres, covered = np.argwhere(np.ones_like(filled)) + 0.5, np.zeros(filled.size, int)
    for rings in outline(np.argwhere(filled)):
        for index, ring in enumerate(rings):
            assert (ring[0] == ring[-1]).all() and len(np.unique(ring, axis=0)) == len(ring) - 1
            sign = np.sign(np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]))
            assert sign == (-1 if index else 1)
            covered += sign * Outline(ring).contains_points(centres)
    assert (covered == filled.ravel()).all()


def test_bad_fixes_are_dropped_and_counted(walk, tmp_path):
    table = walk.astype({"stress": float})
    table.loc[[0, 50, 51, 52], "lat"] += 0.01  # the first fix, and an excursion of a kilometre
    table.loc[[5, 6], "lat"] = np.nan
    table.loc[[10, 11, 12], ["lat", "lon"]] = 0
    table.loc[20, "lat"], table.loc[30, "stress"] = 999, np.nan
    samples = read_samples([saved(pd.concat([table, table[100:105]]), tmp_path / "s.csv")], dropped := Counter())
    assert dropped == {
        JUMP: 4, "without a fix": 2, "at (0, 0)": 3, "outside the range of degrees": 1, "without a stress label": 1,
        "at a repeated time": 5,
    }  # fmt: skip
    assert set(walk.time_s) - set(samples.time_s) == {0, 50, 51, 52, 5, 6, 10, 11, 12, 20, 30}


def test_a_table_from_a_european_spreadsheet_reads_the_same(walk, tmp_path):
    other = walk.assign(stress=walk.stress.astype(bool)).rename(columns={"lat": "Latitude", "time_s": "Time (s)"})
    other.loc[5:9, "subject"] = "P00"
    paths = saved(walk, tmp_path / "a.csv"), saved(other, tmp_path / "b.csv", sep=";", decimal=",", encoding="utf-16")
    pd.testing.assert_frame_equal(*(read_samples([path], Counter()) for path in paths))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(stress=0.4), [], "line 2: stress is '0.4'. Write 0 or 1"),
        (lambda t: t.assign(stress=1), [], "both stress and calm"),
        (lambda t: t.assign(lat=4.7e6), [], "decimal degrees"),
        (lambda t: t.assign(lat=0, lon=0), [], "no usable GPS fix"),
        (lambda t: t.assign(lat=t.lat + t.time_s % 2), [], "one person's track"),
        (lambda t: t.drop(columns="lon"), [], "has no column lon"),
        (lambda t: t[::20], [], "no place can be tested"),
        (lambda t: t[:0], [], "no rows"),
        (lambda t: t, ["--simulations", 10], "give 19 to"),
        (lambda t: t, ["--method", "publish"], "Did you mean 'published'"),
        (lambda t: t, ["--radius", "nan"], "--radius"),
    ],
)
def test_what_cannot_be_mapped_is_refused(change, options, message, walk, cli, tmp_path):
    path = saved(change(walk), tmp_path / "s.csv")
    assert message in cli("hotspots", path, "--out", tmp_path / "map", *options, code=2).err
    assert not (tmp_path / "map").exists()


def test_an_input_is_never_overwritten(walk, cli, tmp_path):
    assert "overwritten" in cli("hotspots", saved(walk, tmp_path / "hotspots.csv"), "--out", tmp_path, code=2).err


def clock(seconds):
    return (START + pd.to_timedelta(seconds, unit="s")).dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def timeline(rows):
    label = np.where(rows.stress, "stress", "rest")
    times = {"start_s": rows.time_s - 60, "end_s": rows.time_s, "time_utc": clock(rows.time_s)}
    return pd.DataFrame({"recording": rows.recording, **times, "label": label, "quality": "ok"})


def gpx(rows, path, late_s=0):
    points = (
        f'<trkpt lat="{lat}" lon="{lon}"><ele>1</ele><time>{time}</time></trkpt>'
        for lat, lon, time in zip(rows.lat, rows.lon, clock(rows.time_s + late_s), strict=True)
    )
    path.write_text(
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'
    )
    return path


@pytest.mark.parametrize("kind", ["gpx", "clock", "seconds"])
def test_timelines_with_tracks_give_the_samples_map(kind, planted, cli, tmp_path):
    """Everyone walks at the same time, so only the names tell the tracks apart."""
    (folder := tmp_path / "tracks").mkdir()
    if kind == "gpx":
        for name, rows in planted.groupby("recording"):
            gpx(rows, folder / f"{name.upper()}.GPX")
    else:
        fixes = planted[["recording", "time_s", "lat", "lon"]]
        unix_ms = fixes.assign(timestamp=1000 * (fixes.time_s + START.timestamp())).drop(columns="time_s")
        saved(fixes if kind == "seconds" else unix_ms, folder / "all.csv")
    decisions = saved(timeline(planted).assign(subject=planted.subject), tmp_path / "timeline.csv")
    cli("hotspots", decisions, "--track", folder, "--simulations", 99, "--out", tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "hotspots.csv"), find_hotspots(planted, QUICK).table)


def test_a_fix_takes_the_next_decision_and_none_across_a_gap(walk, tmp_path):
    decisions = timeline(walk[walk.time_s.isin([10, 20, 30, 40, 90])]).assign(
        label=["rest", "stress", "unknown", "rest", "stress"]
    )
    paths = [saved(decisions, tmp_path / "t.csv")], [gpx(walk, tmp_path / "morning.gpx", late_s=3600)]
    samples = read_timelines_on_tracks(*paths, dropped := Counter(), label="stress", offset_s=3600)
    seconds = (samples.time_s - START.timestamp() - 3600).round()
    assert list(seconds[samples.stress == 1]) == [*range(11, 21), *range(81, 91)]
    assert list(seconds[samples.stress == 0]) == [*range(1, 11), *range(31, 41)]
    assert dropped == {"labelled unknown": 10, "outside every timeline": len(walk) - 50}


def test_tracks_that_do_not_fit_are_refused_with_the_cause(walk, cli, tmp_path):
    def refusal(*tracks, table=None):
        path = saved(timeline(walk) if table is None else table, tmp_path / "t.csv")
        return cli("hotspots", path, *(f"--track={track}" for track in tracks), "--out", tmp_path, code=2).err

    late = refusal(gpx(walk, tmp_path / "a.gpx", late_s=7200))
    assert all(part in late for part in ("overlaps no track", "2024-03-01 11:00:00", "--offset"))
    assert "Say which track belongs to it" in refusal(gpx(walk, tmp_path / "a.gpx"), gpx(walk, tmp_path / "b.gpx"))
    assert "has no start time" in refusal(tmp_path / "a.gpx", table=timeline(walk).assign(time_utc=""))
    assert "--track" in refusal()
    for text, message in {
        "<gpx><trk>": "not well-formed",
        '<gpx><trkpt lat="1" lon="2"/></gpx>': "planned route",
        '<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>': "entities",
    }.items():
        (tmp_path / "c.gpx").write_text(text)
        assert message in refusal(tmp_path / "c.gpx")


def test_a_timeline_from_zoo_predict_is_taken_as_it_is(checkpoint, e4, recording, cli, tmp_path):
    cli("predict", e4, "--checkpoint", checkpoint, "--out", tmp_path / "timeline.csv")
    lat, lon = walks.to_degrees(np.arange(720) * 0.5, np.zeros(720))
    fixes = pd.DataFrame({"time_s": range(720), "lat": lat, "lon": lon})
    track = gpx(fixes, tmp_path / "watch.gpx", late_s=(recording.start_utc - START).total_seconds())
    printed = cli("hotspots", tmp_path / "timeline.csv", "--track", track, "--out", tmp_path).out
    # One pass cannot tell a place from a bad few minutes.
    assert printed.startswith("No hotspot in 69") and "1 outing of 1 person" in printed
    assert json.loads((tmp_path / "hotspots.geojson").read_text())["features"] == []
