# Band power into logistic regression, on the people, channels and windows of lee2022/eustress.
extends: baselines/eeg-bandpower
dataset: {name: sam40, task: rating, min_trials: 2}
pipeline:
  - electrodes: {names: [Fz, F7, F8, C3, C4, O1, O2]}
  - window: {length_s: 2, hop_s: 0.5}
  - band_power
