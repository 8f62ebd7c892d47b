import numpy as np
import pandas as pd
import pytest
from clips import cadence, tone, write_clip
from exports import write_edf
from scipy.ndimage import gaussian_filter, uniform_filter1d

from zoo.analysis.audio_cues import AUDIO_CUES
from zoo.analysis.stimulus import canonical_correlation, stimulus_cues
from zoo.analysis.visual_cues import VISUAL_CUES
from zoo.core.errors import ZooError
from zoo.datasets.simulator.headset import Trial, simulate_headset


def cues_of(tmp_path, pictures=None, sound=None, length_s=4):
    return stimulus_cues(write_clip(tmp_path / "a.mkv", pictures, sound), length_s=length_s, hop_s=length_s)


def test_loudness_is_that_of_the_standard(tmp_path):
    """BS.1770: a 997 Hz sine at full scale is -3.01 LUFS. Tech 3342: two levels 10 dB apart span 10 LU."""
    sound = np.hstack([0.1 * tone(997, 30), 0.1 * 10**-0.5 * tone(997, 10), np.zeros(20 * 16_000)])
    cues = cues_of(tmp_path, sound=sound, length_s=20)
    assert cues.loudness_lufs[0] == pytest.approx(-23.01, abs=0.05)
    assert cues.loudness_range_lu[:2].tolist() == pytest.approx([0, 10], abs=0.1)
    assert cues[AUDIO_CUES].notna().all(axis=None) and cues[VISUAL_CUES].isna().all(axis=None)
    assert (len(AUDIO_CUES), len(VISUAL_CUES)) == (19, 11)


def test_key_mode_flux_voice_and_timbre(tmp_path):
    noise = 0.05 * np.random.default_rng(0).normal(size=64_000)
    syllables = sum(tone(130 * n, 4) / n for n in range(1, 25)) * (tone(2, 4) > 0) * 0.1 + noise / 20
    cues = cues_of(
        tmp_path,
        sound=np.hstack(
            [cadence(60, 4), cadence(57, 3), cadence(54, 4), 0.1 * tone(440, 4), noise, noise / 4, syllables]
        ),
    )
    assert cues.key[:3].tolist() == ["C major", "A minor", "F# major"]
    assert np.sign(cues["mode"][:3]).tolist() == [1, -1, 1]
    assert cues.key_clarity[:3].min() > 0.85 > cues.key_clarity[4]
    assert cues.harmonic_flux[0] > 0.05 > 0.005 > cues.harmonic_flux[3]
    assert cues.voice_probability[6] == pytest.approx(0.5, abs=0.08)  # it sounds for half of the time
    assert cues.voice_probability[3:6].max() < 0.05
    mfccs = cues.filter(like="mfcc").to_numpy()
    assert abs(mfccs[4] - mfccs[5]).max() < 0.1 < 3 < abs(mfccs[4] - mfccs[3]).max()  # timbre, and not level


def test_light_colour_and_texture_match_their_closed_forms(tmp_path):
    stripes = 255 * (np.arange(160) % 2)[:, None]
    scenes = [np.broadcast_to(colour, (40, 90, 160, 3)) for colour in (119, 10, (255, 0, 0), stripes)]
    cues = cues_of(tmp_path, np.concatenate(scenes))
    assert cues.lightness[:3].tolist() == pytest.approx([0.5, 0.027, 0.532], abs=0.002)  # CIE L* of each
    assert (cues.shadow.tolist(), cues.saturation.tolist()) == ([0, 1, 0, 0.5], [0, 0, 1, 0])
    np.testing.assert_allclose(cues.filter(like="texture").iloc[[0, 3]], [[0, 1, 1, 1], [49, -1, 0.5, 1 / 8]])
    assert (cues.shots.tolist(), cues.motion.tolist()) == ([1] * 4, [0] * 4)


def test_cuts_are_counted_and_a_pan_is_motion_in_a_compressed_file(tmp_path):
    scenes = 128 + 1200 * gaussian_filter(np.random.default_rng(0).normal(size=(4, 120, 320, 3)), (0, 6, 6, 0))
    pan = [np.roll(scenes[3], 6 * step, axis=1) for step in range(40)]
    pictures = np.concatenate([np.repeat(scenes[:3], [10, 15, 15], axis=0), pan]).clip(0, 255)
    clip = write_clip(tmp_path / "a.mp4", pictures, 0.1 * tone(997, 8), codecs=("mpeg4", "aac"))
    cues = stimulus_cues(clip, length_s=4, hop_s=4)
    assert (cues.shots.tolist(), cues.shot_length_s.tolist()) == ([3, 1], [4 / 3, 4])
    assert cues.motion[0] < 0.1 < 0.5 < cues.motion[1]
    assert cues.colour_energy.min() > 0.1
    assert cues.loudness_lufs.tolist() == pytest.approx([-23, -23], abs=0.3)


