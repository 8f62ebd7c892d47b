# The control of deeper-adaptive-mdan, with no gradient from the discriminators.
extends: deeper-adaptive-mdan.yaml
adapter: {weight: 0}
