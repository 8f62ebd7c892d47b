# 40 steps of adaptive MDAN on a trained DeepER, with 4 source domains in each step.
extends: adaptive-mdan.yaml
training: {adapt_steps: 40, adapt_lr: 2.5e-4, domains_per_step: 4}
