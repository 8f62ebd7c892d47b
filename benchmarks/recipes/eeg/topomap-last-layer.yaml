# Log topomaps in the study's three bands, through the whole frozen backbone, into logistic regression.
extends: baselines/eeg-bandpower
pipeline:
  - window: {length_s: 4}
  - topomap: {size: 32, scale: log}
  - embed: {backbone: resnet18.a1_in1k, input_size: 32}
model: {c: 0.001}
protocol: {name: losocv, groups: 10}
