"""The recipe of eeg-workload on smaller montages: trained on the odd-numbered subjects, tested on the others."""

import json
from dataclasses import replace

import numpy as np

from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.fitting import train_on
from zoo.evaluation.metrics import per_dataset, person_scores
from zoo.evaluation.protocols import half_of
from zoo.recipes.variants import load_recipe
from zoo.training.settings import LoggingOptions

MONTAGES = {
    "all": None,
    "ten": ["F7", "F3", "F4", "F8", "T7", "T8", "P7", "P8", "O1", "O2"],
    "four": ["Fp1", "Fp2", "T7", "T8"],
}


def measure() -> dict:
    scores, fitted = {}, None
    for name, sites in MONTAGES.items():
        recipe = load_recipe("baselines/eeg-workload", [f"pipeline.electrodes.names={json.dumps(sites)}"])
        corpus = build_corpus(recipe)
        odd = np.array([half_of(person) == "odd" for person in corpus.table.person])
        fitted = fitted or train_on(corpus, recipe, odd, recipe.seed, LoggingOptions()).for_target(None)
        windows, table = corpus.windows.take(~odd), corpus.table[~odd]
        frames = windows.inputs["features"]
        changes = [feature.is_change for feature in frames.spec.features]
        alone = replace(windows, inputs={"features": replace(frames, data=np.where(changes, np.nan, frames.data))})
        scores[name] = {"electrodes": sites}
        for mode, tested in (("alone", alone), ("baseline", windows)):
            predicted = np.array(corpus.classes)[fitted.logits(tested).argmax(axis=1)]
            scores[name][mode] = per_dataset(person_scores(table.assign(predicted=predicted), ["person"]), table)
    return {"montages": scores}
