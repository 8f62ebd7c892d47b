# The control of siddharth2020/game: band power on its electrodes and windows.
extends: baselines/eeg-bandpower
pipeline:
  - electrodes: {names: [Fp1, Fp2, F3, F4, C3, C4, O1, O2]}
  - window: {length_s: 15, hop_s: 5, label_s: 5}
  - band_power
