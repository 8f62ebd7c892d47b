# wrist-raw without the path that sees absolute values.
extends: baselines/wrist-raw
model:
  temporal: {reference: running, absolute: false}
