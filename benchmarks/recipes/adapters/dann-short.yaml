# Not joint training, but 40 steps of DANN after source-only training, on 4 sources a step.
extends: adaptive-mdan-short.yaml
adapter: dann
