# A small network on wrist features over the last 15, 30 and 60 s. It can run live.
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
  summary: Detects stress from any of a wristband's EDA (skin conductance), PPG (pulse wave) and temperature. It works on files and live.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares the wearer with their own last hour, so start the recording at rest. Long-lasting stress comes to look like rest.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
    - It needs an accelerometer to recognise exercise. Without one, it often labels exercise as stress.
    - The network sees neither the time nor the accelerometer. Movement can still affect it, because movement disturbs the PPG.
    - It accepts a recording with nothing but temperature, but then scores at chance.
