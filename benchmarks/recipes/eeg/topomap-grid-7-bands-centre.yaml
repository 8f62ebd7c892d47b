# topomap-grid-7-bands with each person's mean taken out.
extends: topomap-grid-7-bands.yaml
adapter: centre
