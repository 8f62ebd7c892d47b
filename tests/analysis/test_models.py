import numpy as np
import pandas as pd
import pytest
from exports import write_edf
from helpers import SMALL
from sklearn.neighbors import KNeighborsClassifier

import zoo
from zoo.analysis.embedding import neighbour_agreement
from zoo.analysis.layers import layer_similarity
from zoo.core.electrodes import TEN_TWENTY

BACKBONE = {"backbone": "test_resnet", "weights": "random", "input_size": 32}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Noise everywhere; in the task, more of it at C4 alone."""
    folder, rng, rows = tmp_path_factory.mktemp("study"), np.random.default_rng(0), []
    for subject in "abc":
        eeg = 8 * rng.normal(size=(19, 40 * 64))
        eeg[TEN_TWENTY.index("C4"), 20 * 64 :] *= 3
        write_edf(folder / f"{subject}.edf", [(n, "uV", 64, row) for n, row in zip(TEN_TWENTY, eeg, strict=True)])
        rows += [f"{subject}.edf,{subject},0,20,rest", f"{subject}.edf,{subject},20,40,task"]
    (folder / "study.csv").write_text("\n".join(["path,subject,start_s,end_s,label", *rows]))
    return folder / "study.csv"


@pytest.mark.parametrize(
    ("steps", "model"),
    [([], {"name": "image_encoder", **BACKBONE}), ([{"embed": BACKBONE}], "logistic")],
    ids=["fine-tuned", "frozen"],
)
def test_saliency_finds_a_planted_electrode(steps, model, study, cli, tmp_path):
    pipeline = [{"window": {"length_s": 2}}, {"topomap": {"size": 16}}, *steps]
    recipe = {"dataset": str(study), "signals": ["eeg"], "pipeline": pipeline, "model": model}
    zoo.train(recipe | {"training": {"steps": 30, "lr": 3e-3, "batch_size": 16}}, out=tmp_path / "model")
    cli("analyse", "saliency", tmp_path / "model", "--windows", 24, "--out", tmp_path)
    found = pd.read_csv(tmp_path / "saliency.csv").pivot(index="electrode", columns="label", values="saliency")
    assert found.idxmax().to_dict() == {"rest": "C4", "task": "C4"}
    assert (found.loc["C4"] > 2 * found.drop("C4").max()).all()


def test_the_embedding_separates_what_the_model_learnt(checkpoint, cli, tmp_path):
    cli("analyse", "embedding", checkpoint, "--windows", 120, "--out", tmp_path)
    points = pd.read_csv(tmp_path / "embedding.csv")
    seen, unseen = points[points.subject != "sim01"], points[points.subject == "sim01"]
    assert KNeighborsClassifier().fit(seen[["x", "y"]], seen.label).score(unseen[["x", "y"]], unseen.label) > 0.75
    assert "no topomap step" in cli("analyse", "saliency", checkpoint, "--out", tmp_path, code=2).err


def test_neighbours_of_a_windows_own_segment_do_not_count():
    table = pd.DataFrame({"segment": np.arange(80) // 10}).eval("subject = segment // 2\nlabel = segment % 2")
    features = (100 * table.subject + table.label).to_numpy(float)[:, None]
    found = neighbour_agreement(features, table, ["subject", "label"])
    np.testing.assert_allclose(found[["agreement", "chance"]], [[1, 1 / 7], [0, 3 / 7]])


def test_layers_are_alike_whatever_their_axes():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 60, 8))
    turned = 3 * a @ np.linalg.qr(rng.normal(size=(8, 8)))[0] + 1
    found = layer_similarity({"a": a}, {"turned": turned, "other": b}).loc["a"]
    assert (found.turned, found.other) == (pytest.approx(1), pytest.approx(0, abs=0.2))


def test_a_network_is_most_like_itself_layer_by_layer(checkpoint, cli, tmp_path):
    cli("analyse", "layers", checkpoint, checkpoint, "--windows", 40, "--out", tmp_path)
    found = pd.read_csv(tmp_path / "layers.csv", index_col=0).to_numpy()
    assert len(found) > 1 and np.allclose(found.diagonal(), 1) and found[0, -1] < 0.99
    zoo.train(SMALL, out=tmp_path / "plain")
    assert "has no layers" in cli("analyse", "layers", checkpoint, tmp_path / "plain", "--out", tmp_path, code=2).err
