# The control, on the short budget of adaptation.
extends: adaptive-mdan-short.yaml
adapter: source_only
