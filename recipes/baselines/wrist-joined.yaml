# The recipe of the wrist-stress checkpoint: the filter bank on raw signals, joined with a network on features.
extends: baselines/wrist-raw
signals: [eda, ppg, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  # The temperature only tells whether the band is worn. As evidence of stress it scores at chance.
  - wrist_quality: {temp: false}
  - wrist_features: {recent_s: [15, 30], temp: false}
  - wrist_traces: {length_s: 38}
model: {name: joined_wrist_net, temporal: running}
