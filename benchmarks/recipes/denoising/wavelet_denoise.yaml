# The wrist baseline after wavelet_denoise.
extends: baselines/wrist-features
pipeline:
  - wavelet_denoise: {signals: [eda]}
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
  - wrist_quality
