# Trains the wrist-stress checkpoint: learnt filters on raw EDA and PPG, combined with a network on wrist features.
extends: baselines/wrist-raw
signals: [eda, ppg, temp]
pipeline:
  - window: {length_s: 60, hop_s: 7.5, label_s: 15}
  # The temperature is used only to check that the wristband is worn, since it predicts stress at chance.
  - wrist_quality: {temp: false}
  - wrist_features: {recent_s: [15, 30], temp: false}
  - wrist_traces: {length_s: 38}
model: {name: joined_wrist_net, temporal: running}
training: {calm_share: 0.2}
card:
  summary: Detects stress from a wristband's EDA (skin conductance), PPG (pulse wave) or both. It works on files and live. Start with this one for a wristband.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares the wearer with their own last hour, so start the recording at rest. It misses most of the stress that is under way at the start, and long-lasting stress comes to look like rest.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
    - It can mistake a slow rise in skin conductance for stress. Such a rise is common after the wristband is put on.
    - It needs an accelerometer to recognise exercise. Without one, it often labels exercise as stress.
    - The network sees neither the time nor the accelerometer. Movement can still affect it, because movement disturbs the PPG.
    - Its initial filters and weights were chosen on the odd-numbered subjects of all four datasets, so the score on the even-numbered subjects is the fairer one.
    - It uses skin temperature only to check that the wristband is worn. If a recording has nothing but temperature, every window is labelled unknown.
