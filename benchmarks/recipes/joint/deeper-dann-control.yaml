# The control: the same run, with no gradient from the discriminators.
extends: deeper-dann.yaml
adapter: {weight: 0}
