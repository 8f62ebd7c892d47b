"""Light intensity, in which the pulse points down, gives the timeline of the E4's form."""

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, assert_same_timeline, changed, only

import zoo
from zoo.commands.stream import play
from zoo.features.pulse_direction import points_down
from zoo.inference.checkpoint import shipped_checkpoints
from zoo.inference.config import read_config

TAKE_PPG = [name for name, path in shipped_checkpoints().items() if "ppg" in read_config(path / "config.json").units]


def as_light(recording):
    return changed(recording, "ppg", lambda x, t: 4096 - 8 * x)


def sawtooth(rate_hz, rise):
    """A pulse at 70 bpm that rises for the share `rise` of each beat."""
    phase = np.arange(120 * rate_hz) / rate_hz * 70 / 60 % 1
    return zoo.Signal(np.interp(phase, [0, rise, 1], [0, 1, 0]), rate_hz)


@pytest.mark.parametrize("rate_hz", [16, 25, 135])
def test_a_quick_rise_is_up_and_a_quick_fall_is_down(rate_hz):
    end_s = np.arange(15, 120, 7.5)
    assert not points_down(sawtooth(rate_hz, 0.25), end_s).any()
    assert points_down(sawtooth(rate_hz, 0.75), end_s).all()


@pytest.mark.parametrize("name", TAKE_PPG)
def test_every_shipped_checkpoint_takes_light_intensity(name, recording):
    model = zoo.load_pretrained(name)
    assert_same_timeline(model.predict(as_light(recording)), model.predict(recording))


def test_a_stream_agrees_even_where_the_direction_changes(recording):
    model = zoo.load_pretrained("wrist-stress")
    torn = changed(only(recording, "ppg"), "ppg", lambda x, t: np.where(t < 100, x, -x))
    assert set(points_down(torn["ppg"], np.array([90.0, 500.0]))) == {False, True}
    assert_same_timeline(pd.concat(play(model, as_light(torn), None)), model.predict(torn))


@pytest.mark.parametrize("asked", [False, True])
def test_a_checkpoint_of_another_study_turns_the_pulse_only_if_its_recipe_says_so(asked, recording, tmp_path):
    model = zoo.train(SMALL | {"signals": ["ppg"], "upright_pulse": asked}, out=tmp_path)
    difference = np.abs(model.predict(as_light(recording)).p_stress - model.predict(recording).p_stress).max()
    assert (difference < 1e-3) == asked


def test_real_pulses_are_mostly_found_upright(real):
    real("bidmc")
    for item in zoo.load_dataset("bidmc"):
        assert not points_down(item.load()["ppg"], np.arange(60, 480, 7.5)).any()
