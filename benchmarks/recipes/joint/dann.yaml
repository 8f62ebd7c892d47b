# A small network on wrist features, trained jointly with DANN for each target.
extends: baselines/wrist-features
model: {name: mlp, hidden: [32, 16]}
adapter: {name: dann}
training: {adaptation: joint, steps: 100, lr: 1.0e-2, schedule: cosine, weight_decay: 1.0e-3}
protocol: {name: loscocv, groups: 5, subjects: even}
