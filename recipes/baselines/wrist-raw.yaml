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
  calm_share: 0.3
  calibration_groups: 2
protocol: {name: lodocv}
seed: 0
card:
  summary: Rest or stress from raw EDA and PPG, or either, with no handcrafted feature. It is causal, and the one to fine-tune, embed and export.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults on the Empatica E4, and has not been scored in daily life.
    - It compares the wearer with their own last hour. It misses most of a stressor that the recording starts in, and stress that lasts fades into the reference.
    - It reads arousal, which talking, heat and excitement raise too.
    - A skin conductance that creeps up, as it does after the band goes on, also counts towards stress.
    - Exercise is recognised by the accelerometer alone. Without one, exercise is often called stress.
    - It gets neither the time nor the accelerometer as evidence, but movement also disturbs the PPG, which it does see.
    - Its starting filters and weights were chosen on the odd-numbered subjects of all four laboratories. The even-numbered half is the fairer score.
