# The network and budget of deeper-dann, with Lee's adaptive MDAN.
extends: deeper-dann.yaml
adapter: {name: adaptive_mdan, floors: null}
