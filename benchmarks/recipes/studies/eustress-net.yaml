# lee2022/eustress on all 40 people together, for 500 steps. So few steps need less dropout than the study's 0.5.
extends: lee2022/eustress
dataset: {min_trials: 0}
model: {dropout: 0.125}
training: {epochs: 20, steps: 500, batch_size: 32, lr: 3.0e-3, schedule: cosine, weight_decay: 0}
