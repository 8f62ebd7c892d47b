# topomap-log with each person's mean taken out.
extends: topomap-log.yaml
adapter: centre
