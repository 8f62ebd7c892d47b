# Logistic regression on the wrist features of the E4's own heart rate, less their running mean.
dataset:
  - {name: stress-exercise, task: stress, heart_as: [hr]}
  - {name: stress-predict, task: stress, heart_as: [hr]}
  - {name: empatica-e4-stress, heart_as: [hr]}
signals: [hr]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
model: {name: logistic}
protocol: {name: lodocv}
