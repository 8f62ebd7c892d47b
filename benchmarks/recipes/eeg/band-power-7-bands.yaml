# The control of topomap-grid-7-bands.
extends: baselines/eeg-bandpower
pipeline:
  band_power:
    bands:
      {delta: [1, 4], theta: [4, 7], low-alpha: [7, 10], high-alpha: [10, 13],
       low-beta: [13, 20], high-beta: [20, 30], gamma: [30, 45]}
protocol: {name: losocv, groups: 10}
