from dataclasses import replace

import numpy as np
import pytest

import zoo
from zoo.core.electrodes import TEN_TWENTY

DATA = zoo.dsp.butterworth(np.random.default_rng(0).normal(0, 30, (19, 256 * 14)), 256, high_hz=30)
WHOLE = zoo.Recording({"eeg": zoo.Signal(DATA, 256, "uV", TEN_TWENTY)})


def predict(checkpoint, lost):
    data = DATA.copy()
    data[lost] = np.nan
    recording = replace(WHOLE, signals={"eeg": replace(WHOLE["eeg"], data=data)})
    return zoo.load_pretrained(checkpoint).predict(recording, baseline=WHOLE)


@pytest.mark.parametrize("checkpoint", ["eeg-workload", "eeg-workload-cnn-lstm"])
def test_a_lost_sample_or_packet_is_no_gap(checkpoint):
    whole = predict(checkpoint, np.s_[:0]).filter(like="p_")
    for lost in (np.s_[3, 1500], np.s_[:, 1500], np.s_[:, 1500:1512], np.s_[:, 100::200]):
        found = predict(checkpoint, lost)
        assert set(found["quality"]) == {"ok"}
        np.testing.assert_allclose(found.filter(like="p_"), whole, atol=0.05)


@pytest.mark.parametrize("lost", [np.s_[:, 1700:1750], np.s_[:, 1600:1790:2]], ids=["long", "many"])
def test_a_longer_loss_is_a_gap(lost):
    assert predict("eeg-workload", lost)["quality"].tolist() == ["ok", "ok", "gap", "gap", "ok", "ok"]
