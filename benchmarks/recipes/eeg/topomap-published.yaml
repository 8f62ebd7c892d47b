# Siddharth's topomaps, scaled by their maximum, through a frozen backbone, PCA and the ELM.
extends: baselines/eeg-bandpower
signals: [eeg, ecg]
pipeline:
  - window: {length_s: 4}
  - topomap: {size: 224, scale: maximum}
  - embed: {backbone: resnet18.a1_in1k, input_size: 224}
model: {name: elm, components: 30, only: [topomap]}
