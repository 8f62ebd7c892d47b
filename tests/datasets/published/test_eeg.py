import pickle
import struct
from collections import Counter

import numpy as np
import pytest
from scipy.io import savemat

import zoo
from zoo.core.electrodes import EMOTIV_EPOC, TEN_TWENTY
from zoo.datasets.ratings import rated_label


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))

    def make(name):
        (tmp_path / name).mkdir(parents=True)
        return tmp_path / name

    return make


def numbered(channels, samples):
    """Each value tells its channel and its sample."""
    return np.arange(channels)[:, None] + np.arange(samples) / 10_000


def cells(*arrays):
    found = np.empty((1, len(arrays)), object)
    for i, array in enumerate(arrays):
        found[0, i] = array
    return found


def labels(dataset):
    return [item.segments[0].label for item in dataset]


@pytest.mark.parametrize(
    ("valence", "arousal", "rule", "options", "label"),
    [
        (5, 9, "valence", {}, "low"),
        (5.01, 1, "valence", {}, "high"),
        (5, 1, "valence", {"threshold": 4.5}, "high"),
        (3, 4, "quadrant", {"scale": (1, 5)}, "low-valence-high-arousal"),
        (6, 5, "eustress", {}, "eustress"),
        (4, 5, "eustress", {}, "distress"),
        (5, 9, "eustress", {}, ""),
        (9, 4.9, "eustress", {}, "low-stress"),
        (4, 3, "eustress", {"scale": (1, 5)}, "eustress"),
        (np.nan, 5, "quadrant", {}, ""),
    ],
)
def test_label_rules(valence, arousal, rule, options, label):
    assert rated_label({"valence": valence, "arousal": arousal}, rule, **options) == label


@pytest.mark.parametrize("name", ["sam40", "deap", "amigos", "dreamer", "mahnob"])
def test_it_says_where_to_get_the_files_and_where_to_put_them(name, folder, tmp_path):
    with pytest.raises(zoo.ZooError, match=r"(Apply at|figshare) .* there") as error:
        zoo.load_dataset(name)
    assert str(tmp_path / name) in str(error.value)


@pytest.mark.parametrize("suffix", ["dat", "mat"])
def test_deap_from_its_layout(folder, suffix):
    content = {"data": np.array([numbered(40, 640)] * 2), "labels": np.array([[8.0, 2, 5, 5], [2, 8, 5, 9]])}
    path = folder("deap") / f"s01.{suffix}"
    path.write_bytes(pickle.dumps(content, protocol=2)) if suffix == "dat" else savemat(path, content)
    assert labels(zoo.load_dataset("deap", task="liking")) == ["low", "high"]
    first, second = zoo.load_dataset("deap")
    trial = first.load()
    assert (first.segments[0].label, trial.duration_s, first.baseline.load().duration_s) == ("high", 2, 3)
    assert trial["eeg"].data[trial["eeg"].channels.index("Fz"), 0] == pytest.approx(18.0384)
    assert (int(trial["eda"].data[0, 0]), int(trial["ppg"].data[0, 0]), trial["eda"].unit) == (-36, 38, "unknown")
    assert first.stored.fingerprint() != second.stored.fingerprint()


def test_amigos_from_its_layout(folder, caplog):
    data, ratings, empty = numbered(17, 768).T, np.array([[8.0, 2, 5, 5, *[0] * 8]]), np.empty((0, 0))
    content = {
        "joined_data": cells(data, empty, data * np.nan),
        "labels_selfassessment": cells(ratings, empty, ratings),
    }
    savemat(folder("amigos/Data_Preprocessed_P07") / "Data_Preprocessed_P07.mat", content)
    [item] = zoo.load_dataset("amigos", task="quadrant")
    trial = item.load()
    assert (item.subject, item.segments[0].label, trial.duration_s) == ("P07", "low-valence-high-arousal", 1)
    assert trial["eda"].data[0, 0] == pytest.approx(-16.064)
    assert "2 trials" in caplog.text


