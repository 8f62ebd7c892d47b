# kalimeri2016/mobility on EDA alone, with every third second and 40 trees.
extends: mobility-eeg.yaml
dataset: {name: noneeg, task: condition}
signals: [eda]
