# The control of wrist-adapted: its sign constraints, without self-training.
extends: baselines/wrist-adapted
adapter: null
