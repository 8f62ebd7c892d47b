# AdaBN on the trained DeepER of adaptive-mdan-short.
extends: adaptive-mdan-short.yaml
adapter: adabn
