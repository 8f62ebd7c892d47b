# The control of the short adapters: 40 further steps of DeepER, without a target.
extends: adaptive-mdan-short.yaml
adapter: source_only
