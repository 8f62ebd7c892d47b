# heart-stress, trained without calm stretches.
extends: baselines/heart-stress
training: {calm_share: 0}
