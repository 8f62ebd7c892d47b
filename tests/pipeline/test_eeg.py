import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, only

from zoo import Recording, Signal, ZooError
from zoo.core.electrodes import TEN_TWENTY
from zoo.datasets.simulator.headset import Trial, simulate_headset
from zoo.features.images import embed_images
from zoo.pipeline.joining import conform, join
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps

WINDOW = {"window": {"length_s": 4}}


@pytest.fixture(scope="module")
def person():
    return simulate_headset([Trial(0, 12, 2, 1), Trial(12, 32, 8, 9)], [0])


def run(recording, *steps, **given):
    return Pipeline(list(recording.signals), check_steps(list(steps))).run(recording, **given).windows


def features(recording, *steps, **given):
    frames = run(recording, *steps, **given).inputs["features"]
    return dict(zip(frames.spec.names, frames[:][..., 0].T, strict=True))


def with_sites(recording, names):
    rows = [TEN_TWENTY.index(name) for name in names]
    return only(changed(recording, "eeg", lambda x, t: x[rows], channels=tuple(names)), "eeg")


@pytest.mark.parametrize("step", ["band_power", "scalp_power", "band_covariance", "conditional_entropy"])
def test_channels_go_by_name_and_not_by_position(person, step):
    sites = ["Fz", "O1", "C4", "T7", "F3"]
    found, expected = (features(with_sites(person, names), WINDOW, step) for names in (sites, sites[::-1]))
    assert found.keys() == expected.keys()
    np.testing.assert_allclose([found[name] for name in expected], list(expected.values()), atol=1e-5)


def test_electrodes_takes_any_spelling_and_names_what_is_missing(person):
    frames = run(person, {"electrodes": {"names": ["t3", "EEG.O1"], "reference": "average"}}, WINDOW).inputs["eeg"]
    t7, o1 = person["eeg"].data[[7, 17], :512]
    assert frames.spec.names == ("T7", "O1")
    np.testing.assert_allclose(frames[:1][0, 0], (t7 - o1) / 2, atol=1e-4)
    with pytest.raises(ZooError, match="has no AF3, Oz, only"):
        run(person, {"electrodes": {"names": ["Fz", "af3", "Oz"]}}, WINDOW)


@pytest.mark.parametrize("steps", [["band_power"], ["conditional_entropy"], ["band_covariance"], []])
def test_a_missing_electrode_is_named_and_never_filled_in(person, steps):
    more, fewer = (run(with_sites(person, names), WINDOW, *steps) for names in (["Fz", "O1", "C4"], ["Fz", "O1"]))
    with pytest.raises(ZooError, match=r"b\.edf: .*(no|electrodes) C4"):
        conform(fewer, more.specs, "b.edf")
    with pytest.raises(ZooError, match="C4"):
        join([("a", more), ("b", fewer)])


def test_another_electrode_does_not_stand_in(person):
    with pytest.raises(ZooError, match="no Fz"):
        conform(run(with_sites(person, ["O1"]), WINDOW), run(with_sites(person, ["Fz"]), WINDOW).specs, "b")
    more, fewer = (run(with_sites(person, TEN_TWENTY[:count]), WINDOW, "band_covariance") for count in (3, 2))
    with pytest.raises(ZooError, match="also cover the electrodes F7"):
        conform(more, fewer.specs, "b")


def test_scalp_power_at_an_electrode_is_that_electrodes_power(person):
    found = features(with_sites(person, ["Fz", "O1", "C4"]), WINDOW, "band_power", "scalp_power")
    np.testing.assert_allclose(found["eeg_scalp-alpha_O1"], found["eeg_alpha_O1"], atol=1e-5)
    assert found["eeg_alpha_O1"][:3].min() > found["eeg_alpha_O1"][3:].max()


def test_the_published_topomap_loses_the_level_and_the_log_form_keeps_it(person):
    def centre(recording, scale):
        return run(recording, WINDOW, {"topomap": {"size": 9, "scale": scale}}).inputs["topomap"][:][..., 40]

    louder = changed(person, "eeg", lambda x, t: 2 * x)
    np.testing.assert_allclose(centre(louder, "maximum"), centre(person, "maximum"), atol=1e-5)
    np.testing.assert_allclose(centre(louder, "log") - centre(person, "log"), np.log10(4) / 3, atol=1e-5)


def test_a_topomap_of_change_is_grey_at_rest_and_ignores_the_gain_and_the_order_of_channels(person):
    step = {"topomap": {"size": 9, "scale": "change", "bands": [[4, 7], [7, 13], [13, 30], [30, 45]]}}

    def centres(recording, baseline):
        pictures = run(only(recording, "eeg"), WINDOW, step, baseline=baseline).inputs
        assert list(pictures) == ["topomap", "topomap-2"]
        return np.hstack([frames[:][..., 40] for frames in pictures.values()])

    louder, plain = changed(person, "eeg", lambda x, t: 2 * x), centres(person, person)
    np.testing.assert_allclose(plain.mean(axis=0), [0.5] * 4 + [0, 0], atol=1e-4)
    np.testing.assert_allclose((centres(louder, person) - plain)[:, 1:4], np.log10(4) / 2, atol=0.06)
    np.testing.assert_allclose(centres(louder, with_sites(louder, person["eeg"].channels[::-1])), plain, atol=1e-4)
    with pytest.raises(ZooError, match="has no baseline"):
        centres(person, None)
    with pytest.raises(ZooError, match="differ in the channels"):
        centres(person, with_sites(person, ["Fz", "O1", "C4"]))


