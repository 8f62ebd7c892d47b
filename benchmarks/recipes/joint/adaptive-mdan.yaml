# The network and budget of dann, with Lee's adaptive MDAN.
extends: dann.yaml
adapter: {name: adaptive_mdan, floors: null}
