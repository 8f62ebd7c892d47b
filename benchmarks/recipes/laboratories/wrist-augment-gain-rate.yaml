# wrist-raw, trained with stronger and weaker skin responses, and a quicker and slower pulse.
extends: baselines/wrist-raw
training:
  augment:
    - gain: {max_change: 0.3, signals: [eda]}
    - rate_change: {max_change: 0.1}
