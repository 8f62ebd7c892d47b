# Trains the wrist-raw checkpoint: learnt filters on raw EDA and PPG, compared with the wearer's own past.
dataset:
  - {name: stress-exercise, task: stress}
  - {name: stress-predict, task: stress}
  - {name: empatica-e4-stress}
test_dataset: {name: cogwear}  # its licence is share-alike, so nothing is trained on it
signals: [eda, ppg]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - wrist_quality
  - wrist_traces: {length_s: 38}
model: {name: filter_bank, temporal: running}
training:
  steps: 60
  stretches: 12
  lr: 1.0e-2
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  signal_dropout: 0.05
  calm_share: 0.3
  calibration_groups: 2
protocol: {name: lodocv}
seed: 0
card:
  summary: Detects stress from a wristband's raw EDA (skin conductance), PPG (pulse wave) or both, without handcrafted features. Choose it for fine-tuning, embeddings or ONNX export.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares the wearer with their own last hour, so start the recording at rest. It misses most of the stress that is under way at the start, and long-lasting stress comes to look like rest.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
    - It can mistake a slow rise in skin conductance for stress. Such a rise is common after the wristband is put on.
    - It needs an accelerometer to recognise exercise. Without one, it often labels exercise as stress.
    - The network sees neither the time nor the accelerometer. Movement can still affect it, because movement disturbs the PPG.
    - Its initial filters and weights were chosen on the odd-numbered subjects of all four datasets, so the score on the even-numbered subjects is the fairer one.
