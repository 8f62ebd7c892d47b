# adaptive-mdan with a tenth of the confusion loss's learning rate.
extends: adaptive-mdan.yaml
adapter: {weight: 0.1}
