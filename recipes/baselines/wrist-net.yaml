# Causal wrist features at three time scales, into a small network.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
signals: [eda, ppg, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - wrist_features: {recent_s: [15, 30]}
  - normalise: {mode: running, scale: false}
model: {name: wrist_net}
training:
  steps: 400
  batch_size: 128
  lr: 3.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.01
  signal_dropout: 0.1
  calibration_groups: 2
protocol: {name: losocv}
seed: 0
card:
  summary: Rest or stress from a wristband's EDA, PPG and temperature, or any of them. It is causal, so it also runs live.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults, and has not been scored in daily life.
    - It compares the wearer with their own last hour, so it needs some calm at the start, and stress that lasts fades into the baseline.
    - It reads arousal, which talking, heat and excitement raise too.
    - Exercise is recognised by the accelerometer alone. Without one, exercise is often called stress.
    - It gets neither the time nor the accelerometer as evidence, but movement also disturbs the PPG, which it does see.
    - Temperature alone is accepted, but scores at chance.
    - It was trained and scored on the Empatica E4 alone.
