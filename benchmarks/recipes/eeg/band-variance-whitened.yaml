# The network of eeg-aligned, on EEG that is whitened by a resting baseline alone.
extends: baselines/eeg-aligned
pipeline:
  - window: {length_s: 4}
  - whiten
adapter: null