def test_a_stages_grid_keeps_where_on_the_picture_a_thing_is():
    pictures = np.zeros((3, 3, 64, 64), np.float32)
    pictures[1, :, :6, :6] = pictures[2, :, -6:, -6:] = 1
    cells = embed_images(pictures.reshape(3, 3, -1), "test_resnet", "random", 64, stage=1, grid=2).reshape(3, -1, 4)
    assert list(abs(cells[1:] - cells[0]).sum(axis=1).argmax(axis=1)) == [0, 3]
    with pytest.raises(ZooError, match="has 5 stages"):
        embed_images(pictures.reshape(3, 3, -1), "test_resnet", "random", 64, stage=5)


def test_a_backbone_with_another_checksum_is_refused_whatever_its_file_format(person, tmp_path):
    import timm
    import torch
    from safetensors.torch import save_file

    def embed(file, sha256):
        options = {"backbone": "test_resnet", "weights": str(tmp_path / file), "input_size": 32, "sha256": sha256}
        return features(person, WINDOW, "topomap", {"embed": options})

    weights = timm.create_model("test_resnet").state_dict()
    torch.save(weights, tmp_path / "a.pth")
    save_file(weights, tmp_path / "a.safetensors")
    weights["bn1.bias"][0] += 1e-3
    save_file(weights, tmp_path / "b.safetensors")
    with pytest.raises(ZooError, match="have the checksum") as refusal:
        embed("a.pth", "0")
    checksum = re.search("[0-9a-f]{64}", str(refusal.value)).group()
    assert embed("a.safetensors", checksum)
    with pytest.raises(ZooError, match=f"asks for {checksum}"):
        embed("b.safetensors", checksum)


def test_modalities_fuse_and_an_absent_one_is_passed_over(person):
    tiny = {"embed": {"backbone": "test_resnet", "weights": "random", "input_size": 32}}
    steps = ["spans", "heart_statistics", "eda_statistics", "topomap", "spectrogram", "face_geometry", tiny]

    def groups(*signals):
        return {name.partition("_")[0] for name in features(only(person, *signals), *steps)}

    assert groups("ppg") == {"heart", "heart-spectrogram"}
    assert groups("eeg", "eda", "face") == {"topomap", "eda", "eda-spectrogram", "face"}
    with pytest.raises(ZooError, match="no step computes features from its temp"):
        groups("temp")


@pytest.mark.parametrize("beats", ["detector", "published"])
def test_heart_statistics_of_planted_beats(beats):
    times_s, beats_s = np.arange(30 * 128) / 128, np.cumsum([0.8, 0.8, 0.8, 0.92] * 9)
    pulse = Recording({"ppg": Signal(np.exp(-(((times_s[:, None] - beats_s) / 0.12) ** 2)).sum(axis=1), 128)})
    found = features(pulse, "spans", {"heart_statistics": {"beats": beats}})
    assert (found["heart_bpm"], found["heart_pnn50"]) == (
        pytest.approx(60 / 0.83, abs=0.5),
        pytest.approx(0.5, abs=0.04),
    )


@pytest.mark.parametrize("rate_hz", [4, 128])
def test_eda_statistics_of_a_sine_at_any_rate(rate_hz):
    wave = 5 - np.cos(2 * np.pi * np.arange(60 * rate_hz) / rate_hz / 10)
    found = features(Recording({"eda": Signal(wave, rate_hz, "µS")}), "spans", "eda_statistics")
    expected = {"peaks-per-min": 6, "peak-height": 2, "mean": 5, "sd": 0.5**0.5, "diff": 0.1, "diff2": 0.2}
    assert {name: found[f"eda_{name}"][0] for name in expected} == pytest.approx(expected, rel=0.03)


def test_a_series_holds_each_trials_own_seconds(person):
    steps, eeg = [{"window": {"length_s": 1}}, "band_power"], with_sites(person, ["Fz"])
    frames = run(eeg, *steps, "series", "spans", spans=np.array([[0, 12], [12, 32]])).inputs["series"]
    seconds = features(eeg, *steps)["eeg_delta_Fz"]
    np.testing.assert_array_equal(frames[:][:, 0], [[*seconds[:12], *[np.nan] * 8], seconds[12:]])


def test_the_change_from_a_baseline(person):
    rest = with_sites(person, ["Fz", "O1"])
    louder, steps = changed(rest, "eeg", lambda x, t: 10 * x), [WINDOW, "band_power", "baseline_change"]
    assert features(louder, *steps, baseline=rest)["change_eeg_beta_O1"].mean() == pytest.approx(2, abs=1e-5)
    assert np.isnan(features(louder, *steps)["change_eeg_beta_O1"]).all()
    with pytest.raises(ZooError, match="differ in the channels O1"):
        run(louder, *steps, baseline=with_sites(person, ["Fz"]))
    # Against itself any EEG is white, with the SD that the Hann taper leaves.
    raw = run(louder, "baseline_change", "spans", baseline=with_sites(person, ["O1", "Fz"])).inputs["change"][:]
    np.testing.assert_allclose(raw.std(axis=2), 10 * (8 / 3) ** 0.5, rtol=0.2)


def test_eeg_quality_names_each_fault(person):
    data = person["eeg"].data.copy()
    data[0], data[3, 600:640], data[:, 1100:1400], data[5, 1700] = 0, np.nan, 7, 5000
    recording = Recording({"eeg": replace(person["eeg"], data=data)})
    assert list(run(recording, WINDOW, "eeg_quality").notes["quality"][:5]) == ["ok", "gap", "flat", "artefact", "ok"]
