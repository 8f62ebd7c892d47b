# Lee's DeepER on raw wrist signals, on a short budget: a starting point for a network of your own.
# The checkpoint deeper-stress is trained from baselines/deeper-temporal.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
signals: [ppg, eda, temp]
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4}, causal: true}
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
  - wrist_quality
model: {name: deeper, lstm_hidden: 40, hidden: 6}
training: {steps: 1200, batch_size: 64, lr: 3.0e-3, schedule: cosine, weight_decay: 1.0e-4, precision: auto}
protocol: {name: losocv, groups: 5}
seed: 0
card:
  summary: Rest or stress from raw PPG, EDA and temperature with DeepER.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults, and has not been scored in daily life.
    - It compares the wearer with their own last hour, so it needs some calm at the start, and stress that lasts fades into the baseline.
    - It reads arousal, which talking, heat and excitement raise too.
    - It sees the raw PPG, with the marks that movement leaves in it, and was trained on the Empatica E4 alone.
