# Fine-tunes an image network on topomaps (scalp maps) of EEG band power. It takes any montage.
dataset: {name: eegmat, task: workload}
signals: [eeg]
pipeline:
  - window: {length_s: 4}
  - topomap: {size: 32, scale: log}
model: {name: image_encoder, backbone: resnet18.a1_in1k, input_size: 32}
training: {steps: 100, batch_size: 32, lr: 1.0e-3, schedule: cosine}
protocol: {name: losocv, groups: 5}
seed: 0
