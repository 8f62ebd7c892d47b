# The wrist baseline after remove_breath_responses.
extends: baselines/wrist-features
pipeline:
  - remove_breath_responses
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - wrist_features
  - normalise: {mode: running, scale: false}
  - wrist_quality
