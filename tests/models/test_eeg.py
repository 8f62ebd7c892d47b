import numpy as np
import pytest
import torch
from helpers import feature_windows

import zoo
from zoo import Input, ZooError
from zoo.adapters.feature_adapter import DomainFeatures
from zoo.adapters.smoothing import Smoothing
from zoo.core.windows import RGB, Frames, Windows
from zoo.features.images import embed_images
from zoo.models.fitted import InputTransform
from zoo.models.layers.backbones import create_backbone
from zoo.training.data import WindowsDataset
from zoo.training.examples import Examples

EEG = {"eeg": Input(7, 500, 250.0)}


def test_eustress_net_has_the_studys_shape():
    network = zoo.create_model("eustress_net", EEG, 3)
    convolutions = 25 * (7 * 50 + 25 * (20 + 10 + 5 + 3)) + 5 * 3 * 25
    lstm = 4 * 32 * (25 * 3 + 32 + 2)  # 100 samples, halved five times
    assert sum(p.numel() for p in network.parameters()) == convolutions + lstm + 33 * 6 + 7 * 3
    assert [(span.start, span.stop) for span in network.localities["eeg"]] == [(i, i + 100) for i in range(0, 500, 100)]


def test_trend_lstm_reads_a_short_trial_to_its_own_end():
    network = zoo.create_model("trend_lstm", {"series": Input(5, 9, 1.0)}, hidden=[6, 4])
    trial = torch.randn(1, 5, 4)
    padded = torch.cat([torch.nn.functional.pad(trial, (0, 5)), torch.randn(1, 5, 9)])
    torch.testing.assert_close(network({"series": padded})[:1], network({"series": trial}))


def test_trend_lstm_finds_the_principal_axis_and_warns_if_trained_without(caplog):
    rng, spec = np.random.default_rng(0), Input(3, 10, 1.0)
    data = np.outer(rng.normal(size=200), [3, 0, 4]) + rng.normal(0, 0.01, (200, 3))
    windows = Windows(np.zeros(20), np.ones(20), {"series": Frames(data.astype(np.float32), np.arange(20) * 10, spec)})
    network = zoo.create_model("trend_lstm", windows.specs, components=1)
    train = WindowsDataset(Examples(windows, *np.zeros((3, 20), int), 2), InputTransform())
    network.fit_inputs(train)
    network(train[:4][0])
    assert not caplog.text
    zoo.create_model("trend_lstm", windows.specs, components=1)(train[:4][0])
    assert "Call model.fit_inputs(train)" in caplog.text
    np.testing.assert_allclose(abs(network.axes[:, 0] / network.axes.norm()), [0.6, 0, 0.8], atol=0.01)


@pytest.mark.parametrize("activation", ["sigmoid", "triangular"])
def test_elm_learns_what_no_line_can_from_the_chosen_groups(activation):
    rng = np.random.default_rng(0)
    hidden = rng.uniform(-1, 1, (400, 2))
    rows = np.hstack([hidden @ rng.normal(size=(2, 20)), rng.normal(size=(400, 30))])
    names, labels = [f"{'topomap' if i < 20 else 'face'}_{i}" for i in range(50)], hidden.prod(axis=1) > 0
    specs = feature_windows(rows, names).specs
    model = zoo.create_model("elm", specs, activation=activation, l2=1e-6, components={"topomap": 2}, only=["topomap"])
    model.set_params(extremelearningmachine__random_state=0).fit(rows[:300], labels[:300])
    assert model[:2].transform(rows).shape == (400, 2)
    assert model.score(rows[300:], labels[300:]) > 0.85
    with pytest.raises(ZooError, match="Did you mean 'topomap'"):
        zoo.create_model("elm", specs, only=["topomaps"])
    with pytest.raises(ZooError, match="Did you mean 'topomap'"):
        zoo.create_model("elm", specs, components={"topmap": 2})
    lacking = zoo.create_model("elm", specs, components={"topomap": 2, "eda-spectrogram": 2}).fit(rows, labels)
    assert lacking[:2].transform(rows).shape == (400, 32)


