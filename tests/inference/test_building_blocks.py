"""A checkpoint as a part of someone's own program."""

import numpy as np
import pytest
import torch
from helpers import ROOT

import zoo

ESTIMATOR = ROOT / "tests/compatibility/v1/estimator"


@pytest.mark.parametrize("name", ["wrist-stress", "deeper-stress"])
def test_transform_and_embed_lead_to_the_timeline(name, recording):
    pretrained = zoo.load_pretrained(name)
    timeline, batch, embedded = (getattr(pretrained, verb)(recording) for verb in ("predict", "transform", "embed"))
    shapes = {key: (len(timeline), spec.channels, spec.samples) for key, spec in pretrained.inputs.items()}
    assert {key: values.shape for key, values in batch.items()} == shapes
    with torch.no_grad():
        logits = pretrained.model(batch)
        torch.testing.assert_close(pretrained.model.head(torch.from_numpy(embedded)), logits)
    # Calibration divides all logits by one number.
    slope = np.corrcoef(logits[:, 1] - logits[:, 0], np.log(timeline.p_stress / timeline.p_rest))[0, 1]
    assert slope == pytest.approx(1, abs=1e-6)


def test_an_estimator_gets_one_array(recording):
    pretrained = zoo.load_pretrained(ESTIMATOR)
    features = pretrained.transform(recording)
    np.testing.assert_array_equal(pretrained.embed(recording), features)
    np.testing.assert_allclose(
        pretrained.model.predict_proba(features)[:, 1], pretrained.predict(recording).p_stress, atol=1e-5
    )
