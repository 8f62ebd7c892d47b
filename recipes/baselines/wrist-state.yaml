# Trains the wrist-state checkpoint: a small network that tells rest, stress and exercise from wrist features and motion.
dataset:
  - {name: stress-exercise, task: state}
  - {name: stress-predict, task: stress}
signals: [eda, ppg, temp, acc]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality: {exercise: false}
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
  # This comes after normalise, which would make a long bout of exercise look like rest.
  - motion_features
model: {name: wrist_net}
training:
  steps: 600
  batch_size: 128
  lr: 3.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.01
  signal_dropout: 0.1
  calibration_groups: 2
protocol: {name: losocv, groups: 10}
seed: 0
card:
  summary: Tells rest, stress and exercise apart, from a wristband's EDA (skin conductance), PPG (pulse wave), temperature and accelerometer.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks and indoor cycling. It has not been scored in daily life or on other sports.
    - It compares the wearer with their own last hour, so start the recording at rest. Long-lasting stress comes to look like rest.
    - It uses the accelerometer, so it can mistake gestures for stress.
    - It was trained and scored only on the Empatica E4.
