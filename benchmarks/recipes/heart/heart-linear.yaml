# A linear model of the features of heart-stress, with its filter over time and its calm stretches.
extends: baselines/heart-stress
model: {name: mlp, hidden: [], temporal: {reference: none}}
training: {lr: 2.0e-2, calm_share: 0.35}
