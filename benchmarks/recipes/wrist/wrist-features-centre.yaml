# wrist-features with each person's mean taken out.
extends: baselines/wrist-features
adapter: centre
