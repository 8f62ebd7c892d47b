import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoo.core.errors import ZooError
from zoo.evaluation import PROTOCOLS
from zoo.evaluation.protocols import half_of, make_folds


def study(people=3, segments=4, windows=12, length_s=30.0, seed=0):
    """Two datasets with the same subject ids, and overlapping windows that reach across segments."""
    rng, rows = np.random.default_rng(seed), []
    for dataset in ("lab", "field"):
        for person in range(people):
            contexts = ["a", "b", *rng.choice(["a", "b", "c", ""], segments - 2)]
            for i in range(segments * windows):
                name, end_s = f"{dataset}/s{person}", length_s + 7.5 * i
                rows.append((dataset, name, contexts[i // windows], f"s{person}", f"{name}/{i // windows}", end_s))
    table = pd.DataFrame(rows, columns=["dataset", "person", "context", "recording", "segment", "end_s"])
    return table.assign(start_s=table.end_s - length_s, target=False, label="secret")


studies = st.builds(
    study, st.integers(2, 3), st.integers(2, 4), st.integers(5, 9), st.floats(1, 60), st.integers(0, 99)
)


def shares_samples(table, fold):
    pairs = table[fold.train].merge(table[fold.test], on=["dataset", "recording"])
    return ((pairs.start_s_x < pairs.end_s_y - 1e-6) & (pairs.start_s_y < pairs.end_s_x - 1e-6)).any()


@pytest.mark.parametrize(
    ("protocol", "apart"),
    [
        ({"name": "lopocv", "k": 3}, []),
        ({"name": "lopocv", "k": 2, "within_subject": True}, []),
        ({"name": "losocv"}, ["person"]),
        ({"name": "losocv", "groups": 2}, ["person"]),
        ({"name": "lococv"}, ["context"]),
        ({"name": "loscocv"}, ["person", "context"]),
        ({"name": "loscocv", "groups": 3}, ["person", "context"]),
        ({"name": "transfer"}, ["dataset", "person"]),
    ],
)
@given(table=studies, seed=st.integers(0, 9))
def test_no_fold_shares_what_it_must_not_and_each_window_is_tested_once(protocol, apart, table, seed):
    folds = make_folds(table, protocol, seed)
    for fold in folds:
        assert not shares_samples(table, fold)
        assert not any(set(table[column][fold.train]) & set(table[column][fold.test]) for column in apart)
    placed = (table.context != "") | ("context" not in apart)
    assert (sum(fold.test for fold in folds) == placed).all()
    assert not any(fold.train[~placed].any() for fold in folds)


def test_kfold_does_leak():
    assert all(shares_samples(study(), fold) for fold in make_folds(study(), {"name": "kfold"}, 0))


def test_only_overlapping_windows_are_taken_from_training():
    table = study(length_s=7.5)
    assert all((fold.train == ~fold.test).all() for fold in make_folds(table, {"name": "lopocv"}, 0))


def test_within_subject_trains_on_that_subject_alone():
    table = study(length_s=7.5)
    for fold in make_folds(table, {"name": "lopocv", "within_subject": True}, 0):
        assert table.person[fold.train | fold.test].nunique() == 1


def test_lotocv_tests_each_trial_once_on_its_subjects_other_trials():
    table = study()
    folds = make_folds(table, {"name": "lotocv"}, 0)
    assert len(folds) == 12 and (sum(fold.test for fold in folds) == 1).all()
    for fold in folds:
        [person], [trial] = set(table.person[fold.test]), set(table.segment[fold.test])
        assert set(table.segment[fold.train]) == set(table.segment[table.person == person]) - {trial}
        assert set(table.person[fold.train]) == {person} and not shares_samples(table, fold)


def test_a_protocol_never_sees_the_labels(monkeypatch):
    seen, call = [], PROTOCOLS.call
    monkeypatch.setattr(PROTOCOLS, "call", lambda name, table, seed: seen.extend(table) or call(name, table, seed))
    make_folds(study(), {"name": "losocv"}, 0)
    assert "person" in seen and "label" not in seen


def test_design_runs_test_on_one_half_alone():
    folds = make_folds(study(people=4), {"name": "losocv", "subjects": "odd"}, 0)
    assert [fold.name for fold in folds] == ["field/s1", "field/s3", "lab/s1", "lab/s3"]
    assert [half_of(name) for name in ("f07", "set2/Subject10", "anna")] == ["odd", "even", ""]


@pytest.mark.parametrize(("name", "column"), [("losocv", "person"), ("lococv", "context"), ("transfer", "dataset")])
def test_there_must_be_two_to_leave_one_out(name, column):
    with pytest.raises(ZooError, match="two"):
        make_folds(study().assign(**{column: "same"}), {"name": name}, 0)


def laboratories():
    table = study(people=2)
    other = table[table.dataset == "lab"].assign(dataset="clinic", target=True)
    return pd.concat([table, other.assign(person=other.person.str.replace("lab", "clinic"))], ignore_index=True)


def sides(table, protocol):
    folds = make_folds(table, protocol, 0)
    return {fold.name: (set(table.person[fold.train]), set(table.person[fold.test])) for fold in folds}


def test_lodocv_trains_on_everyone_of_the_other_datasets_and_never_on_the_test_dataset():
    lab, field = {"lab/s0", "lab/s1"}, {"field/s0", "field/s1"}
    assert sides(laboratories(), {"name": "lodocv", "subjects": "odd"}) == {
        "lab": (field, {"lab/s1"}),
        "field": (lab, {"field/s1"}),
        "clinic": (lab | field, {"clinic/s1"}),
    }
    assert sides(laboratories(), {"name": "transfer"}) == {"clinic": (lab | field, {"clinic/s0", "clinic/s1"})}


def test_lodocv_with_one_dataset_needs_a_test_dataset():
    table = laboratories()
    assert list(sides(table[table.dataset != "field"], {"name": "lodocv"})) == ["clinic"]
    with pytest.raises(ZooError, match="lodocv needs two datasets"):
        sides(table[table.dataset == "lab"], {"name": "lodocv"})
