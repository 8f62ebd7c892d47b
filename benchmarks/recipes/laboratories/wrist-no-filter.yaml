# wrist-raw with the reference to the wearer, and no filter over time.
extends: baselines/wrist-raw
model:
  temporal: {reference: running, past: 0}
