# The wrist baseline after deconvolve_eda.
extends: baselines/wrist-features
pipeline:
  - deconvolve_eda: {parts: [tonic]}
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
  - wrist_quality
