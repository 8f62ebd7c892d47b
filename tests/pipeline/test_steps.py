import numpy as np
import pandas as pd
import pytest

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Signal
from zoo.pipeline.joining import conform
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps

RAMP = Recording({"eda": Signal(np.arange(400), 4), "hr": Signal(np.arange(90), 1, start_s=10)}, "ramp")
WINDOW = {"window": {"length_s": 13, "hop_s": 7.5}}


def pipeline(*steps, signals=("eda",)):
    return Pipeline(signals, check_steps(list(steps)))


def normalised(recording=RAMP, baseline=None, **options):
    return pipeline({"normalise": options}).run(recording, baseline=baseline).recording["eda"].data[0]


def test_windows_of_any_length_end_on_one_grid_and_share_their_samples():
    windows = pipeline(WINDOW)(RAMP)
    assert windows.end_s.tolist() == np.arange(15, 100, 7.5).tolist()
    assert windows.batch()["eda"][0, 0].tolist() == list(range(8, 60))
    assert np.shares_memory(windows.inputs["eda"].data, RAMP["eda"].data)


def test_a_signal_that_starts_late_reads_as_a_gap():
    first = pipeline(WINDOW, signals=["ppg|hr"])(RAMP).batch()["hr"][0, 0]
    np.testing.assert_array_equal(first, [*[np.nan] * 8, 0, 1, 2, 3, 4])


def test_spans_carry_their_lengths():
    windows = pipeline("spans").run(RAMP, np.array([[0, 1], [10, 10.5]])).windows
    np.testing.assert_array_equal(windows.batch()["eda"][:, 0], [[0, 1, 2, 3], [40, 41, np.nan, np.nan]])
    assert windows.inputs["eda"].lengths.tolist() == [4, 2]


def test_running_normalisation_equals_pandas():
    x = pd.Series(np.random.default_rng(0).normal(size=400)).mask(lambda s: s > 1.5)
    past = x.rolling(80, min_periods=1)
    found = normalised(Recording({"eda": Signal(x, 4)}), mode="running", memory_s=20)
    np.testing.assert_allclose(found[1:], ((x - past.mean()) / past.std(ddof=0))[1:], atol=1e-5)


def test_the_other_normalisations():
    x = np.arange(400)
    np.testing.assert_array_equal(normalised(mode="none"), x)
    np.testing.assert_allclose(normalised(mode="recording"), (x - x.mean()) / x.std(), atol=1e-6)
    np.testing.assert_allclose(normalised(mode="baseline", baseline_s=10, scale=False), x - 19.5)
    rest = Recording({"eda": Signal([6, 10], 4)})
    np.testing.assert_allclose(normalised(baseline=rest, mode="baseline"), (x - 8) / 2)


def test_a_baseline_is_never_scored():
    assert pipeline({"normalise": {"mode": "baseline", "baseline_s": 30}}, WINDOW)(RAMP).start_s.min() >= 30


@pytest.mark.parametrize(("mode", "uses"), [("none", "none"), ("running", "past"), ("recording", "all-unlabelled")])
def test_a_pipeline_says_what_it_takes_from_the_person(mode, uses):
    assert pipeline({"normalise": {"mode": mode}}, WINDOW).uses == uses


@pytest.mark.parametrize(
    ("steps", "signals", "cause"),
    [
        ([{"window": {"length_s": 200}}], ["eda"], "ramp: The recording lasts 100 s.*longer recording"),
        ([WINDOW], ["eda", "ppg"], "ramp: The recording has no ppg"),
        ([{"normalise": {"mode": "baseline"}}, WINDOW], ["eda"], "--baseline"),
        ([{"filter": {"high_hz": 1}}, WINDOW], ["eda", "hr"], "hr: Cannot filter"),
        ([{"resample": {"rate_hz": {"edaa": 2}}}, WINDOW], ["eda"], "Did you mean 'eda'"),
        (["wrist_features", WINDOW], ["eda"], "works on windows"),
    ],
)
def test_mistakes_are_named(steps, signals, cause):
    with pytest.raises(ZooError, match=cause):
        pipeline(*steps, signals=signals)(RAMP)


def test_channels_are_matched_by_name_and_rates_are_never_mixed():
    def windows(channels, rate_hz=4):
        data = np.array([np.full(100, ord(name)) for name in channels])
        return pipeline(WINDOW, signals=["acc"])(Recording({"acc": Signal(data, rate_hz, channels=tuple(channels))}))

    specs = windows("xyz").specs
    assert conform(windows("zxy"), specs, "other").batch()["acc"][0, :, 0].tolist() == list(b"xyz")
    for other, cause in ((windows("xy"), "no z"), (windows("xyz", 2), "at 2 Hz, but the model takes 4 Hz")):
        with pytest.raises(ZooError, match=cause):
            conform(other, specs, "other")
