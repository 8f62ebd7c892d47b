# lee2022/deeper for 20 of its 80 epochs, without denoising.
extends: lee2022/deeper
pipeline:
  - resample: {rate_hz: {ppg: 64, eda: 4, temp: 4, hr: 4}, causal: true}
  - normalise: {mode: running}
  - window: {length_s: 13, hop_s: 7.5, label_s: 15}
training: {epochs: 20}
