# A recipe in format 1.
dataset: {name: simulated, task: stress, subjects: 3, phase_s: 40}
signals: [eda, ppg|hr, temp]
pipeline:
  - window: {length_s: 30, hop_s: 15, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
model: {name: signed_logistic, l2: 0.05}
adapter: null
training: {class_weights: balanced}
protocol: {name: losocv}
seed: 0
card: {summary: A fixture., licence: Apache-2.0}
