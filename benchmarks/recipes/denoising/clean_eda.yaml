# The wrist baseline after clean_eda.
extends: baselines/wrist-features
pipeline:
  - clean_eda: {low_hz: null}  # no high-pass, since the features take the logarithm of the level
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
  - wrist_quality
