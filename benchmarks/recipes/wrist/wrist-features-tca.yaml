# wrist-features with transfer component analysis.
extends: baselines/wrist-features
adapter: tca
