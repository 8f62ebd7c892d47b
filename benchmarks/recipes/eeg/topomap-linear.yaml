# Logistic regression on the pixels of a small topomap, in other bands than the study's.
extends: baselines/eeg-bandpower
pipeline:
  - window: {length_s: 4}
  - topomap: {size: 16, bands: [[1, 7], [7, 13], [30, 45]]}
model: {c: 0.001}
