# topomap-maximum with each person's mean taken out.
extends: topomap-maximum.yaml
adapter: centre
