# DANN, going on from a source-only DeepER.
extends: adaptive-mdan.yaml
adapter: dann
