# The network of wrist-stress, for one dataset. Calibration changes no decision, so it is left out.
extends: baselines/wrist-joined
test_dataset: null
training: {calibration_groups: null}
