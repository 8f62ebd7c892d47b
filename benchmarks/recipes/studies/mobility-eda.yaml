# Every third second and 40 trees, on the EDA.
extends: mobility-eeg.yaml
dataset: {name: noneeg, task: condition}
signals: [eda]
