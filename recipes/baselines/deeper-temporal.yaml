# Trains the deeper-stress checkpoint: DeepER with a temporal stage, on changes in EDA and on the pulse rate.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
signals: [ppg, eda, temp]  # only the quality step uses the temperature
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - arousal_traces: {length_s: 8}
model:
  name: deeper
  channels: 8
  lstm_hidden: 16
  hidden: 16
  locality_s: 4
  locality_hop_s: 4
  dropout: 0
  head_dropout: 0.3
  temporal: {reference: none, past: 12}  # arousal_traces has already subtracted the wearer's running mean
training:
  steps: 80
  stretches: 16
  lr: 5.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  calm_share: 0.15
protocol: {name: losocv, groups: 5}
seed: 0
card:
  summary: Detects stress with DeepER, the CNN-LSTM of Lee (2022). It needs all of a wristband's EDA (skin conductance), PPG (pulse wave) and temperature. For general use, choose wrist-stress.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares the wearer with their own last hour, so start the recording at rest. Long-lasting stress comes to look like rest.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
