# wrist-raw with its weights averaged over the second half of training.
extends: baselines/wrist-raw
training: {weight_averaging: swa, swa_share: 0.5}
