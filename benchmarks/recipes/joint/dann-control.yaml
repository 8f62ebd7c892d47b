# The control: the same run, with no gradient from the discriminators.
extends: dann.yaml
adapter: {weight: 0}
