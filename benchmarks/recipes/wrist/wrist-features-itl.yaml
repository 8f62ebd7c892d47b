# wrist-features with information-theoretic learning.
extends: baselines/wrist-features
adapter: itl
