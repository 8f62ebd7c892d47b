# Trains the heart-stress checkpoint: a small network on how far the heart rate is above the wearer's resting rate.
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
# heart_rise already compares with the wearer's rest, so the temporal stage only filters over time.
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
  summary: Detects stress from an ECG, beat intervals, a PPG (pulse wave) or a watch's heart rate. It works on files and live. Start with this one for a watch or a chest strap.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life. Its training data has no ECG or chest strap.
    - It compares the wearer with their own last hour, so start the recording at rest. It misses stress that is under way at the start, and stress that lasts for most of an hour comes to look like rest.
    - It detects a raised heart rate, so it can mistake standing, walking, talking or coffee for stress.
    - It needs an accelerometer to recognise exercise. Without one, it labels 64% of cycling as stress from a heart rate, and 76% from a PPG. With one, it labels 0%.
    - Its scores are the mean over four inputs, which are the E4's PPG, beat intervals and heart rate, and a simulated watch. The E4's heart rate scores lowest. See docs/heart.md for each.
    - On datasets that it was not trained on, its balanced accuracy is 0.82 on the ECG of eegmat. On cogwear, where the task comes before the rest, it is at chance, with 0.48 from a Galaxy Watch4 and 0.50 from the E4.
    - A heart rate must have a value at least every 10 s.
    - It has not been tried on people with an irregular heartbeat or a pacemaker, or who take drugs that slow the heart.
    - Its features and settings were chosen on the odd-numbered subjects, so the score on the even-numbered subjects is the fairer one.
