# DeepER with Zhao's original MDAN.
extends: adaptive-mdan.yaml
adapter: mdan
