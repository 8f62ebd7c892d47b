# The control of adaptive-mdan, with no gradient from the discriminators.
extends: adaptive-mdan.yaml
adapter: {weight: 0}