def overlapping(rng, columns):
    return pd.DataFrame(uniform_filter1d(rng.normal(size=(150, columns)), 15, axis=0))


def test_overlap_alone_gives_a_high_fit_but_no_significance():
    rng = np.random.default_rng(0)
    runs = [canonical_correlation(overlapping(rng, 8), overlapping(rng, 8), overlap=14, shifts=19) for _ in range(40)]
    first = pd.DataFrame(run.components.iloc[0] for run in runs)
    assert first.r_fitted.mean() > 0.8
    assert abs(first.r_held_out.mean()) < 0.1
    assert sum(run.components.p.min() <= 0.05 for run in runs) <= 6  # 7 of 40 has a chance of 0.3%


def test_too_few_windows_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ZooError, match="46 windows are too few"):
        canonical_correlation(overlapping(rng, 8)[:46], overlapping(rng, 8)[:46], overlap=14)


def test_the_command_finds_the_electrode_that_follows_the_loudness(cli, tmp_path):
    rng = np.random.default_rng(0)
    level = np.exp(rng.normal(0, 0.6, 90))
    clip = write_clip(tmp_path / "a.wav", sound=0.02 * level.repeat(16_000) * tone(997, 90))
    eeg = 5 * rng.normal(size=(3, 95 * 128))
    eeg[1, 5 * 128 :] += 10 * level.repeat(128) * tone(10, 90, 128)
    path = write_edf(tmp_path / "a.edf", [(n, "uV", 128, row) for n, row in zip(["Fz", "Cz", "Oz"], eeg, strict=True)])
    cli("analyse", "stimulus", clip, "--response", path, "--offset=5", "--length=3", "--out", tmp_path)
    first, loadings = pd.read_csv(tmp_path / "cca.csv").iloc[0], pd.read_csv(tmp_path / "loadings.csv")
    assert first.r_held_out > 0.85 and first.p < 0.02
    assert loadings.set_index("name").groupby("side").component_1.idxmax().tolist() == ["loudness_lufs", "eeg_alpha_Cz"]


@pytest.mark.parametrize("kind", ["landmarks", "features"])
def test_a_face_is_related_to_the_pictures(kind, cli, tmp_path):
    """The viewer smiles at light scenes."""
    valence = np.random.default_rng(0).uniform(1, 9, 20)
    clip = write_clip(tmp_path / "a.mkv", 25 * valence.repeat(3)[:, None, None, None] * np.ones((2, 32, 3)), fps=1)
    table = pd.DataFrame({"start_s": range(60), "end_s": range(1, 61), "face_mouth_width": valence.repeat(3)})
    if kind == "landmarks":
        face = simulate_headset([Trial(3 * i, 3 * i + 3, v, 2) for i, v in enumerate(valence)], [0])["face"]
        about = {"frame": range(face.samples), "timestamp": face.times_s, "confidence": 1, "success": 1}
        table = pd.DataFrame(about | dict(zip(face.channels, face.data, strict=True)))
    table.to_csv(tmp_path / "face.csv", index=False)
    cli("analyse", "stimulus", clip, "--response", tmp_path / "face.csv", "--length=3", "--out", tmp_path)
    loadings = pd.read_csv(tmp_path / "loadings.csv", index_col="name").component_1
    assert pd.read_csv(tmp_path / "cca.csv").r_held_out[0] > 0.9
    assert loadings["lightness"] * loadings.filter(regex="mouth.width").item() > 0.9


def test_what_is_no_video_is_refused(cli, tmp_path):
    (tmp_path / "a.mp4").write_text("no video")
    short = write_clip(tmp_path / "b.wav", sound=tone(440, 2))
    for path, message in {
        "a.mp4": "cannot be read as a video",
        "none.mp4": "No such file",
        short: "lasts 2.0 s",
    }.items():
        assert message in cli("analyse", "stimulus", tmp_path / path, "--out", tmp_path, code=2).err
