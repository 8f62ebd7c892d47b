# The control: the same run, with no gradient from the discriminators.
extends: deeper-adaptive-mdan.yaml
adapter: {weight: 0}
