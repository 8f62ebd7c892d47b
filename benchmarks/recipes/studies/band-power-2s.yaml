# The control of siddharth2020/driver-hazard: band power of 2 s windows.
extends: baselines/eeg-bandpower
pipeline: {window: {length_s: 2}}
protocol: {name: losocv, groups: 5}
