# Self-supervised pretraining of wrist-raw's encoder, on recordings without labels.
extends: baselines/wrist-raw
dataset: {name: nurses, sessions: all}
test_dataset: null
training:
  pretrain: contrastive
  steps: 400
  stretches: 12
  lr: 1.0e-2
  calibration_groups: null
card:
  summary: An encoder of raw EDA and PPG, pretrained without labels.
  limits: null
