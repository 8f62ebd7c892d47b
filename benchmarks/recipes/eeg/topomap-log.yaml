# Topomaps of log power on one fixed scale, at 64 px.
extends: topomap-published.yaml
pipeline:
  - window: {length_s: 4}
  - topomap: {size: 64, scale: log}
  - spectrogram  # not read here, but topomap-log-ecg then shares the cached embeddings
  - embed: {backbone: resnet18.a1_in1k, input_size: 64}
