# Trains the wrist-stress-offline checkpoint, which compares each moment with the whole recording.
extends: baselines/wrist-joined
model:
  temporal: {reference: whole, ahead: 6}
training: {calm_share: 0.25}
card:
  summary: Detects stress from a wristband's EDA (skin conductance), PPG (pulse wave) or both. It needs the whole recording, so it cannot run live. Choose it if your recordings may start during stress.
  licence: Apache-2.0, with credit to the training data
  limits:
    - It was trained on short laboratory stress tasks, done by seated adults who wore an Empatica E4. It has not been scored in daily life.
    - It compares each moment with the whole recording, so it misses more of the stress when stress fills most of a recording.
    - It detects physiological arousal, so it can mistake talking, heat or excitement for stress.
    - It can mistake a slow rise in skin conductance for stress. Such a rise is common after the wristband is put on.
    - It needs an accelerometer to recognise exercise. Without one, it often labels exercise as stress.
    - The network sees neither the time nor the accelerometer. Movement can still affect it, because movement disturbs the PPG.
    - Its initial filters and weights were chosen on the odd-numbered subjects of all four datasets, so the score on the even-numbered subjects is the fairer one.
    - It uses skin temperature only to check that the wristband is worn. If a recording has nothing but temperature, every window is labelled unknown.
