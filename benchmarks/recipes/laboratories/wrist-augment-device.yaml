# wrist-raw, trained as if half of the recordings came from a slower device with a coarser EDA.
extends: baselines/wrist-raw
training:
  augment:
    - slow_sampling: {min_share: 0.6, signals: [pulse], p: 0.5}
    - slow_sampling: {min_share: 0.25, signals: [eda], p: 0.5}
    - quantise: {max_step: 1.0, signals: [eda], channels: [1, 2], differences: true, p: 0.5}
