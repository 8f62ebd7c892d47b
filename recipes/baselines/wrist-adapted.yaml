# Sign-constrained logistic regression on wrist features, adapted to each new person by self-training.
# Each weight must have the sign that arousal gives its feature, so the model cannot learn the quirks of one stressor.
dataset: {name: stress-exercise, task: stress}
signals: [eda, ppg|hr, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
  - wrist_quality  # as the last step, it changes no feature, and only marks windows as unknown
model: {name: signed_logistic}
adapter: {name: self_training, strength: 0.75}
protocol: {name: loscocv}
seed: 0
