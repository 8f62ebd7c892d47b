# Logistic regression on wrist features, with each laboratory left out.
extends: baselines/wrist-features
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
  - {name: empatica-e4-stress}
test_dataset: {name: cogwear}
signals: [eda, ppg]
protocol: {name: lodocv}
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
