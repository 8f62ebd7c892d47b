# Ridge regression on log power in five EEG bands, to predict how stressful a person rated a task, from 1 to 10.
dataset: {name: sam40, task: self-rating, rating: [1, 10]}
signals: [eeg]
pipeline:
  - window: {length_s: 4}
  - band_power
model: {name: ridge, c: 0.001}
training: {epochs: 10, weight_decay: 0.01}  # for a network, such as --model mlp
protocol: {name: losocv, groups: 5}
seed: 0
