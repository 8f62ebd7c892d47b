# The control of dann, with no gradient from the discriminators.
extends: dann.yaml
adapter: {weight: 0}
