# topomap-log-ecg with each person's mean taken out.
extends: topomap-log-ecg.yaml
adapter: centre
