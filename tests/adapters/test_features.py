import numpy as np
import pytest
from helpers import feature_windows

from zoo.adapters.feature_adapter import DomainFeatures
from zoo.adapters.linear import CORAL, TCA, SubspaceAlignment
from zoo.training.adapt_features import adapt_features
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings

LABELS = np.arange(200) % 2
SETTINGS = TrainingSettings(steps=60, lr=0.01)


def offset(rng):
    """The same classes, far along the direction that tells them apart."""
    source, target = (rng.normal(size=(200, 4)) + np.outer(LABELS, [4, 4, 0, 0]) for _ in range(2))
    return source, target + np.array([6, 6, 0, 0])


def shortcut(rng):
    """Feature 0 tells the classes apart everywhere. Feature 3 does so better in the source, and is far off here."""
    source, target = (rng.normal(size=(200, 4)) * 0.5 + np.outer(LABELS - 0.5, [2, 2, 2, 0]) for _ in range(2))
    source[:, 3] = rng.normal(4 * (LABELS - 0.5), 0.5)
    target[:, 3] = rng.normal(12, 0.5, 200)
    return source, target


def accuracies(adapter, source, target, labels=LABELS, model="logistic"):
    examples, windows = Examples(feature_windows(source), LABELS, LABELS * 0, LABELS * 0, 2), feature_windows(target)
    plain = fit({"name": model}, examples, SETTINGS, 0, LoggingOptions())
    adapted = adapt_features(adapter, {"name": model}, examples, windows.batch(), SETTINGS, 0)
    hits = [fitted.logits(windows).argmax(axis=1) == labels for fitted in (plain, adapted)]
    return [np.mean([hit[labels == label].mean() for label in (0, 1)]) for hit in hits]


@pytest.mark.parametrize(
    ("adapter", "shift", "model"),
    [
        ({"name": "centre"}, offset, "logistic"),
        ({"name": "centre"}, offset, "mlp"),
        ({"name": "self_training"}, offset, "svm"),
        ({"name": "coral"}, offset, "logistic"),
        ({"name": "subspace", "components": 2}, offset, "logistic"),
        ({"name": "tca", "components": 2}, shortcut, "logistic"),
        ({"name": "itl", "components": 1}, shortcut, "logistic"),
    ],
    ids=lambda value: value["name"] if isinstance(value, dict) else None,
)
def test_it_recovers_where_the_source_model_fails(adapter, shift, model):
    before, after = accuracies(adapter, *shift(np.random.default_rng(0)), model=model)
    assert before < 0.6 and after > 0.9


def test_self_training_beats_centring_where_one_class_is_rare():
    rng, labels = np.random.default_rng(0), (np.arange(1000) % 8 == 0).astype(int)
    source, target = (rng.normal(size=(len(y), 2)) + np.outer(y, [4, 0]) for y in (LABELS, labels))
    centred = accuracies({"name": "centre"}, source, target + 3, labels)[1]
    guessed = accuracies({"name": "self_training", "rounds": 6, "target_weight": 0}, source, target + 3, labels)[1]
    assert guessed > centred + 0.05


@pytest.fixture
def shift():
    rng = np.random.default_rng(0)
    source, target = (rng.normal(size=(60, 5)) @ rng.normal(size=(5, 5)) + mean for mean in (0, 1))
    return DomainFeatures(source, LABELS[:60], LABELS[:60] * 0, target, None, 0)


def by_skada(adapter, shift):
    return adapter.fit_transform(np.vstack([shift.source, shift.target]), sample_domain=np.repeat([1, -1], 60))


def ours(aligned, shift):
    return np.vstack([aligned.rows, shift.target @ aligned.weight + aligned.bias])


def test_coral_equals_skada(shift):
    from skada import CORALAdapter

    np.testing.assert_allclose(ours(CORAL(0.2).align(shift), shift), by_skada(CORALAdapter(reg=0.2), shift), atol=1e-8)


def test_subspace_equals_skada_but_for_the_signs_of_its_axes(shift):
    from skada import SubspaceAlignmentAdapter

    found, expected = (
        ours(SubspaceAlignment(3).align(shift), shift),
        by_skada(SubspaceAlignmentAdapter(n_components=3), shift),
    )
    np.testing.assert_allclose(found @ found.T, expected @ expected.T, atol=1e-6)


def test_tca_finds_the_components_of_its_kernel_form(shift):
    """Pan et al., equation 10: the leading eigenvectors of (KLK + µI)⁻¹ KHK."""
    both, sides = np.vstack([shift.source, shift.target]), np.repeat([1, -1], 60) / 60
    kernel = both @ both.T
    values, vectors = np.linalg.eig(
        np.linalg.solve(
            kernel @ np.outer(sides, sides) @ kernel + 0.1 * np.eye(120), kernel @ (np.eye(120) - 1 / 120) @ kernel
        )
    )
    expected = kernel @ vectors.real[:, np.argsort(-values.real)[:3]]
    for found, column in zip(ours(TCA(3, 0.1).align(shift), shift).T, expected.T, strict=True):
        assert abs(np.corrcoef(found, column)[0, 1]) > 0.9999
