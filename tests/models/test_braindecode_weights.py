"""braindecode's own pretrained weights, from a folder that its save_pretrained wrote."""

import shutil

import pytest
import torch

import zoo

EEG = {"eeg": zoo.Input(4, 256, 128.0)}


def saved(folder, n_outputs=2, **shape):
    from braindecode.models import EEGNet

    torch.manual_seed(1)
    shape = {"n_chans": 4, "n_times": 256, "sfreq": 128.0} | shape
    network = EEGNet(**shape, n_outputs=n_outputs, F1=4, activation=torch.nn.ReLU).eval()
    network.save_pretrained(folder)
    return network


def test_it_answers_as_the_saved_network_does(tmp_path):
    network, x = saved(tmp_path), torch.randn(3, 4, 256)
    same, wider = (zoo.create_model("braindecode/EEGNet", EEG, n, pretrained=str(tmp_path)).eval() for n in (2, 5))
    torch.testing.assert_close(same({"eeg": x}), network(x))
    torch.testing.assert_close(wider.encode({"eeg": x}), same.encode({"eeg": x}))
    assert wider({"eeg": x}).shape == (3, 5)


@pytest.mark.parametrize(("shape", "cause"), [({"n_chans": 6}, "do not fit"), ({"sfreq": 250.0}, "250 Hz")])
def test_weights_for_other_data_are_refused(tmp_path, shape, cause):
    saved(tmp_path, **shape)
    with pytest.raises(zoo.ZooError, match=cause):
        zoo.create_model("braindecode/EEGNet", EEG, pretrained=str(tmp_path))


def test_a_missing_weight_is_refused(tmp_path):
    from safetensors.torch import load_file, save_file

    saved(tmp_path)
    file = tmp_path / "model.safetensors"
    save_file({key: value.clone() for key, value in load_file(file).items() if "temporal" not in key}, file)
    with pytest.raises(zoo.ZooError, match="holds no weights"):
        zoo.create_model("braindecode/EEGNet", EEG, pretrained=str(tmp_path))


@pytest.mark.parametrize(
    "options", [{"activation": "os.getcwd"}, {"activation": "torch.nn.init.ones_"}, {"cache_dir": "a"}]
)
def test_an_option_names_no_function_and_no_folder(options):
    with pytest.raises(zoo.ZooError, match="plain word"):
        zoo.create_model("braindecode/EEGNet", EEG, **options)


def test_a_checkpoint_needs_the_pretrained_folder_no_more(tmp_path):
    eeg = zoo.load_dataset("simulated", task="workload", subjects=1, phase_s=40).items[0].load()["eeg"]
    network = saved(tmp_path / "theirs", n_chans=len(eeg.channels), sfreq=eeg.rate_hz, n_times=int(2 * eeg.rate_hz))
    recipe = {
        "dataset": {"name": "simulated", "task": "workload", "subjects": 1, "phase_s": 40},
        "signals": ["eeg"],
        "pipeline": [{"window": {"length_s": 2, "hop_s": 4}}],
        "model": {"name": "braindecode/EEGNet", "pretrained": str(tmp_path / "theirs")},
        "training": {"steps": 1, "lr": 1e-9},
    }
    zoo.train(recipe, out=tmp_path / "mine")
    shutil.rmtree(tmp_path / "theirs")
    loaded = zoo.load_pretrained(tmp_path / "mine").model.network
    torch.testing.assert_close(loaded.conv_temporal.weight, network.conv_temporal.weight)
    assert str(tmp_path) not in (tmp_path / "mine/config.json").read_text("utf-8")
