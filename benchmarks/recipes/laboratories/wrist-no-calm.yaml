# wrist-stress-offline, trained with no calm stretches and no late starts.
extends: baselines/wrist-offline
training: {calm_share: 0, late_start_share: 0}
