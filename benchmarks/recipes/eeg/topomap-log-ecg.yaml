# topomap-log with the ECG's spectrogram.
extends: topomap-log.yaml
model: {only: [topomap, heart-spectrogram]}
