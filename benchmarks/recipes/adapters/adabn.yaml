# DeepER with the target's batch-norm statistics.
extends: adaptive-mdan.yaml
adapter: adabn
