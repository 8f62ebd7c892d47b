# wrist-raw with its filters and its head free to learn at the full rate.
extends: baselines/wrist-raw
model: {freedom: 1.0}
