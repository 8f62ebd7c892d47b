# The recipe of the deeper-stress checkpoint: DeepER on the EDA's changes and the pulse rate, with the temporal stage.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
signals: [ppg, eda, temp]  # the temperature serves only the quality step
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - arousal_traces: {length_s: 8}
model:
  name: deeper
  channels: 8
  lstm_hidden: 16
  hidden: 16
  locality_s: 4
  locality_hop_s: 4
  dropout: 0
  head_dropout: 0.3
  temporal: {reference: none, past: 12}  # arousal_traces has already subtracted the wearer's running mean
training:
  steps: 80
  stretches: 16
  lr: 5.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  calm_share: 0.15
protocol: {name: losocv, groups: 5}
seed: 0
card:
  summary: Rest or stress from a wristband's EDA and PPG with Lee's DeepER. It is causal. Start with wrist-stress.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults, and has not been scored in daily life.
    - It compares the wearer with their own last hour, so it needs some calm at the start, and stress that lasts fades into the baseline.
    - It reads arousal, which talking, heat and excitement raise too.
    - It was trained on the Empatica E4 alone.