@pytest.mark.parametrize("name", ["deap", "amigos"])
@pytest.mark.parametrize("level_ohm", [0, 200_000])
def test_a_fall_of_skin_resistance_is_a_rise_of_the_eda(folder, name, level_ohm):
    ohms = 200_000 - 40_000 * (np.arange(1024) >= 900)
    if name == "deap":
        data = np.where(np.arange(40)[:, None] == 36, ohms - level_ohm, 1.0)
        savemat(folder(name) / "s01.mat", {"data": data[None], "labels": [[8.0, 2, 5, 5]]})
    else:
        content = {"joined_data": cells(np.c_[np.ones((1024, 16)), ohms - level_ohm])}
        savemat(folder(name) / "Data_Preprocessed_P01.mat", content | {"labels_selfassessment": cells([[8.0] * 12])})
    [item] = zoo.load_dataset(name)
    before, eda = item.baseline.load()["eda"], item.load()["eda"]
    expected = (0, 40_000, "unknown") if level_ohm else (5, 6.25, "µS")
    assert (before.data[0, 0], eda.data[0, -1], eda.unit) == expected


def test_dreamer_from_its_layout(folder):
    def signal(channels, rate_hz):
        return {key: cells(*[numbered(channels, s * rate_hz).T] * 2).T for key, s in (("baseline", 1), ("stimuli", 2))}

    scores = {"ScoreValence": [[4], [3]], "ScoreArousal": [[1], [5]], "ScoreDominance": [[1], [1]]}
    person = {"EEG": signal(14, 128), "ECG": signal(2, 256), **scores}
    rates = {"EEG_SamplingRate": 128, "ECG_SamplingRate": 256}
    study = {"Data": cells(person, person), "EEG_Electrodes": cells(*EMOTIV_EPOC), **rates}
    savemat(folder("dreamer") / "DREAMER.mat", {"DREAMER": study})
    dataset = zoo.load_dataset("dreamer")
    trial = dataset.items[0].load()
    assert (labels(dataset), dataset.subjects) == (["high", "low"] * 2, ["s01", "s02"])
    assert (trial["eeg"].channels, trial["ecg"].rate_hz, trial.duration_s) == (EMOTIV_EPOC, 256, 2)
    with pytest.raises(zoo.ZooError, match="no liking rating"):
        zoo.load_dataset("dreamer", task="liking")


def test_mahnob_from_its_layout(folder):
    edfio = pytest.importorskip("edfio")
    status, ramp = np.repeat([0, 16, 0, 0, 16, 0], 256), np.arange(1536) / 256
    units = {"Fp1": "uV", "Cz": "uV", "EXG1": "uV", "EXG2": "uV", "EXG3": "uV", "GSR1": "Ohm", "Temp": "Celsius"}
    values = [ramp, ramp, ramp, ramp + 100, ramp + 300, ramp + 200_000, ramp + 30]
    signals = [
        edfio.BdfSignal(x, 256, label=label, physical_dimension=unit)
        for x, (label, unit) in zip(values, units.items(), strict=True)
    ]
    full = (-(2**23), 2**23 - 1)
    signals.append(edfio.BdfSignal(status.astype(float), 256, label="Status", physical_range=full, digital_range=full))
    for number, ratings in ((1, ""), (2, 'feltVlnc="7" feltArsl="2"')):
        session = folder(f"mahnob/Sessions/{number}")
        (session / "session.xml").write_text(f'<session {ratings}><subject id="3"/></session>')
        edfio.Bdf(signals).write(session / "trial.bdf")
    [item] = zoo.load_dataset("mahnob")
    trial = item.load()
    assert (item.subject, item.segments[0].label, trial.duration_s) == ("s03", "high", 3)
    assert trial["eeg"].channels == ("Fp1", "Cz")
    found = [trial[name].data[0, 0] for name in ("eeg", "ecg", "eda")]
    assert found == pytest.approx([1, 0.3, 5], rel=1e-3)


def test_eegmat_scores_a_minute_of_each_state_and_keeps_the_baseline_apart(real):
    import mne

    rest = mne.io.read_raw_edf(real("eegmat") / "Subject31_1.edf", verbose="error").get_data("EEG T3")[0] * 1e6
    dataset = zoo.load_dataset("eegmat")
    assert Counter(labels(dataset)) == {"rest": 36, "task": 36}
    item = next(item for item in dataset if item.name == "Subject31_1")  # the shortest rest: 80 s
    scored, baseline = item.load()["eeg"], item.baseline.load()["eeg"]
    assert (set(scored.channels), scored.start_s, scored.end_s) == (set(TEN_TWENTY), 0, 60)
    joined = np.hstack([part.data[part.channels.index("T7")] for part in (baseline, scored)])
    np.testing.assert_allclose(joined, rest[: round(-2 * scored.rate_hz)], atol=1e-3)


