# wrist-net without its calibration, which takes time and changes no decision.
extends: baselines/wrist-net
training: {calibration_groups: null}
