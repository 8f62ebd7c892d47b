# Logistic regression on log power in five EEG bands. This is the baseline for the other EEG recipes.
dataset: {name: eegmat, task: workload}
signals: [eeg]
pipeline:
  - window: {length_s: 4}
  - band_power
model: {name: logistic, c: 0.03}
protocol: {name: losocv}
seed: 0