def test_baseline_logistic_uses_the_change_only_where_there_is_one():
    labels = np.arange(40) % 2
    rows = np.column_stack([labels, labels]).astype(float)
    model = zoo.create_model("baseline_logistic", feature_windows(rows, ["a", "change_a"]).specs).fit(rows, labels)
    assert model.predict(np.array([[1, 0], [1, np.nan], [0, 1], [0, np.nan]])).tolist() == [0, 1, 1, 0]


def test_vgg16_ends_at_its_4096_wide_layer():
    with torch.device("meta"):
        network, size = create_backbone("vgg16.tv_in1k", "random", None)
        assert network(torch.empty(2, 3, size, size)).shape == (2, 4096)
    assert size == 224


def test_local_weights_load_whole_or_not_at_all(tmp_path):
    import timm

    source, images = timm.create_model("test_resnet").eval(), np.random.default_rng(0).random((2, 3, 32 * 32), "f4")
    torch.save(source.state_dict(), tmp_path / "mine.pth")
    mean, sd = (torch.tensor(source.pretrained_cfg[key])[:, None, None] for key in ("mean", "std"))
    pictures = (torch.from_numpy(images).reshape(2, 3, 32, 32) - mean) / sd
    expected = source.forward_head(source.forward_features(pictures), pre_logits=True).detach()
    np.testing.assert_allclose(embed_images(images, "test_resnet", str(tmp_path / "mine.pth"), 32), expected, atol=1e-5)
    torch.save(dict(list(source.state_dict().items())[1:]), tmp_path / "short.pth")
    (tmp_path / "text.pth").write_text("not weights")
    for name, cause in (("short", "Missing key"), ("text", "no weights that fit"), ("absent", "no such file")):
        with pytest.raises(ZooError, match=f"{name}.pth: .*{cause}"):
            create_backbone("test_resnet", str(tmp_path / f"{name}.pth"), None)


def test_weights_that_cannot_be_had_are_an_error():
    with pytest.raises(ZooError, match="its weights cannot be loaded"):  # timm has none for it
        zoo.create_model("image_encoder", {"topomap": Input(3, 64, None, RGB)}, backbone="resnet200.untrained")


def test_any_braindecode_network_by_name_with_its_own_options():
    pytest.importorskip("braindecode")
    network = zoo.create_model("braindecode/ShallowFBCSPNet", EEG, 3, n_filters_time=4, n_filters_spat=4)
    batch = {"eeg": torch.randn(2, 7, 500)}
    assert (network(batch).shape, network.encode(batch).shape) == ((2, 3), (2, 4 * 27))
    with pytest.raises(ZooError, match="Did you mean 'Deep4Net'"):
        zoo.create_model("braindecode/Deep4net", EEG)
    with pytest.raises(ZooError, match=r"cannot be built .*no_such"):
        zoo.create_model("braindecode/EEGNet", EEG, no_such=1)


def test_smoothing_takes_out_offsets_and_noise_and_keeps_the_state():
    rng, labels = np.random.default_rng(0), np.arange(40) % 2

    def person():
        offset, own = rng.normal(size=(2, 200))
        return 5 * offset + np.outer(labels, own + 0.3) + rng.normal(size=(40, 200))

    source, target = np.vstack([person() for _ in range(30)]), person()

    def separation(spread):
        shift = DomainFeatures(source, np.tile(labels, 30), np.arange(1200) // 40, target, None, 0)
        aligned = Smoothing(spread=spread).align(shift)
        mapped = target @ aligned.weight + aligned.bias
        assert abs(mapped.mean(axis=0)).max() < 0.05
        scores = mapped @ (aligned.rows.T @ (2 * aligned.labels - 1))
        return (scores[1::2].mean() - scores[::2].mean()) / scores[::2].std()

    assert separation(0.7) > 2 * separation(0) > 0
