# The control of deeper-dann, with no gradient from the discriminators.
extends: deeper-dann.yaml
adapter: {weight: 0}
