# The control: the same run, with no gradient from the discriminators.
extends: adaptive-mdan.yaml
adapter: {weight: 0}
