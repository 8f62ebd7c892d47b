# DeepER with Zhao's original MDAN.
extends: lee2022/mdan
adapter: mdan
