# The wrist baseline without a denoiser: the control of the others here.
extends: baselines/wrist-features
