# wrist-raw with the filter over time, and no reference to the wearer.
extends: baselines/wrist-raw
model:
  temporal: {reference: none}
