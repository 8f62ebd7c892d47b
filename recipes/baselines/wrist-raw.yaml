# The recipe of the wrist-raw checkpoint: learnt filters on raw EDA and PPG, compared with the wearer's own past.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
  - {name: empatica-e4-stress}
test_dataset: {name: cogwear}  # its licence is share-alike, so nothing is trained on it
signals: [eda, ppg]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - wrist_traces: {length_s: 38}
model: {name: filter_bank, temporal: running}
training:
  steps: 60
  stretches: 12
  lr: 1.0e-2
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  signal_dropout: 0.05
protocol: {name: lodocv}
seed: 0
