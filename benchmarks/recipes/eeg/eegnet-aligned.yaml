# eegnet, aligned to each person.
extends: baselines/eegnet
adapter: align
