# Logistic regression on wrist features, each minus its running mean. This is the baseline to beat.
dataset: {name: stress-exercise, task: stress}
signals: [eda, ppg|hr, temp]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
  - wrist_quality  # as the last step, it changes no feature, and only marks windows as unknown
model: {name: logistic, c: 0.01}
protocol: {name: losocv}
seed: 0
