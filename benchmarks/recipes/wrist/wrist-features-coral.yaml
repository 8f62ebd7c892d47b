# wrist-features with CORAL.
extends: baselines/wrist-features
adapter: coral
