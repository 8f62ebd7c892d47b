# eeg-adapted on the 19 electrodes that eegmat and sam40 share.
extends: baselines/eeg-adapted
pipeline:
  - electrodes: {names: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4, P8, O1, O2]}
  - window: {length_s: 4}
  - band_covariance:
      shrinkage: 0.05
      bands:
        {delta: [1, 4], theta: [4, 7], low-alpha: [7, 10], high-alpha: [10, 13],
         low-beta: [13, 20], high-beta: [20, 30], gamma: [30, 45]}
