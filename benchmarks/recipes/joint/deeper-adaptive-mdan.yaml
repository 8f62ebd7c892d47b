# The same network and budget, with Lee's adaptive MDAN.
extends: deeper-dann.yaml
adapter: {name: adaptive_mdan, floors: null}
