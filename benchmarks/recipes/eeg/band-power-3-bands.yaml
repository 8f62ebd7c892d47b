# The control of topomap-grid: its band powers, with no picture and no backbone.
extends: baselines/eeg-bandpower
pipeline:
  band_power: {bands: {theta: [4, 7], alpha: [7, 13], beta: [13, 30]}}
protocol: {name: losocv, groups: 10}
