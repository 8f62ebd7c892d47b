import pytest

import zoo
from zoo.inference.config import read_config


@pytest.mark.parametrize(("task", "protocols"), [("stress", ["losocv", "transfer"]), ("state", ["losocv"])])
def test_a_card_has_transfer_scores_only_where_the_datasets_share_every_class(tmp_path, task, protocols):
    datasets = [{"name": "simulated", "subjects": 2, "phase_s": 60, **own} for own in ({"task": task}, {"seed": 1})]
    zoo.train("baselines/wrist-features", f"dataset={datasets}", evaluate=True, out=tmp_path)
    assert [run["protocol"]["name"] for run in read_config(tmp_path / "config.json").scores] == protocols
