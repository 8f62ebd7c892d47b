# The adapters' control: DeepER, trained on for as many steps as they get, without a target.
extends: lee2022/mdan
adapter: source_only
