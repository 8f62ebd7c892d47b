# DeepER on the EDA's changes and the pulse rate, with the temporal stage. It is causal.
dataset: {name: stress-exercise, task: stress}
signals: [ppg, eda, temp]  # the temperature serves only the quality step
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - arousal_traces: {length_s: 13}
model: {name: deeper, channels: 16, lstm_hidden: 32, hidden: 16, dropout: 0, head_dropout: 0.3, temporal: {past: 4}}
training:
  steps: 60
  stretches: 6
  lr: 5.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  calm_share: 0.15
protocol: {name: losocv, groups: 5}
seed: 0
