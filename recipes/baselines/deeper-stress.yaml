# Lee's DeepER on raw wrist signals, trained briefly. Start here to benchmark a network of your own.
# The checkpoint deeper-stress comes from another recipe, baselines/deeper-temporal.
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
  summary: Detects stress from a wristband's raw PPG (pulse wave), EDA (skin conductance) and temperature with DeepER, the CNN-LSTM of Lee (2022).
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares the wearer with their own last hour, so start the recording at rest. Long-lasting stress comes to look like rest.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
    - It sees the raw PPG, so it may respond to movement artefacts.
