# wrist-raw with a frozen Chronos-Bolt in place of its filters. Only the temporal stage and a linear head are trained.
extends: baselines/wrist-raw
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - wrist_traces: {length_s: 32}
  - embed_signals: {backbone: amazon/chronos-bolt-tiny, channels: [log_level, wave]}
model: {name: mlp, hidden: [], temporal: running}
training:
  steps: 100
  lr: 3.0e-3
