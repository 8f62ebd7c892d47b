# braindecode's EEGNet on raw EEG. For another braindecode network, add --model braindecode/NAME.
dataset: {name: eegmat, task: workload}
signals: [eeg]
pipeline:
  - filter: {low_hz: 1, high_hz: 30}
  - resample: {rate_hz: 64}
  - window: {length_s: 4}
model: {name: braindecode/EEGNet, kernel_length: 32}
training: {steps: 300, batch_size: 32, lr: 5.0e-3, schedule: cosine}
protocol: {name: losocv, groups: 5}
seed: 0
