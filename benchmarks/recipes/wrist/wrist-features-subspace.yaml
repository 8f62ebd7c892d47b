# wrist-features with subspace alignment.
extends: baselines/wrist-features
adapter: subspace
