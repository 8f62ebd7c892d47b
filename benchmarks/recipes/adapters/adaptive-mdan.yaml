# Adaptive MDAN with fixed floors, going on from a source-only DeepER on a sample of the sources.
extends: lee2022/mdan
adapter: {floors: [0.4, 0.6, 1.0]}
training: {adaptation: continued, epochs: 20, steps: 1000, adapt_steps: 100, adapt_lr: 1.0e-4, domains_per_step: 6}
