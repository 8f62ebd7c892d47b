# The conditional entropy of each pair of channels, into logistic regression.
extends: baselines/eeg-bandpower
pipeline:
  - window: {length_s: 4}
  - conditional_entropy
model: {c: 0.003}
