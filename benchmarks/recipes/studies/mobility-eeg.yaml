# kalimeri2016/mobility on EEG alone, with every third second and 40 trees.
extends: kalimeri2016/mobility
signals: [eeg]
pipeline: {window: {hop_s: 3}}
model: {trees: 40}
grid: {model.one_against_all: [true, false]}
