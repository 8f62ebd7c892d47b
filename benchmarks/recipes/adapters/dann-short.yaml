# 40 steps of DANN on a trained DeepER, with 4 source domains in each step.
extends: adaptive-mdan-short.yaml
adapter: dann
