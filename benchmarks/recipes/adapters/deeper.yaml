# The adapters' control: DeepER, trained on for as many steps as they get, without a target.
extends: adaptive-mdan.yaml
adapter: source_only
