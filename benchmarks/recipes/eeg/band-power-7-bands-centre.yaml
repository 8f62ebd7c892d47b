# band-power-7-bands with each person's mean taken out.
extends: band-power-7-bands.yaml
adapter: centre