@pytest.mark.parametrize(("rate_hz", "altered"), [(500, ""), (125, "it is resampled from 500 to 125 Hz")])
def test_eegmat_says_if_it_is_resampled(folder, rate_hz, altered):
    edfio, root, wave = pytest.importorskip("edfio"), folder("eegmat"), 20 * np.sin(np.arange(70 * rate_hz))
    signals = [edfio.EdfSignal(wave, rate_hz, label=name, physical_dimension="uV") for name in ("EEG Fz", "ECG ECG")]
    for number in (1, 2):
        edfio.Edf(signals).write(root / f"Subject00_{number}.edf")
    assert zoo.load_dataset("eegmat").altered == altered


@pytest.mark.parametrize(("step", "altered"), [(1e-6, ""), (0.5, "it is rounded to 0.5 µV")])
def test_sam40_says_if_it_is_rounded(folder, step, altered):
    trials = folder("sam40/filtered_data")
    (trials.parent / "Coordinates.locs").write_text("1 0 0 Cz\n2 0 0.25 Fz\n")
    savemat(trials / "Relax_sub_1_trial1.mat", {"Clean_data": (7 * numbered(2, 3200) / step).round() * step})
    assert zoo.load_dataset("sam40").altered == altered


def test_sam40_leaves_out_people_with_too_few_trials_of_a_class(folder):
    trials = folder("sam40/filtered_data")
    (trials.parent / "Coordinates.locs").write_text("1 0 0 Cz\n2 0 0.25 Fz\n")
    for name in ("Relax_sub_1", "Stroop_sub_1", "Relax_sub_2"):
        savemat(trials / f"{name}_trial1.mat", {"Clean_data": numbered(2, 3200)})
    assert [len(zoo.load_dataset("sam40", min_trials=count).subjects) for count in (0, 1)] == [2, 1]
    with pytest.raises(zoo.ZooError, match="no subject has 2 trials"):
        zoo.load_dataset("sam40", min_trials=2)


def test_a_damaged_matlab_file_is_refused_before_it_can_crash_scipy(folder):
    trials = folder("sam40/filtered_data")
    (trials.parent / "Coordinates.locs").write_text("1 0 0 Cz\n2 0 0.25 Fz\n")
    savemat(path := trials / "Relax_sub_1_trial1.mat", {"Clean_data": numbered(2, 3200)})
    path.write_bytes(path.read_bytes().replace(struct.pack("<II", 9, 51_200), struct.pack("<II", 250, 51_200)))
    with pytest.raises(zoo.ZooError, match=r"trial1\.mat.*malformed"):
        zoo.load_dataset("sam40").items[0].load()


def test_sam40_labels_and_contexts(real):
    real("sam40")
    rated = {item.name: item.segments[0].label for item in zoo.load_dataset("sam40", task="rating")}
    # The first subject's row of scales.xls is 6 3 3, 7 5 2, 4 7 4.
    high = {name for name, label in rated.items() if "_sub_1_" in name and label == "high-rated"}
    assert high == {"Arithmetic_sub_1_trial1", "Arithmetic_sub_1_trial2", "Mirror_image_sub_1_trial3"}
    numbers = [item.segments[0].label for item in zoo.load_dataset("sam40", task="self-rating")]
    assert (len(numbers), "".join(numbers[:9])) == (360, "633752474")
    counts = Counter(
        (item.subject, *(getattr(item.segments[0], key) for key in ("context", "label")))
        for item in zoo.load_dataset("sam40")
    )
    assert Counter((label, count) for (*_, label), count in counts.items()) == {("rest", 1): 120, ("task", 3): 120}
    with_baseline = zoo.load_dataset("sam40", baseline=True).items[:11]
    assert with_baseline[0].baseline.fingerprint() not in {item.stored.fingerprint() for item in with_baseline}
