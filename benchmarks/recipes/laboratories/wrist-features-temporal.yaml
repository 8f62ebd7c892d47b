# wrist-stress without its filter bank: the network on features, with the temporal stage.
extends: baselines/wrist-joined
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality: {temp: false}
  - wrist_features: {recent_s: [15, 30], temp: false}
model: {name: wrist_net, hidden: 64, temporal: running}
