# The recipe of the wrist-stress-offline checkpoint, which compares each moment with the whole recording.
extends: baselines/wrist-joined
model:
  temporal: {reference: whole, ahead: 6}
