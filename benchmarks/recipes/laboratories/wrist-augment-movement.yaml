# wrist-raw, trained with movement artefacts in rest and stress alike.
extends: baselines/wrist-raw
training:
  augment:
    - noise_bursts: {signals: [pulse], p: 0.7}
    - jolts: {signals: [eda], channels: [1, 2], differences: true, p: 0.7}
