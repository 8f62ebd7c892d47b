# Not joint training, but 40 steps of adaptive MDAN after source-only training, on 4 sources a step.
extends: adaptive-mdan.yaml
training: {adapt_steps: 40, adapt_lr: 2.5e-4, domains_per_step: 4}
