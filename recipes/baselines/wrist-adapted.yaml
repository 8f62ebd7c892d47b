# Wrist features under sign constraints, self-trained on each new person: the best here in an unseen situation.
# Each feature may only count the way that arousal moves it, so one stressor's quirks cannot be learnt.
dataset: {name: stress-exercise, task: stress}
signals: [eda, ppg|hr, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
  - wrist_quality  # last, so that it decides only when a checkpoint answers unknown
model: {name: signed_logistic}
adapter: {name: self_training, strength: 0.75}
protocol: {name: loscocv}
seed: 0
