"""An adapter that gets each test recording whole, as `zoo adapt` does, and not cut out by the annotations."""

import numpy as np

from benchmarks.accuracy.running import Result
from zoo.benchmarking.corpus import KeyedItems, build_corpus
from zoo.benchmarking.fitting import train_on
from zoo.evaluation.metrics import headline, person_scores
from zoo.evaluation.protocols import cell_columns, make_folds
from zoo.pipeline.cache import process
from zoo.pipeline.joining import conform
from zoo.recipes.variants import load_recipe
from zoo.training.settings import LoggingOptions


def adapted_to_whole_recordings(arguments: list[str]) -> Result:
    """The recipe's own folds, decisions and metric. The target is every window of the recording, labelled or not."""
    recipe, items = load_recipe(arguments[0], arguments[1:]), KeyedItems()
    corpus = build_corpus(recipe, items=items)
    table, codes = corpus.table, np.full(len(corpus.table), -1)
    whole = {
        name: conform(process(item, recipe.steps, key).windows, corpus.windows.specs, name)
        for (_, name), (item, key) in items.items()
    }
    for fold in make_folds(table, recipe.protocol, recipe.seed):
        trained = train_on(corpus, recipe, fold.train, recipe.seed, LoggingOptions())
        for name in table.recording[fold.test].unique():
            rows = np.flatnonzero(fold.test & (table.recording == name))
            codes[rows] = trained.for_target(whole[name]).logits(corpus.windows.take(rows)).argmax(axis=1)
    scored = table[codes >= 0].assign(predicted=corpus.outcome.decode(codes[codes >= 0]))
    return {"arguments": arguments} | headline(person_scores(scored, cell_columns(recipe.protocol)))
