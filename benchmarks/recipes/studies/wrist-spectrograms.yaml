# Siddharth's spectrograms of PPG and EDA beside his statistics, with ResNet-18 at 64 px for VGG-16 at 224 px.
# The variants keep the pictures, the statistics, or both. Like the study's, none compares wearers with themselves.
dataset: {name: stress-exercise, task: stress}
signals: [ppg, eda]
pipeline:
  - window: {length_s: 30, hop_s: 7.5, label_s: 15}
  - heart_statistics
  - eda_statistics
  - spectrogram: {size: 64}
  - embed: {backbone: resnet18.a1_in1k, input_size: 64}
model: {name: elm, activation: sigmoid, components: {heart-spectrogram: 30, eda-spectrogram: 30}}
grid:
  model.only:
    - [heart-spectrogram]
    - [heart]
    - [eda-spectrogram]
    - [eda]
    - [heart-spectrogram, eda-spectrogram]
    - [heart, eda]
    - [heart, eda, heart-spectrogram, eda-spectrogram]
protocol: {name: losocv, groups: 5}
seed: 0
