# 40 larger steps of adaptation, since a step with PPG costs five times as much.
extends: lee2022/mdan
training: {adapt_steps: 40, adapt_lr: 2.5e-4, domains_per_step: 4}
