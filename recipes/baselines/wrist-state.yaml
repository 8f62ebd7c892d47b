# The recipe of the wrist-state checkpoint: rest, stress or exercise, from wrist features and motion.
dataset:
  - {name: stress-exercise, task: state}
  - {name: stress-predict, task: stress}
signals: [eda, ppg, temp, acc]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality: {exercise: false}
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
  # After the normalisation, or a long ride would become its own baseline.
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
  summary: Rest, stress or exercise from a wristband's EDA, PPG, temperature and motion. It is causal.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors and indoor cycling, and has not been scored in daily life or on other sports.
    - It compares the wearer with their own last hour, so it needs some calm at the start, and stress that lasts fades into the baseline.
    - It uses motion, so it may take gestures for stress.
    - It was trained and scored on the Empatica E4 alone.
