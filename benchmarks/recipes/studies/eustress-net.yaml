# 500 steps, and a dropout of 0.125: with the study's 0.5, so few steps do not fit the training windows.
extends: lee2022/eustress
dataset: {min_trials: 0}
model: {dropout: 0.125}
training: {epochs: 20, steps: 500, batch_size: 32, lr: 3.0e-3, schedule: cosine, weight_decay: 0}
