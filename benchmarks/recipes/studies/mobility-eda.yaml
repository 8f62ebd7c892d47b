# The same, on the EDA.
extends: mobility-eeg.yaml
dataset: {name: noneeg, task: condition}
signals: [eda]
