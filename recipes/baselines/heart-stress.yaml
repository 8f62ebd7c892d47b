# The recipe of the heart-stress checkpoint: the rise of the heart rate above the wearer's own rest, from any sensor.
dataset:
  - {name: stress-exercise, task: stress, heart_as: [ppg, rr, hr, watch]}
  - {name: stress-predict, task: stress, heart_as: [ppg, rr, hr, watch]}
  - {name: empatica-e4-stress, heart_as: [ppg, rr, hr, watch]}
signals: [ecg|rr|ppg|hr]
pipeline:
  - heart_trace: {sources: [ecg, rr, ppg, hr]}
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  - heart_quality
  - heart_rise
# heart_rise holds the wearer's reference, so the temporal stage only filters over time.
model: {name: wrist_net, hidden: 16, temporal: {reference: none}}
training:
  steps: 150
  stretches: 32
  lr: 5.0e-3
  schedule: cosine
  optimiser: adamw
  weight_decay: 0.05
  calm_share: 0.4
  calibration_groups: 2
protocol: {name: lodocv}
seed: 0
card:
  summary: Rest or stress from the heart alone, as an ECG, beat intervals, a PPG or a watch's heart rate. It is causal, so it also runs live.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It learnt short laboratory stressors in seated adults on the Empatica E4, and has not been scored in daily life. No ECG or chest strap was in its training data.
    - Its card's scores are the mean over four kinds of input, the PPG, the E4's beat intervals, its heart rate and a simulated watch. The E4's heart rate does worst, and docs/heart.md has each.
    - On devices that it never saw, it scores 0.82 on the ECG of eegmat. On cogwear, where the task comes first, it scores 0.48 from a Galaxy Watch4 and 0.50 from the E4.
    - It compares the wearer with their own last hour. It misses a stressor that the recording starts in, and stress that lasts for most of an hour fades into the reference.
    - It reads a raised heart rate, which standing, walking, talking and coffee cause too. Without an accelerometer it calls 64% of cycling stress from a heart rate, and 76% from a PPG; with one, 0%.
    - A heart rate needs a value at least every 10 s. It has not been tried on an irregular or paced heart, or with drugs that slow it.
    - Its features and settings were chosen on the odd-numbered subjects of these datasets. The even-numbered half is the fairer score.
