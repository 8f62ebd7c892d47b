# The control of siddharth2020/transfer: band power of whole trials, interpolated to the same sites.
extends: siddharth2020/transfer
pipeline: [spans, scalp_power]
model: {name: logistic, c: 0.03}
published: null
