# The control of baselines/eeg-workload-topomap: the same band powers, less the baseline's, at each electrode.
extends: baselines/eeg-bandpower
pipeline:
  - electrodes: {reference: average}
  - window: {length_s: 4, hop_s: 2}
  - eeg_quality
  - band_power:
      bands:
        {delta: [1, 4], theta: [4, 7], low-alpha: [7, 10], high-alpha: [10, 13],
         low-beta: [13, 20], high-beta: [20, 30], gamma: [30, 45]}
  - normalise: {mode: baseline, scale: false}
model: {c: 0.003}
protocol: {name: losocv, groups: 10}
