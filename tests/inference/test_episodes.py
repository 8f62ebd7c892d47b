import io
import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import zoo
from zoo.inference.episodes import RULE, EpisodeTracker, decisions_of, episode_classes, find_episodes
from zoo.inference.pretrained import config_of

CLASSES = ["rest", "stress"]


def timeline(*stretches, hop_s=7.5):
    """From pairs of seconds and a probability, which is None where there is no answer."""
    p = np.concatenate([np.full(round(seconds / hop_s), value, float) for seconds, value in stretches])
    end_s = hop_s * np.arange(1, len(p) + 1)
    times = pd.Timestamp("2024-03-01 14:00", tz="UTC") + pd.to_timedelta(end_s, unit="s")
    table = pd.DataFrame({"recording": "a", "start_s": np.maximum(0, end_s - 60), "end_s": end_s, "time_utc": times})
    return table.assign(p_stress=np.nan_to_num(p, nan=0.99), quality=np.where(np.isnan(p), "gap", "ok"))


@pytest.mark.parametrize("hop_s", [1, 7.5, 15])
@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ([(300, 0.8)], [[300, 600]]),
        ([(75, 1.0)], []),  # too short, however sure
        ([(7200, 0.44)], []),
        ([(600, None)], []),
        ([(300, 0.8), (45, 0.1), (300, 0.8)], [[300, 945]]),
        ([(300, 0.8), (120, 0.1), (300, 0.8)], [[300, 600], [720, 1020]]),
        ([(300, 0.8), (120, None), (300, 0.8)], [[300, 1020]]),
        ([(300, 0.8), (135, None), (300, 0.8)], [[300, 600], [735, 1035]]),
        ([(90, 0.8), (135, None), (90, 0.8)], []),
        ([(300, 0.8), (60, None)], [[300, 600]]),
    ],
)
def test_an_episode_outlasts_dips_and_short_gaps_and_nothing_else(middle, expected, hop_s):
    found = find_episodes(timeline((300, 0.1), *middle, (300, 0.1), hop_s=hop_s), CLASSES)
    assert list(found) == ["recording", "start_s", "end_s", "start_utc", "p_stress"]
    assert found[["start_s", "end_s"]].to_numpy().tolist() == expected


def test_the_row_of_an_episode_that_the_recording_ends_in():
    [row] = find_episodes(timeline((300, 0.1), (150, 0.9), (60, None), (150, 0.7)), CLASSES).to_dict("records")
    start = pd.Timestamp("2024-03-01 14:05", tz="UTC")
    assert row == {"recording": "a", "start_s": 300, "end_s": 660, "start_utc": start, "p_stress": pytest.approx(0.8)}


def test_the_delays_are_those_that_the_docs_state():
    tracker, rows = EpisodeTracker(), decisions_of(timeline((300, 0.2), (600, 0.9), (300, 0.2), hop_s=1), CLASSES)
    delays = [(one.event, row[1] - one.time_s) for row in rows if (one := tracker.update(*row))]
    assert delays == [("start", pytest.approx(55 / 0.45, abs=1)), ("end", pytest.approx(20 / 0.25, abs=1))]


def test_which_classes_make_episodes():
    assert episode_classes(["exercise", "rest", "stress"]) == ["stress"]
    assert episode_classes(["amused", "calm", "sad"]) == ["amused", "sad"]
    assert episode_classes(["cat", "dog"]) == episode_classes([]) == []


def test_a_stream_announces_the_episodes_that_predict_writes(cli, e4, tmp_path):
    cli("predict", e4, "--episodes", tmp_path / "episodes.csv")
    [(start_s, end_s)] = pd.read_csv(tmp_path / "episodes.csv")[["start_s", "end_s"]].to_numpy()
    assert (start_s, end_s) == pytest.approx((300, 540), abs=40)  # as planted
    ran = cli("stream", "--replay", e4, "--episodes")
    rows = pd.read_json(io.StringIO(ran.out), lines=True).dropna(subset="episode")
    assert rows[["episode", "episode_s"]].to_numpy().tolist() == [["start", start_s], ["end", end_s]]
    assert rows.episode_delay_s.tolist() == (rows.end_s - rows.episode_s).tolist()
    assert f"An episode started at 5:{int(start_s - 300):02}, {rows.episode_delay_s.iloc[0]:.0f} s ago." in ran.err
    assert "ended at 8:00, when the stream ended" in cli("stream", "--replay", e4, "--duration", 480).err


def test_the_card_has_the_measured_figures_of_todays_rule():

    measured = json.loads((ROOT / "benchmarks/results/episodes.json").read_text(encoding="utf-8"))["shipped"]
    assert measured["rule"] == vars(RULE)
    assert config_of(zoo.load_pretrained()).scores[0]["episodes"]["all"] == measured["all"]


def test_a_seated_interview_is_one_episode_and_no_exercise(real):
    found = zoo.predict(real("stress-predict") / "Raw_data/S05")
    assert "exercise" not in set(found.timeline.quality)
    [episode] = found.episodes.query("end_s > 1291 and start_s < 1936").itertuples()
    assert episode.end_s - episode.start_s > 400
