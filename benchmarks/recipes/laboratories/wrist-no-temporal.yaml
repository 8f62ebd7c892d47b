# wrist-raw without the temporal stage, trained on 1,024 windows a step.
extends: baselines/wrist-raw
model: {temporal: null}
training: {batch_size: 1024}
