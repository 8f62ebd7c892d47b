# The adapters' control in float32, to show what bfloat16 costs.
extends: deeper.yaml
training: {precision: float32}
