# Self-supervised pretraining of the filter bank, with its filters free to learn at the full rate.
extends: baselines/wrist-pretrain
model: {freedom: 1.0}
