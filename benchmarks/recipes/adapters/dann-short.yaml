# DANN with 40 steps of adaptation.
extends: adaptive-mdan-short.yaml
adapter: dann
