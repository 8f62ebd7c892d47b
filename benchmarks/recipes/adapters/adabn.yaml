# DeepER with the target's batch-norm statistics.
extends: lee2022/mdan
adapter: adabn
