# eeg-adapted with each person centred, but not smoothed.
extends: baselines/eeg-adapted
adapter: {spread: 0}
