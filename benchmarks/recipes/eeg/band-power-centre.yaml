# band-power with each person's mean taken out.
extends: baselines/eeg-bandpower
adapter: centre
